"""How well one measure tells two groups apart."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from brainform.stats.design import DesignMatrices
from brainform.stats.difference import adjusted
from brainform.stats.model import checked_groups, design_for, two_groups
from brainform.utils.arrays import Array, Bools, Floats
from brainform.utils.errors import InputError

_Z = 1.959963984540054  # for a 95% interval


@dataclass(frozen=True, eq=False)
class Roc:
    """The receiver operating characteristic (ROC) of taking high values for the second group.

    Attributes
    ----------
    false_positive_rate : ndarray, shape (n_thresholds + 1,)
        The share of the first group above each threshold, from 0 to 1 as the threshold falls.
    true_positive_rate : ndarray, shape (n_thresholds + 1,)
        The same for the second group.
    auc : float
        The area under the curve: the chance that one of the second group is above one of the first. Ties count half.
    interval : tuple of 2 floats
        The 95% confidence interval of the AUC.
    """

    false_positive_rate: Floats
    true_positive_rate: Floats
    auc: float
    interval: tuple[float, float]


def roc(values: Array, groups: Array, covariates: Array | None = None) -> Roc:
    """Compute the ROC curve of one measure, with a confidence interval for the area under it.

    The interval is DeLong's, on the logit scale. Where that has no width, as when the groups do not overlap, it is
    the score interval of Hanley and McNeil's variance.

    Parameters
    ----------
    values : ndarray, shape (n_subjects,)
        The measure. Subjects with NaN are left out.
    groups : ndarray of bool, shape (n_subjects,)
        True for the second group.
    covariates : ndarray, shape (n_subjects, k), optional
        Variables to adjust the values for. The interval allows for the error in adjusting them.

    Returns
    -------
    Roc
        The curve, its area and the interval.

    Raises
    ------
    InputError
        If the shapes disagree, or a group has fewer than 2 values.

    Examples
    --------
    >>> from brainform import stats
    >>> stats.roc([1, 3, 2, 4], [False, False, True, True]).auc
    0.75
    """
    values = np.asarray(values, float)
    if values.ndim != 1:
        raise InputError(f"the values have shape {values.shape}", "Give one for each subject")
    known = ~np.isnan(values)
    groups = checked_groups(groups, len(values))
    values = values[known]
    groups = checked_groups(groups[known], len(values))
    added_variance = 0.0
    if covariates is not None and np.size(covariates):
        model = two_groups(groups, np.asarray(covariates)[known], len(values))
        values, design = adjusted(values[:, None], model)[:, 0], design_for(model)
        added_variance = variance_of_adjusting(design) if design else 0.0
    return widened_roc(values, groups, added_variance)


def variance_of_adjusting(design: DesignMatrices) -> float:
    """Return what covariates add to the variance of two groups' difference, in units of the variance of a pair's."""
    if design.nuisance.shape[1] == 1:
        return 0.0
    return max((1 / (design.contrast**2).sum() - 1 / (len(design.columns) * design.columns.var())) / 2, 0.0)


def widened_roc(values: Floats, groups: Bools, added_variance: float = 0.0, factor: float = 1.0) -> Roc:
    """Return the ROC curve, with its interval widened by `factor` and by `added_variance` on the probit scale."""
    first, second = np.sort(values[~groups]), np.sort(values[groups])
    falling = np.unique(values)[::-1]
    x, y = (np.r_[0, 1 - group.searchsorted(falling) / len(group)] for group in (first, second))
    placements = _share_below(first, second), _share_below(second, first)
    auc, variance = float(placements[0].mean()), sum(shares.var(ddof=1) / len(shares) for shares in placements)
    if variance < 1e-15:
        return Roc(x, y, auc, _widened(auc, _score_interval(auc, len(first), len(second)), added_variance, factor))
    logit, reach = math.log(auc / (1 - auc)), _Z * math.sqrt(variance) / (auc * (1 - auc))
    interval = 1 / (1 + math.exp(reach - logit)), 1 / (1 + math.exp(-reach - logit))
    return Roc(x, y, auc, _widened(auc, interval, added_variance, factor))


def _widened(auc: float, interval: tuple[float, float], added_variance: float, factor: float) -> tuple[float, float]:
    if not added_variance and factor == 1:
        return interval
    from scipy.special import ndtr, ndtri

    middle, *ends = ndtri(np.clip([auc, *interval], 1e-4, 1 - 1e-4))
    low, high = ndtr(middle + np.array([-1, 1]) * np.hypot(factor * (ends - middle), _Z * math.sqrt(added_variance)))
    return min(float(low), interval[0]), max(float(high), interval[1])


def _share_below(ordered: Floats, values: Floats) -> Floats:
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")) / (2 * len(ordered))


def _score_interval(auc: float, first: int, second: int) -> tuple[float, float]:
    true = np.linspace(0, 1, 20001)
    spread = 1 + ((first + second) / 2 - 1) * ((1 - true) / (2 - true) + true / (1 + true))
    plausible = true[(auc - true) ** 2 <= _Z**2 * true * (1 - true) * spread / (first * second)]
    return float(plausible[0]), float(plausible[-1])
