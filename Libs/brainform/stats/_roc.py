"""How well one measure tells two groups apart."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from brainform.shared import Array, Floats, InputError
from brainform.stats._design import checked_groups

_Z = 1.959963984540054  # for a 95% interval


@dataclass(frozen=True, eq=False)
class Roc:
    """The receiver operating characteristic of taking high values for the second group."""

    false_positive_rate: Floats  # from 0 to 1, as the threshold falls
    true_positive_rate: Floats
    auc: float  # the chance that one of the second group is above one of the first; ties count half
    interval: tuple[float, float]  # 95%


def roc(values: Array, groups: Array) -> Roc:
    """`groups` is true for the second group. Subjects with NaN are left out.

    The interval is DeLong's, on the logit scale. Where that has no width, as when the groups do not overlap,
    it is the score interval of Hanley and McNeil's variance.

    Raises:
        InputError: the shapes disagree, or a group has fewer than 2 values.
    """
    values = np.asarray(values, float)
    if values.ndim != 1:
        raise InputError(f"the values have shape {values.shape}", "Give one for each subject")
    known = ~np.isnan(values)
    values, groups = values[known], checked_groups(checked_groups(groups, len(known))[known], known.sum())
    first, second = np.sort(values[~groups]), np.sort(values[groups])
    falling = np.unique(values)[::-1]
    x, y = (np.r_[0, 1 - group.searchsorted(falling) / len(group)] for group in (first, second))
    placements = _share_below(first, second), _share_below(second, first)
    auc, variance = float(placements[0].mean()), sum(each.var(ddof=1) / len(each) for each in placements)
    if variance < 1e-15:
        return Roc(x, y, auc, _score_interval(auc, len(first), len(second)))
    logit, reach = math.log(auc / (1 - auc)), _Z * math.sqrt(variance) / (auc * (1 - auc))
    return Roc(x, y, auc, (1 / (1 + math.exp(reach - logit)), 1 / (1 + math.exp(-reach - logit))))


def _share_below(ordered: Floats, values: Floats) -> Floats:
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")) / (2 * len(ordered))


def _score_interval(auc: float, first: int, second: int) -> tuple[float, float]:
    true = np.linspace(0, 1, 20001)
    spread = 1 + ((first + second) / 2 - 1) * ((1 - true) / (2 - true) + true / (1 + true))
    plausible = true[(auc - true) ** 2 <= _Z**2 * true * (1 - true) * spread / (first * second)]
    return float(plausible[0]), float(plausible[-1])
