"""Joint detection-estimation: one HRF for each parcel, and a level and a label for each voxel and condition."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform.hemo._contrasts import parse_contrasts
from brainform.hemo._detection import weigh_response
from brainform.hemo._hrf import TIMES_S, dictionary, peak_and_width, smooth_basis
from brainform.hemo._model import Model, ModelOptions
from brainform.hemo._noise import evenly, redundancy
from brainform.hemo._onset_check import check_timing
from brainform.hemo._run import Run
from brainform.mesh import Surface
from brainform.shared import Array, Bools, Floats, InputError, Ints, option, runtime, warn

_LEAST_LOG_ODDS = 5.0  # about 150 to 1, since a brain has hundreds of parcels
_START_HRFS, _DRAWS = 40, 200


@dataclass(frozen=True)
class JdeOptions(ModelOptions):
    """The options of `jde`."""

    contrast: tuple[str, ...] = option((), "a sum of conditions, such as left-right or NAME=0.5*a+0.5*b", kind=str)
    max_iterations: int = option(300, "of variational EM, for each parcel", low=1, high=100_000)


@dataclass(frozen=True, eq=False)
class Jde:
    """Rows follow `parcels`, and maps have zeros outside `labels`.

    A parcel that does not respond has zeros for its HRF, levels and activation, and NaN for its peak and width.
    """

    conditions: tuple[str, ...]
    labels: Ints  # the map of parcels that was analysed
    parcels: Ints  # their numbers, ascending
    responds: Bools
    log_odds: Floats  # the log Bayes factor for a response
    times_s: Floats
    hrfs: Floats  # (parcels, times), with a peak of 1
    hrfs_sd: Floats
    time_to_peak_s: Floats
    time_to_peak_sd_s: Floats
    width_s: Floats  # at half height
    width_sd_s: Floats
    levels: Floats  # (..., conditions): the signal change at the peak of one instantaneous event
    percent: bool  # levels are in percent of each voxel's mean; false for data centred on zero
    activation: Floats  # (..., conditions): posterior probabilities
    contrasts: dict[str, Floats]  # maps of posterior means
    contrasts_sd: dict[str, Floats]


def jde(
    runs: Run | Sequence[Run],
    parcellation: Array,
    options: JdeOptions | None = None,
    *,
    mask: Array | None = None,
    surface: Surface | None = None,
) -> Jde:
    """Estimate HRFs and responses, given a map of whole parcel numbers with 0 for none.

    Warns when series are left out, when the onsets seem mistimed, and when a parcel does not converge.

    Raises:
        InputError: the runs, parcellation, mask and surface do not fit together, the design cannot be estimated,
            or a contrast names no conditions.
    """
    options, given = options or JdeOptions(), parcel_numbers(parcellation)
    model = Model(runs, analysed(given, mask), surface, options)
    contrasts = parse_contrasts(options.contrast, model.conditions, model.left_out)
    weights = np.reshape(list(contrasts.values()), (-1, len(model.conditions)))
    check_timing(model)
    space, (basis, shape_variances) = model.space, smooth_basis()
    parcels, labels = np.unique(given[space.mask], return_inverse=True)
    sums = model.sums(basis)

    shapes = np.linalg.lstsq(basis.values, dictionary()[:, evenly(dictionary().shape[1], _START_HRFS)], rcond=None)[0]
    log_odds, starts = weigh_response(sums, labels, model.freedom, shapes)
    sizes, shared = np.bincount(labels), model.parcel_redundancy(labels)
    # The evidence sums squares, so it is the squares of the correlations that count: near ones, or parcel-wide.
    log_odds /= np.clip(
        1 + (shared - 1) ** 2 / sizes, np.minimum(redundancy(model.neighbour_correlation**2, space), sizes), sizes
    )
    responds = log_odds > _LEAST_LOG_ODDS
    starts[~responds] = 0

    width, metric = sums.scores[0].size, basis.values.T @ basis.values
    coefficients, covariances, levels, activation, variances, iterations = _kernels.hemo.fit_jde(
        sums.scores.reshape(-1, width),
        sums.energies,
        sums.groups,
        sums.grams.reshape(-1, width),
        model.freedom,
        1 - model.neighbour_correlation,
        shared,
        space.edges,
        labels,
        shape_variances,
        metric,
        starts,
        weights,
        options.max_iterations,
        runtime(),
    )
    if restless := np.sum(iterations > options.max_iterations):
        warn(
            f"{restless} of {len(parcels)} parcels did not converge in "
            f"{options.max_iterations} iterations (--max-iterations)."
        )

    curves = coefficients @ basis.values.T
    responds &= curves.max(axis=1) > 0
    heights = np.where(responds, curves.max(axis=1), 0)
    hrfs, hrfs_sd, timing = np.zeros(curves.shape), np.zeros(curves.shape), np.full((4, len(parcels)), np.nan)
    for k in np.flatnonzero(responds):
        hrfs[k] = curves[k] / heights[k]
        root = np.linalg.cholesky(covariances[k].reshape(basis.size, -1))
        hrfs_sd[k], timing[:, k] = _describe(hrfs[k], basis.values @ root / heights[k])
    scale = heights[labels, None]
    effects, errors = space.spread(scale * levels @ weights.T), space.spread(scale * np.sqrt(variances))
    return Jde(
        model.conditions,
        space.spread(parcels[labels]),
        parcels,
        responds,
        log_odds,
        TIMES_S.copy(),
        hrfs,
        hrfs_sd,
        timing[0],
        timing[1],
        timing[2],
        timing[3],
        levels=space.spread(scale * levels),
        percent=model.percent,
        activation=space.spread(activation * responds[labels, None]),
        contrasts={name: effects[..., c] for c, name in enumerate(contrasts)},
        contrasts_sd={name: errors[..., c] for c, name in enumerate(contrasts)},
    )


def parcel_numbers(parcellation: Array) -> Ints:
    values = np.asarray(parcellation)
    whole = values.dtype.kind in "iu"
    values = values if whole else np.nan_to_num(values.astype(float))
    fractions = not whole and (np.abs(values - values.round()) > 1e-3).any()
    if fractions or values.min(initial=0) < 0 or values.max(initial=0) >= 2**31:
        cause = "the parcellation holds values that are not whole numbers from 0"
        raise InputError(cause, "Give a label image; if it was resampled, do that by nearest neighbour")
    return values.round().astype(np.int32)


def analysed(numbers: Ints, mask: Array | None) -> Bools:
    """Where there is both a parcel and the mask."""
    if mask is not None and np.shape(mask) != numbers.shape:
        cause = f"the parcellation has shape {numbers.shape}, but the mask has shape {np.shape(mask)}"
        raise InputError(cause, "Give both on the grid of the BOLD data")
    inside = (numbers > 0) & (mask is None or np.nan_to_num(mask) != 0)
    if not inside.any():
        raise InputError("no parcel lies in the mask", "Check that the parcellation belongs to these data")
    return inside


def _describe(hrf: Floats, root: Floats) -> tuple[Floats, tuple[float, ...]]:
    """The HRF's standard deviation, and its peak and width with theirs, from draws that each peak at 1."""
    draws = hrf + np.random.default_rng(0).standard_normal((_DRAWS, root.shape[1])) @ root.T
    draws = draws[draws.max(axis=1) > 0]
    peaks, widths = peak_and_width(np.vstack([hrf, draws]))
    spread = (draws / draws.max(axis=1, keepdims=True)).std(axis=0)
    return spread, (peaks[0], peaks[1:].std(), widths[0], widths[1:].std())
