"""Each HRF's time to peak and width, with their errors, where the data determine them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.hemo.hrf import peak_and_width, smooth_basis
from brainform.hemo.joint_estimation.shapes import EARLIEST_S, LATEST_S, HrfPosterior
from brainform.utils.arrays import Bools, Floats, Ints
from brainform.utils.diagnostics import warn
from brainform.utils.text import format_list

_DRAWS = 200
_VAGUEST_S = 1.0  # the standard deviation of a time to peak that is still given; the prior's own is about 1.4 s
_AT_LIMIT_S = 0.15


@dataclass(frozen=True, eq=False)
class Timing:
    """The HRFs with their peaks and widths. Each array has a row for each parcel."""

    heights: Floats  # of the curves as they were fitted
    hrfs: Floats  # with a peak of 1
    hrfs_sd: Floats
    figures: Floats  # (parcels, 4): the time to peak, its standard deviation, the width and its standard deviation


def describe(shapes: HrfPosterior, responds: Bools, parcels: Ints) -> Timing:
    """Summarise draws from each HRF's posterior, and warn of parcels that respond but get no time to peak."""
    basis = smooth_basis()[0].values
    curves, normal = shapes.means @ basis.T, np.random.default_rng(0).standard_normal((_DRAWS, basis.shape[1]))
    heights, spreads, figures = curves.max(axis=1), np.empty(curves.shape), np.empty((len(curves), 4))
    for k, curve in enumerate(curves):
        draws = curve + normal @ (basis @ np.linalg.cholesky(shapes.covariances[k])).T
        draws = np.vstack([curve, draws[draws.max(axis=1) > 0]])
        peaks, widths = peak_and_width(draws)
        spreads[k] = (draws / draws.max(axis=1, keepdims=True)).std(axis=0)
        figures[k] = peaks[0], peaks.std(), widths[0], widths.std()
    outer = (figures[:, 0] < EARLIEST_S + _AT_LIMIT_S) | (figures[:, 0] > LATEST_S - _AT_LIMIT_S)
    unknown = responds & ((figures[:, 1] > _VAGUEST_S) | (outer & (shapes.penalties > 0.2 * shapes.log_odds)))
    if unknown.any():
        warn(
            "peak-undetermined",
            f"The data do not determine when the response peaks in {unknown.sum()} of {responds.sum()} responding "
            f"parcels, which get no time to peak or width: {format_list(parcels[unknown])}.",
            parcels[unknown],
        )
    hrfs = curves / heights[:, None]
    figures[:, 1::2] = _with_neighbour_shares(figures[:, ::2], figures[:, 1::2], shapes)
    figures[unknown | ~responds] = np.nan
    return Timing(heights, hrfs, _with_neighbour_shares(hrfs, spreads, shapes), figures)


def _with_neighbour_shares(values: Floats, deviations: Floats, shapes: HrfPosterior) -> Floats:
    """Return the error for a responding voxel of each parcel, which may truly have a neighbouring parcel's HRF."""
    pairs, variances = shapes.neighbour_shares.tocoo(), deviations**2
    extra = (values[pairs.col] - values[pairs.row]) ** 2 + variances[pairs.col] - variances[pairs.row]
    np.add.at(variances, pairs.row, pairs.data[:, None] * extra.clip(0))
    return np.sqrt(variances)
