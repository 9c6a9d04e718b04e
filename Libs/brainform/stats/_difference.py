"""Two groups' difference in each of many measures."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.shared import Array, Bools, Floats, InputError
from brainform.stats._design import checked_model
from brainform.stats._permutation import PermutationOptions, Significance, patterns, permute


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
    values = np.asarray(values, float)
    if values.ndim not in (1, 2) or not values.size:
        raise InputError(f"the values have shape {values.shape}", "Give (subjects,) or (subjects, measures)")
    values = values.reshape(len(values), -1)
    model = checked_model(groups, covariates, len(values))
    (found,), _ = permute([values[..., None]], *model, options or PermutationOptions())
    return with_effects(found, values, *model)


def with_effects(found: Significance, values: Floats, groups: Bools, covariates: Floats) -> Difference:
    from scipy.special import gammaln

    (difference, d, g, t), adjusted = np.full((4, values.shape[1]), np.nan), np.full(values.shape, np.nan)
    for rows, columns, design in patterns(values[..., None], groups, covariates):
        block, half = values[np.ix_(rows, columns)], design.freedom / 2
        difference[columns] = design.difference(block)
        noise = design.residuals(block) - np.outer(design.contrast, difference[columns])
        with np.errstate(divide="ignore", invalid="ignore"):
            standardised = difference[columns] / np.sqrt((noise**2).sum(axis=0) / design.freedom)
            d[columns] = np.where(np.isnan(found.p[columns]), np.nan, standardised)
            g[columns] = d[columns] * np.exp(gammaln(half) - gammaln(half - 0.5)) / np.sqrt(half)
        t[columns] = d[columns] * np.linalg.norm(design.contrast)
        adjusted[np.ix_(rows, columns)] = design.adjusted(block)
    return Difference(found.p, found.p_fwe, difference, d, g, t, adjusted)
