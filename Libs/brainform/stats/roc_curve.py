"""How well one measure tells two groups apart."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from brainform.stats.difference import adjusted
from brainform.stats.model import checked_groups, design_for, two_groups
from brainform.utils.arrays import Array, Bools, Floats
from brainform.utils.errors import InputError

_Z = 1.959963984540054  # for a 95% interval


@dataclass(frozen=True, eq=False)
class Roc:
    """The receiver operating characteristic of taking high values for the second group."""

    false_positive_rate: Floats  # from 0 to 1, as the threshold falls
    true_positive_rate: Floats
    auc: float  # the chance that one of the second group is above one of the first; ties count half
    interval: tuple[float, float]  # 95%


def roc(values: Array, groups: Array, covariates: Array | None = None) -> Roc:
    """`groups` is true for the second group. Subjects with NaN are left out.

    The interval is DeLong's, on the logit scale. Where that has no width, as when the groups do not overlap,
    it is the score interval of Hanley and McNeil's variance. With `covariates`, the curve is of the adjusted values,
    and the interval allows for the error in adjusting them.

    Raises:
        InputError: the shapes disagree, or a group has fewer than 2 values.
    """
    values = np.asarray(values, float)
    if values.ndim != 1:
        raise InputError(f"the values have shape {values.shape}", "Give one for each subject")
    known = ~np.isnan(values)
    values, groups = values[known], checked_groups(checked_groups(groups, len(known))[known], known.sum())
    doubt = 0.0
    if covariates is not None and np.size(covariates):
        model = two_groups(groups, np.asarray(covariates)[known], len(values))
        values, design = adjusted(values[:, None], model)[:, 0], design_for(model)
        # What adjusting adds to the variance of the groups' difference, in units of the variance of a pair's.
        doubt = (1 / (design.contrast**2).sum() - 1 / (len(groups) * groups.var())) / 2 if design else 0.0
    return roc_with_doubt(values, groups, max(doubt, 0.0))


def roc_with_doubt(values: Floats, groups: Bools, doubt: float = 0.0, factor: float = 1.0) -> Roc:
    """The interval is widened by a `factor`, and by a variance of `doubt` on the probit scale."""
    first, second = np.sort(values[~groups]), np.sort(values[groups])
    falling = np.unique(values)[::-1]
    x, y = (np.r_[0, 1 - group.searchsorted(falling) / len(group)] for group in (first, second))
    placements = _share_below(first, second), _share_below(second, first)
    auc, variance = float(placements[0].mean()), sum(each.var(ddof=1) / len(each) for each in placements)
    if variance < 1e-15:
        return Roc(x, y, auc, _widened(auc, _score_interval(auc, len(first), len(second)), doubt, factor))
    logit, reach = math.log(auc / (1 - auc)), _Z * math.sqrt(variance) / (auc * (1 - auc))
    interval = 1 / (1 + math.exp(reach - logit)), 1 / (1 + math.exp(-reach - logit))
    return Roc(x, y, auc, _widened(auc, interval, doubt, factor))


def _widened(auc: float, interval: tuple[float, float], doubt: float, factor: float) -> tuple[float, float]:
    if not doubt and factor == 1:
        return interval
    from scipy.special import ndtr, ndtri

    middle, *ends = ndtri(np.clip([auc, *interval], 1e-4, 1 - 1e-4))
    low, high = ndtr(middle + np.array([-1, 1]) * np.hypot(factor * (ends - middle), _Z * math.sqrt(doubt)))
    return min(float(low), interval[0]), max(float(high), interval[1])


def _share_below(ordered: Floats, values: Floats) -> Floats:
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")) / (2 * len(ordered))


def _score_interval(auc: float, first: int, second: int) -> tuple[float, float]:
    true = np.linspace(0, 1, 20001)
    spread = 1 + ((first + second) / 2 - 1) * ((1 - true) / (2 - true) + true / (1 + true))
    plausible = true[(auc - true) ** 2 <= _Z**2 * true * (1 - true) * spread / (first * second)]
    return float(plausible[0]), float(plausible[-1])
