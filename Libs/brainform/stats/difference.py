"""Two groups' difference in each of many measures."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.stats.effects import Effects, as_rows, permutation_test
from brainform.stats.model import Model, two_groups
from brainform.stats.permutation import Member, PermutationOptions, Significance
from brainform.utils.arrays import Array, Floats


@dataclass(frozen=True, eq=False)
class Difference(Significance):
    """For each measure: the second group minus the first, at equal covariates."""

    difference: Floats  # in the measure's unit
    cohens_d: Floats  # over the residuals' standard deviation
    hedges_g: Floats  # the same, without its small-sample bias
    t: Floats
    adjusted: Floats  # (subjects, measures): the values, with the covariates' effects taken out


def compare_groups(
    values: Array, groups: Array, covariates: Array | None = None, options: PermutationOptions | None = None
) -> Difference:
    """Test `values`, (subjects,) or (subjects, measures), as one family. NaN leaves a subject out of a measure.

    `groups` is true for the second group. `covariates` is (subjects, k), with categories as columns of 0 and 1.

    Raises:
        InputError: the shapes disagree, a group has fewer than 2 subjects, or the covariates determine the groups.
    """
    values = as_rows(values)
    model = two_groups(groups, covariates, len(values))
    return as_difference(permutation_test(values, model, options), values, model)


def cohens_d(found: Effects) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.isnan(found.p), np.nan, found.effect / found.noise)


def unbiased(d: Floats, freedom: Floats) -> Floats:
    """Hedges's g."""
    from scipy.special import gammaln

    return d * np.exp(gammaln(freedom / 2) - gammaln(freedom / 2 - 0.5)) / np.sqrt(freedom / 2)


def as_difference(found: Effects, values: Floats, model: Model) -> Difference:
    d = cohens_d(found)
    t = np.where(np.isnan(d), np.nan, found.t)
    return Difference(found.p, found.p_fwe, found.effect, d, unbiased(d, found.freedom), t, adjusted(values, model))


def adjusted(values: Floats, model: Model) -> Floats:
    """As if every subject had the mean covariates, and every person the same level. Visits are kept apart."""
    result = np.full(values.shape, np.nan)
    for columns, design in Member(values[..., None], model).patterns():
        if design.persons is not None and not design.within:
            result[np.ix_(design.subjects, columns)] = values[np.ix_(design.subjects, columns)]
            continue
        covariates, unmix = design.nuisance[:, int(design.has_constant) :], np.linalg.pinv(design.contrast)
        for part in np.array_split(columns, 1 + values.size // 2_000_000):
            given = values[np.ix_(design.subjects, part)]
            rows = design.reduced(given)
            rest = rows - design.columns @ (unmix @ rows) if covariates.size else rows
            level = given.mean(axis=0) * design.within
            result[np.ix_(design.subjects, part)] = rows - covariates @ (covariates.T @ rest) + level
    return result
