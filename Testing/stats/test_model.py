"""Every design against statsmodels, scipy and nilearn, and its error rate on simulated null cohorts."""

import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.multitest import multipletests

from brainform import InputError, running, stats
from brainform.stats import statistic
from brainform.stats.clusters import voxel_graph
from brainform.stats.model import smallest_p
from stats.nulls import COHORTS, DESIGNS, auc_misses, error_rates, overall_error_rates

FEW = stats.PermutationOptions(permutations=199)
RNG = np.random.default_rng(0)
VALUES, AGE, SCORE = RNG.normal(size=(36, 3)), RNG.normal(size=36), RNG.normal(size=36)
THREE = np.repeat([0, 1, 2], [8, 12, 16])
PERSON, VISIT = np.divmod(np.arange(36), 3)


def tested(values=VALUES, options=FEW, **terms):
    return stats.permutation_test(values, stats.linear_model(len(values), **terms), options)


tested.__test__ = False


def dummies(labels):
    return np.eye(labels.max() + 1)[labels]


@pytest.mark.parametrize(
    ("terms", "columns", "nuisance"),
    [
        ({"slope": SCORE, "covariates": AGE}, [SCORE], [AGE, 1 + 0 * AGE]),
        ({"covariates": AGE}, [1 + 0 * AGE], [AGE - AGE.mean()]),
        ({"groups": THREE, "covariates": AGE}, [dummies(THREE)[:, 1:]], [AGE, 1 + 0 * AGE]),
        ({"groups": THREE > 0, "interaction": AGE}, [(THREE > 0) * AGE], [AGE, dummies(1 * (THREE > 0))]),
        ({"groups": THREE, "interaction": AGE}, [dummies(THREE)[:, 1:] * AGE[:, None]], [AGE, dummies(THREE)]),
        ({"slope": SCORE, "interaction": AGE}, [SCORE * AGE], [AGE, SCORE, 1 + 0 * AGE]),
        ({"groups": VISIT, "within": PERSON, "covariates": AGE}, [dummies(VISIT)[:, 1:]], [AGE, dummies(PERSON)]),
        ({"slope": SCORE, "within": PERSON}, [SCORE], [dummies(PERSON)]),
        (
            {"groups": PERSON % 2, "within": PERSON, "interaction": VISIT},
            [PERSON % 2 * VISIT],
            [VISIT, dummies(PERSON)],
        ),
    ],
)
def test_effects_are_those_of_least_squares(terms, columns, nuisance):
    values, k = VALUES.copy(), np.column_stack(columns).shape[1]
    values[[4, 20], 2] = np.nan if "groups" in terms or "slope" in terms else values[[4, 20], 2]
    result = tested(values, **terms)
    for number, column in enumerate(values.T):
        fit = OLS(column, np.column_stack(columns + nuisance), missing="drop").fit()
        assert result.f[number] == pytest.approx(float(fit.f_test(np.eye(k, len(fit.params))).fvalue))
        assert (result.noise[number] ** 2, result.freedom[number]) == pytest.approx((fit.scale, fit.df_resid))
        assert k > 1 or (result.effect[number], result.t[number]) == pytest.approx((fit.params[0], fit.tvalues[0]))
    assert result.n.tolist() == np.isfinite(values).sum(axis=0).tolist()


def test_groups_have_welch_s_statistics_and_their_pairs_are_corrected_together():
    from statsmodels.stats.oneway import anova_oneway

    values = VALUES * (3 - THREE[:, None]) + (THREE == 2)[:, None] * [0, 0, 3]
    result = tested(values, stats.PermutationOptions(permutations=4999), groups=THREE)
    expected = [anova_oneway(column, THREE) for column in values.T]
    assert result.statistic == pytest.approx([each.statistic for each in expected])
    assert result.p == pytest.approx([each.pvalue for each in expected], abs=0.03)
    for (a, b), pair in result.pairs.items():
        assert pair.statistic == pytest.approx(
            scipy.stats.ttest_ind(values[b == THREE], values[a == THREE], equal_var=False)[0]
        )
    assert result.pairs[1, 2].p_fwe[2] < 0.01 < result.pairs[0, 1].p_fwe.min()
    every = np.concatenate([each.p for each in result.pairs.values()])
    assert np.concatenate([each.p_fdr for each in result.pairs.values()]) == pytest.approx(
        multipletests(every, method="fdr_bh")[1]
    )


@pytest.mark.parametrize("people", [8, 13])
def test_paired_and_one_sample_tests_are_the_exact_tests_of_the_changes(people):
    before, after = 10 * AGE[:people] + VALUES[:people, :2].T + [[0], [0.6]]
    many, exact = (
        stats.PermutationOptions(permutations=19999),
        scipy.stats.permutation_test([after - before], np.mean, permutation_type="samples"),
    )
    paired = tested(
        np.r_[before, after], many, groups=np.arange(2 * people) >= people, within=np.arange(2 * people) % people
    )
    for result in (paired, tested(after - before, many)):
        assert result.t[0] == pytest.approx(scipy.stats.ttest_rel(after, before).statistic)
        assert result.p[0] == pytest.approx(exact.pvalue, abs=0.012)


