"""Permutation tests and effect sizes, against other libraries, exact enumeration and simulation."""

import itertools

import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import roc_auc_score, roc_curve

from brainform import InputError, stats
from brainform.stats import permutation
from brainform.stats.model import design_for
from brainform.stats.welch import WelchBlock

FEW = stats.PermutationOptions(permutations=199)
seeds = st.integers(0, 2**32)


def sample(seed, count=24, measures=5):
    rng = np.random.default_rng(seed)
    groups = np.arange(count) < count // 3
    covariates = rng.normal(size=(count, 2)) + groups[:, None]
    return rng.normal(size=(count, measures)) + covariates @ rng.normal(size=(2, measures)), groups, covariates


def test_effects_are_those_of_least_squares():
    from statsmodels.regression.linear_model import OLS

    values, groups, covariates = sample(0)
    values[[1, 20], 2] = np.nan
    result = stats.compare_groups(values, groups, covariates, stats.PermutationOptions(permutations=9999))
    for k, column in enumerate(values.T):
        fit = OLS(column, np.column_stack([groups, np.ones(24), covariates]), missing="drop").fit()
        expected = fit.params[0], fit.tvalues[0], fit.params[0] / np.sqrt(fit.scale)
        assert (result.difference[k], result.t[k], result.cohens_d[k]) == pytest.approx(expected)
        assert result.hedges_g[k] == pytest.approx(result.cohens_d[k] * (1 - 3 / (4 * fit.df_resid - 1)), rel=1e-3)
        assert result.p[k] == pytest.approx(fit.pvalues[0], abs=0.04)
        known = np.isfinite(column)
        adjusted = column[known] - (covariates[known] - covariates[known].mean(axis=0)) @ fit.params[2:]
        assert result.adjusted[known, k] == pytest.approx(adjusted)


@pytest.mark.slow
@pytest.mark.parametrize("count", [8, 9])
def test_p_values_are_those_of_trying_every_labelling(count):
    groups = np.arange(count) < 4
    values = np.random.default_rng(1).normal(size=(count, 4)) + np.outer(groups, [0, 1, 2, 3])
    labellings = [np.isin(range(count), chosen) for chosen in itertools.combinations(range(count), 4)]
    tests = [scipy.stats.ttest_ind(values[each], values[~each], equal_var=False) for each in labellings]
    scores = np.array([(x.df - 0.5) * np.log1p(x.statistic**2 / x.df) for x in tests])
    t = np.abs([x.statistic for x in tests]) if count == 8 else scores
    result = stats.compare_groups(values, groups, None, stats.PermutationOptions(permutations=49999))
    assert result.p == pytest.approx((t >= t[0] - 1e-9).mean(axis=0), abs=0.006)
    assert result.p_fwe == pytest.approx((scores.max(axis=1)[:, None] >= scores[0] - 1e-9).mean(axis=0), abs=0.006)


def test_a_shuffle_in_three_dimensions_is_a_manova_of_shuffled_residuals():
    from statsmodels.multivariate.manova import MANOVA

    values, groups, covariates = sample(2, measures=3)
    design = design_for(stats.linear_model(24, slope=groups, covariates=covariates))  # with one variance
    block = WelchBlock(values[:, None], np.arange(1), design)
    keys = np.random.default_rng(0).random((1, 24))
    model = np.column_stack([groups, np.ones(24), covariates])[keys[0].argsort()]
    expected = MANOVA(design.residuals(values), model).mv_test([("group", np.eye(1, 4))])["group"]["stat"]
    assert block.explained(block.statistics(keys).scores)[0, 0] == pytest.approx(
        expected.loc["Pillai's trace", "Value"]
    )
    assert block.parametric_p(block.statistics(keys).scores)[0, 0] == pytest.approx(
        expected.loc["Pillai's trace", "Pr > F"]
    )


