"""Two groups' difference in each of many measures."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.stats.effects import Effects, as_rows, permutation_test
from brainform.stats.model import Model, two_groups
from brainform.stats.permutation import FeatureSet, PermutationOptions, Significance
from brainform.utils.arrays import Array, Floats


@dataclass(frozen=True, eq=False)
class Difference(Significance):
    """The second group minus the first in each measure, at equal covariates.

    Attributes
    ----------
    p, p_fwe : ndarray, shape (n_measures,)
        Two-sided p-values, uncorrected and corrected for the family-wise error.
    difference : ndarray, shape (n_measures,)
        The difference, in the measure's unit.
    cohens_d : ndarray, shape (n_measures,)
        The difference over the residuals' standard deviation.
    hedges_g : ndarray, shape (n_measures,)
        The same, without its small-sample bias.
    t : ndarray, shape (n_measures,)
        The t statistic of ordinary least squares.
    adjusted : ndarray, shape (n_subjects, n_measures)
        The values, with the covariates' effects removed.
    """

    difference: Floats
    cohens_d: Floats
    hedges_g: Floats
    t: Floats
    adjusted: Floats


def compare_groups(
    values: Array, groups: Array, covariates: Array | None = None, options: PermutationOptions | None = None
) -> Difference:
    """Compare two groups in each of many measures. This is `permutation_test` for a model of two groups.

    Parameters
    ----------
    values : ndarray, shape (n_subjects,) or (n_subjects, n_measures)
        The measures, which are corrected as one family. NaN leaves a subject out of a measure.
    groups : ndarray of bool, shape (n_subjects,)
        True for the second group.
    covariates : ndarray, shape (n_subjects, k), optional
        Variables to adjust for, with categories as columns of 0 and 1.
    options : PermutationOptions, optional
        The number of permutations, and their seed.

    Returns
    -------
    Difference
        Each measure's difference, effect sizes and p-values.

    Raises
    ------
    InputError
        If the shapes disagree, a group has fewer than 2 subjects, or the covariates determine the groups.

    Examples
    --------
    >>> from brainform import stats
    >>> result = stats.compare_groups([1, 2, 3, 4, 6, 7, 8, 9], [0, 0, 0, 0, 1, 1, 1, 1])
    >>> result.difference.round(1).tolist(), bool(result.p[0] < 0.05)
    ([5.0], True)
    """
    values = as_rows(values)
    model = two_groups(groups, covariates, len(values))
    return as_difference(permutation_test(values, model, options), values, model)


def cohens_d(effects: Effects) -> Floats:
    """Return each effect over its residuals' standard deviation, or NaN where it was not tested."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.isnan(effects.p), np.nan, effects.effect / effects.noise)


def hedges_g(d: Floats, dof: Floats) -> Floats:
    """Return Hedges's g, which is Cohen's d without its small-sample bias."""
    from scipy.special import gammaln

    return d * np.exp(gammaln(dof / 2) - gammaln(dof / 2 - 0.5)) / np.sqrt(dof / 2)


def as_difference(effects: Effects, values: Floats, model: Model) -> Difference:
    """Express the effects of a two-group model as a Difference."""
    d = cohens_d(effects)
    return Difference(
        p=effects.p,
        p_fwe=effects.p_fwe,
        difference=effects.effect,
        cohens_d=d,
        hedges_g=hedges_g(d, effects.freedom),
        t=np.where(np.isnan(d), np.nan, effects.t),
        adjusted=adjusted(values, model),
    )


def adjusted(values: Floats, model: Model) -> Floats:
    """Return the values as if every subject had the mean covariates and, within people, each the same level."""
    result = np.full(values.shape, np.nan)
    for columns, design in FeatureSet(values[..., None], model).patterns():
        if design.reduced.level in ("between", "both"):
            result[np.ix_(design.subjects, columns)] = values[np.ix_(design.subjects, columns)]
            continue
        covariates, unmix = design.nuisance[:, int(design.has_constant) :], np.linalg.pinv(design.contrast)
        for part in np.array_split(columns, 1 + values.size // 2_000_000):
            given = values[np.ix_(design.subjects, part)]
            rows = design.reduced(given)
            rest = rows - design.columns @ (unmix @ rows) if covariates.size else rows
            level = given.mean(axis=0) if design.reduced.level == "within" else 0.0
            result[np.ix_(design.subjects, part)] = rows - covariates @ (covariates.T @ rest) + level
    return result
