"""The levels of many conditions, each shrunk towards its voxel's mean of them by ridge regression.

Only that mean may borrow from neighbours, since a pattern over the voxels is what tells such conditions apart.
"""

from __future__ import annotations

import numpy as np

from brainform.hemo.joint_estimation.levels import Levels
from brainform.utils.arrays import Floats

# The variances of the levels about their mean that are tried, over a typical variance of their errors. None is so low
# that it would flatten a voxel's pattern.
_SPREADS = np.geomspace(0.1, 1000, 33)


def shrink_patterns(levels: Levels, variances: Floats) -> tuple[Floats, Floats]:
    """Return the levels' posterior departures from their mean, and then that mean as a last column, with variances.

    `variances` is a column of the noise's. A voxel's levels have a Gaussian prior, whose spread is weighed by its
    restricted likelihood.
    """
    means, posterior_variances = np.empty((2, len(levels.values), levels.values.shape[1] + 1))
    for cell, covariance in enumerate(levels.inverses):
        members = levels.cells == cell
        errors, axes = np.linalg.eigh(covariance)  # along these axes the levels' errors are independent
        deviations, spreads = np.sqrt(variances[members]), np.median(errors) * _SPREADS[:, None]
        values, ones = levels.values[members] @ axes / deviations, axes.sum(axis=0)
        precisions = 1 / (spreads + errors)
        totals = precisions @ ones**2
        centres = (values * ones) @ precisions.T / totals
        misfits = values**2 @ precisions.T - totals * centres**2 + np.log(totals) - np.log(precisions).sum(axis=1)
        chances = np.exp((misfits.min(axis=1, keepdims=True) - misfits) / 2)
        chances /= chances.sum(axis=1, keepdims=True)
        centre, kept = np.sum(chances * centres, axis=1, keepdims=True), chances @ (spreads * precisions)
        centre_variance = chances @ (1 / totals[:, None])
        means[members] = deviations * np.hstack([(kept * (values - centre * ones)) @ axes.T, centre])
        posterior_variances[members] = deviations**2 * np.hstack([(kept * errors) @ axes.T**2, centre_variance])
    return means, posterior_variances