@pytest.mark.slow
def test_false_positives_are_nominal_when_a_covariate_goes_with_the_groups():
    adjusted, unadjusted = [], []
    for seed in range(400):
        values, groups, covariates = sample(seed, measures=12)
        values[seed % 24, :3] = np.nan
        options = stats.PermutationOptions(permutations=99, seed=seed)
        adjusted.append(stats.compare_groups(values, groups, covariates, options).p_fwe.min() <= 0.05)
        if seed < 50:
            unadjusted.append(stats.compare_groups(values, groups, None, options).p_fwe.min() <= 0.05)
    assert 0.025 < np.mean(adjusted) < 0.08
    assert np.mean(unadjusted) > 0.4


@given(seeds, st.floats(1e-3, 1e3), st.floats(-1e3, 1e3))
def test_units_and_the_covariates_effects_do_not_matter(seed, scale, shift):
    values, groups, covariates = sample(seed)
    plain = stats.compare_groups(values, groups, covariates, FEW)
    other = stats.compare_groups(scale * (values + covariates[:, :1]) + shift, ~groups, 5 * covariates + 9, FEW)
    assert other.cohens_d == pytest.approx(-plain.cohens_d, abs=1e-6)
    assert np.array_equal([other.p, other.p_fwe], [plain.p, plain.p_fwe])
    assert (plain.p_fwe >= plain.p).all()


def test_the_batch_size_does_not_matter(monkeypatch):
    whole = stats.compare_groups(*sample(3), FEW)
    monkeypatch.setattr(permutation, "_BATCH", 500)
    assert np.array_equal(stats.compare_groups(*sample(3), FEW).p_fwe, whole.p_fwe)


def test_what_cannot_be_tested_is_nan_and_a_perfect_split_is_found():
    groups = np.arange(20) < 10
    values = np.column_stack([np.full(20, 0.1), np.where(groups, np.nan, np.arange(20)), groups * 2.0])
    result = stats.compare_groups(values, groups, None, FEW)
    assert np.isnan([result.p[:2], result.cohens_d[:2]]).all()
    assert (result.p_fwe[2], result.difference[2]) == pytest.approx((1 / 200, 2))


@pytest.mark.parametrize(
    ("groups", "covariates", "message"),
    [
        ([0, 0, 0, 0, 0, 1], None, "5 and 1 subjects"),
        ([0, 0, 1, 1, 2, 2], None, "true or false"),
        ([0, 0, 0, 1, 1, 1], [3, 3, 3, 7, 7, 7], "determine the groups"),
        ([0, 0, 0, 1, 1, 1], [1, 2, np.nan, 4, 5, 6], "finite"),
    ],
)
def test_models_that_cannot_be_fitted_are_refused(groups, covariates, message):
    with pytest.raises(InputError, match=message):
        stats.compare_groups(np.arange(6), groups, covariates)


@given(seeds)
def test_roc_is_scikit_learns_with_ties(seed):
    groups = np.arange(17) < 7
    values = np.random.default_rng(seed).integers(0, 6, 17) + groups
    result = stats.roc(values, groups)
    x, y, _ = roc_curve(groups, values, drop_intermediate=False)
    assert np.allclose([result.false_positive_rate, result.true_positive_rate], [x, y])
    assert result.auc == pytest.approx(roc_auc_score(groups, values))
    assert 0 <= result.interval[0] <= result.auc <= result.interval[1] <= 1
    assert stats.roc(-values, groups).interval == pytest.approx([1 - end for end in result.interval[::-1]])


@pytest.mark.slow
@pytest.mark.parametrize("auc", [0.5, 0.82, 0.95])
def test_the_interval_covers_the_true_auc(auc):
    rng, groups = np.random.default_rng(0), np.arange(50) < 25
    shift = np.sqrt(2) * scipy.stats.norm.ppf(auc)
    intervals = np.array([stats.roc(rng.normal(size=50) + shift * groups, groups).interval for _ in range(1000)])
    assert 0.925 < np.mean((intervals[:, 0] <= auc) & (auc <= intervals[:, 1])) < 0.98


def test_groups_that_do_not_overlap_still_leave_doubt():
    few, many = (stats.roc(np.arange(2 * n), np.arange(2 * n) >= n).interval for n in (4, 40))
    assert 0.5 < few[0] < many[0] < few[1] == many[1] == 1
