"""The sandwich, its bootstrap and the single case, against statsmodels, scipy and refitting."""

import itertools

import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st
from statsmodels.regression.linear_model import GLS, OLS

from brainform import stats
from brainform.stats import permutation, sandwich
from brainform.stats.effects import correct_together
from brainform.stats.model import design_for

FEW = stats.PermutationOptions(permutations=199)
seeds = st.integers(0, 2**32)


def effects(values, options=FEW, **terms):
    return stats.permutation_test(values, stats.linear_model(len(values), **terms), options)


def jackknife_t(values, model, clusters):
    """The first coefficient over its standard error from leaving out each cluster in turn, which is CR3."""
    whole, count = OLS(values, model).fit().params[0], clusters.max() + 1
    without = np.array([OLS(values[clusters != k], model[clusters != k]).fit().params[0] for k in range(count)])
    return whole / np.sqrt((count - 1) / count * ((without - whole) ** 2).sum())


@given(seeds)
def test_a_slope_has_the_hc3_statistic_of_those_who_have_the_feature(seed):
    rng = np.random.default_rng(seed)
    score, age, values = rng.exponential(size=30), rng.normal(size=30), rng.normal(size=(30, 12))
    values[rng.integers(30, size=3), range(3)] = np.nan
    result = effects(values, slope=score, covariates=age)
    for k in (0, 1, 11):
        fit = OLS(values[:, k], np.c_[score, age, np.ones(30)], missing="drop").fit(cov_type="HC3")
        assert result.statistic[k] == pytest.approx(fit.tvalues[0] * np.sqrt(fit.nobs / (fit.nobs - 1)))


def test_converters_count_within_and_between_people():
    rng, person = np.random.default_rng(0), np.repeat(np.arange(16), [1, 2, 3, 2] * 4)
    at_first = person % 2 == 0
    patient = at_first | np.isin(np.arange(32), [2, 10])
    values = rng.normal(size=16)[person] + rng.normal(0, 0.1, 32) - 3 * at_first
    result, model = effects(values, groups=patient, within=person), np.c_[patient, np.ones(32)]
    assert result.effect[0] == pytest.approx(OLS(values, model).fit().params[0]) and result.p[0] <= 0.01
    assert result.statistic[0] == pytest.approx(jackknife_t(values, model, person))


def test_siblings_have_generalised_least_squares_with_a_jackknife():
    rng, family = np.random.default_rng(0), np.repeat(np.arange(16), [1, 2, 3, 2] * 4)
    patient, age, values = rng.random(32) < 0.5, rng.normal(size=32), rng.normal(size=32)
    result, model = effects(values, groups=patient, covariates=age, blocks=family), np.c_[patient, age, np.ones(32)]
    fit = GLS(values, model, (np.eye(32) + (family[:, None] == family)) / 2).fit()
    assert (result.effect[0], result.t[0]) == pytest.approx((fit.params[0], fit.tvalues[0]))
    assert result.statistic[0] == pytest.approx(jackknife_t(fit.model.wendog, fit.model.wexog, family))
    assert result.noise[0] ** 2 == pytest.approx((fit.resid**2).sum() / fit.df_resid)


def test_a_resample_is_a_refit_of_flipped_residuals():
    rng = np.random.default_rng(0)
    score, age, values, keys = rng.exponential(size=20), rng.normal(size=20), rng.normal(size=20), rng.random((4, 20))
    design = design_for(stats.linear_model(20, slope=score, covariates=age))
    (block,) = sandwich.sandwich_blocks(values[:, None, None], [(np.arange(1), design)])
    model = np.c_[score, age, np.ones(20)]
    leverages = OLS(values, model).fit().get_influence().hat_matrix_diag
    residuals = OLS(values, model[:, 1:]).fit().resid / np.sqrt(1 - leverages)
    flipped = np.where(keys < 0.5, -residuals, residuals)
    both = [(jackknife_t(y, model, np.arange(20)), OLS(y, model).fit().tvalues[0]) for y in flipped]
    expected = 1 / np.mean(1 / np.square(both), axis=1)  # with the mean of the two variances
    assert block.statistics(keys).ratios[:, 0] == pytest.approx(expected)