def test_people_and_not_their_visits_are_counted_between_groups():
    result, means = tested(groups=PERSON < 5, within=PERSON), VALUES.reshape(12, 3, -1).mean(axis=1)
    assert result.t == pytest.approx(scipy.stats.ttest_ind(means[:5], means[5:]).statistic)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"slope": AGE, "covariates": 2 * AGE + 1}, "covariates determine the tested variable"),
        ({"slope": np.full(36, 0.1)}, "do not differ"),
        ({"groups": THREE, "covariates": THREE == 1}, "covariates determine the groups"),
        ({"groups": THREE, "interaction": AGE * (THREE > 0)}, "determine the interaction"),
        ({"case": 36}, "one of 36"),
        ({"case": 0, "covariates": np.arange(36) == 0}, "determine the case"),
        ({"groups": PERSON > 0, "within": PERSON}, "too few people"),
        ({"interaction": AGE}, "no interaction"),
        ({"groups": THREE, "slope": AGE}, "both"),
        ({"slope": np.r_[np.nan, AGE[1:]]}, "finite"),
    ],
)
def test_a_design_that_cannot_be_estimated_says_why(terms, message):
    with pytest.raises(InputError, match=message):
        stats.linear_model(36, **terms)


@pytest.mark.parametrize(
    ("terms", "count"),
    [
        ({"groups": [0, 0, 0, 1, 1, 1]}, 6),
        ({"groups": [0, 0, 1, 1, 1]}, 5),
        ({}, 5),
        ({"groups": [0, 1] * 4, "within": [0, 0, 1, 1, 2, 2, 3, 3]}, 8),
    ],
)
def test_the_least_p_is_known_beforehand(terms, count):
    values = 0.01 * AGE[:count] + terms.get("groups", 1)
    result = tested(values, stats.PermutationOptions(permutations=19999), **terms)
    assert result.p[0] == pytest.approx(smallest_p(stats.linear_model(count, **terms)), abs=0.01)


def test_enhancement_is_nilearn_s_integral():
    from nilearn.mass_univariate._utils import calculate_tfce

    image = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(9, 8, 7)), 1) * 10
    step = np.abs(image).max() / 1000
    expected = calculate_tfce(image[..., None], ndimage.generate_binary_structure(3, 1), dh=step)[..., 0] * step
    result = voxel_graph(np.ones(image.shape, bool)).enhanced(image.reshape(1, -1))[0]
    assert result == pytest.approx(np.abs(expected).ravel(), abs=0.005 * result.max())


@given(st.lists(st.integers(-3, 3), min_size=1, max_size=30))
def test_enhancement_on_a_line_in_closed_form(heights):
    heights, expected = np.array(heights, float), np.zeros(len(heights))
    for level in (1, 2, 3):
        for side in (heights, -heights):
            runs = ndimage.label(side >= level)[0]
            expected += (runs > 0) * np.sqrt(np.bincount(runs)[runs]) * (level**3 - (level - 1) ** 3) / 3
    assert voxel_graph(np.ones(len(heights), bool)).enhanced(heights[None])[0] == pytest.approx(expected)


def test_enhancement_finds_a_weak_wide_effect_whatever_the_threads_and_precision(monkeypatch):
    mask, values = np.ones((20, 20), bool), np.random.default_rng(0).normal(size=(36, 20, 20))
    values[:, :8, :8] += 0.5
    model, result = stats.linear_model(36), []
    for threads, single in ((1, 10**6), (3, 10**6), (1, 0)):
        monkeypatch.setattr(statistic, "_SINGLE_FROM", single)
        with running(threads=threads):
            result.append(stats.permutation_test(values.reshape(36, -1), model, FEW, on=mask))
    assert (result[0].p_tfce <= 0.05).sum() > 2 * (result[0].p_fwe <= 0.05).sum()
    assert (result[0].p_tfce.reshape(20, 20)[10:] > 0.05).all()
    assert np.array_equal(result[0].p_tfce, result[1].p_tfce)
    assert result[2].p_fwe == pytest.approx(result[0].p_fwe, abs=0.006)


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
def test_error_rates_are_nominal(design):
    """A quick version of benchmarks/stats_calibration.py. The first rate is of 7,500 features."""
    single, *families = error_rates(design, 150, 99)
    assert 0.035 < single < 0.065 and 0 < np.nanmax(families) < 0.11


@pytest.mark.slow
@pytest.mark.parametrize("design", COHORTS)
def test_error_rates_are_nominal_in_cohorts_as_they_come(design):
    """The errors are skewed, and a feature's are related to its neighbours', as those of real fits are."""
    residuals = ndimage.gaussian_filter1d(np.random.default_rng(0).gamma(2, size=(400, 100)), 1)
    cohorts = 25 if design.startswith(("Gaps", "Eight")) else 100
    single, *families = error_rates(design, cohorts, 99, (residuals - residuals.mean(axis=0)) / residuals.std(axis=0))
    assert 0.03 < single < 0.07 and np.nanmax(families) <= 0.05 + 3.5 * (0.05 * 0.95 / cohorts) ** 0.5


@pytest.mark.slow
def test_the_overall_p_is_nominal_where_single_families_are_not():
    anywhere, overall = overall_error_rates(150, 99, groups=np.arange(36) % 2)
    assert 0 < overall < 0.09 and anywhere > 2 * overall


@pytest.mark.slow
def test_the_auc_s_interval_covers_after_adjusting():
    assert 0.03 < auc_misses(600, 1.0, 2.0) < 0.08