def test_features_that_share_a_block_have_the_p_values_that_they_have_alone():
    rng = np.random.default_rng(0)
    values, terms = rng.normal(size=(40, 30)), {"slope": rng.normal(size=40), "blocks": np.arange(40) // 2}
    values[rng.random(values.shape) < 0.1] = np.nan
    assert effects(values, **terms).p[:5].tolist() == [effects(values[:, k], **terms).p[0] for k in range(5)]


def test_a_feature_needs_the_least_share_and_rare_gaps_are_still_tested(monkeypatch):
    monkeypatch.setattr(permutation, "_MOST_PERMUTED_ROWS", 40)
    groups = np.arange(40) % 2
    values = np.random.default_rng(0).normal(size=(40, 4)) + 3 * groups[:, None]
    values[:20, 2], values[:21, 3] = np.nan, np.nan
    result = effects(values, groups=groups, least_share=0.5)
    assert result.n.tolist() == [40, 40, 20, 19] and result.p_fwe[:3].max() <= 0.01 and np.isnan(result.p[3])


def test_a_few_large_blocks_are_adjusted_for():
    rng, site = np.random.default_rng(0), np.arange(60) % 3
    patient = rng.random(60) < np.array([0.2, 0.8, 0.4])[site]
    values = rng.normal(size=(60, 2)) + 4 * (site == 1)[:, None] + np.outer(patient, [0, 1.5])
    result = effects(values, groups=patient, blocks=site)
    assert result.t[0] == pytest.approx(OLS(values[:, 0], np.c_[patient, np.eye(3)[site]]).fit().tvalues[0])
    assert result.p[0] > 0.05 and result.p[1] <= 0.01


def test_many_groups_have_every_pair():
    groups = np.arange(80) % 8
    values = np.random.default_rng(0).normal(size=80) + 4 * (groups == 5)
    result = effects(values, groups=groups)
    assert result.f[0] == pytest.approx(scipy.stats.f_oneway(*values.reshape(10, 8).T).statistic)
    assert list(result.pairs) == list(itertools.combinations(range(8), 2)) and result.p[0] == 1 / 200
    welch = scipy.stats.ttest_ind(values[groups == 5], values[groups == 2], equal_var=False)
    assert result.pairs[2, 5].statistic[0] == pytest.approx(welch.statistic)
    assert [pair for pair, own in result.pairs.items() if own.p_overall[0] <= 0.05] == [
        x for x in result.pairs if 5 in x
    ]


@pytest.mark.slow
def test_a_large_cohort_has_the_p_values_of_the_normal_approximation():
    rng, groups = np.random.default_rng(0), np.arange(6000) % 4 == 0
    values = rng.normal(size=(6000, 20)) * (1 + groups[:, None])
    expected = scipy.stats.ttest_ind(values[groups], values[~groups], equal_var=False).pvalue
    assert effects(values, stats.PermutationOptions(), groups=groups).p == pytest.approx(expected, abs=0.05)


@given(seeds)
def test_a_case_has_crawford_and_howell_s_test(seed):
    rng = np.random.default_rng(seed)
    values, age = rng.normal(size=15), rng.normal(size=15)
    controls = np.delete(values, 3)
    t = (values[3] - controls.mean()) / (controls.std(ddof=1) * np.sqrt(15 / 14))
    result = effects(values, case=3)
    assert (result.t[0], result.p[0]) == pytest.approx((t, 2 * scipy.stats.t.sf(abs(t), 13)))
    fit = OLS(values, np.c_[np.arange(15) == 3, age, np.ones(15)]).fit()
    assert effects(values, case=3, covariates=age).p[0] == pytest.approx(fit.pvalues[0])


def test_a_lesion_is_found_against_a_dozen_controls():
    values = np.random.default_rng(0).normal(size=(13, 20, 20))
    values[0, :4, :4] -= 12
    result = stats.permutation_test(values.reshape(13, -1), stats.linear_model(13, case=0), on=np.ones((20, 20), bool))
    for p in (result.p_fwe, result.p_tfce, result.p_overall):
        found = p.reshape(20, 20) <= 0.05
        assert found[:4, :4].all() and found.sum() <= 17


def test_a_family_that_is_repeated_costs_nothing_and_another_does():
    rng, groups = np.random.default_rng(0), np.arange(30) % 2
    values = rng.normal(size=(30, 5)) + np.outer(groups, [0.4, 0, 0, 0, 0])
    first, again, other = (effects(x, groups=groups) for x in (values, 2 * values, rng.normal(size=(30, 5))))
    assert correct_together([first, again]) == first.p_fwe.min()
    assert correct_together([first, other]) == min(first.p_overall.min(), other.p_overall.min())
    assert first.p_overall.min() == pytest.approx(1 - (1 - first.p_fwe.min()) ** 2, abs=0.1)
