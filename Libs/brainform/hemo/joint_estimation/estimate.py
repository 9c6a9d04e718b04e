"""Joint detection-estimation: one HRF for each parcel, and a level and a label for each voxel and condition."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from brainform.hemo.glm.contrasts import parse_contrasts
from brainform.hemo.glm.model import Model, ModelOptions, Sums
from brainform.hemo.glm.onset_check import check_timing
from brainform.hemo.hrf import TIMES_S, smooth_basis
from brainform.hemo.joint_estimation.calibration import Noise, calibrate
from brainform.hemo.joint_estimation.effects import Effects
from brainform.hemo.joint_estimation.levels import fit_levels
from brainform.hemo.joint_estimation.refinement import refine
from brainform.hemo.joint_estimation.shapes import Shapes, weigh_shapes
from brainform.hemo.joint_estimation.timing import describe
from brainform.hemo.run import Run
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Array, Bools, Floats, Ints
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics
from brainform.utils.errors import InputError
from brainform.utils.options import option

_LEAST_LOG_ODDS = 5.0  # about 150 to 1, since a brain has hundreds of parcels


@dataclass(frozen=True)
class JdeOptions(ModelOptions):
    """The options of `jde`."""

    contrast: tuple[str, ...] = option(
        (), "a sum of conditions, such as left-right or NAME=0.5*a+0.5*b; or several rows, as NAME=a-b|b-c", kind=str
    )
    max_iterations: int = option(300, "of each parcel's HRF", low=1, high=100_000)


@dataclass(frozen=True, eq=False)
class Jde(HasDiagnostics):
    """Rows follow `parcels`, and maps have zeros outside `labels`.

    Every voxel has levels. A parcel that does not respond has the HRF that is usual in the others. Its peak and width
    are NaN, as are those that the data do not determine.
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
    contrasts: dict[str, Floats]  # maps of posterior means; (..., rows) for a contrast of several rows
    contrasts_sd: dict[str, Floats]
    levels_sd: Floats = field(default_factory=lambda: np.empty(0))
    detection: dict[str, Floats] = field(default_factory=dict)  # for each contrast, what `activation` is for a level
    censored: tuple[Ints, ...] = ()  # for each run, the scans that had no say, from 0


@carries_diagnostics
def jde(
    runs: Run | Sequence[Run],
    parcellation: Array,
    options: JdeOptions | None = None,
    *,
    mask: Array | None = None,
    surface: Surface | None = None,
) -> Jde:
    """Estimate HRFs and responses, given a map of whole parcel numbers with 0 for none.

    Warns when series or bright first scans are left out, when the onsets seem mistimed, when a parcel does not
    converge, and when one responds but gets no time to peak.

    Raises:
        InputError: the runs, parcellation, mask and surface do not fit together, the design cannot be estimated,
            or a contrast names no conditions.
    """
    options, given = options or JdeOptions(), parcel_numbers(parcellation)
    model = Model(runs, analysed(given, mask), surface, options)
    contrasts = parse_contrasts(options.contrast, model.conditions, model.left_out)
    check_timing(model)
    parcels, labels = np.unique(given[model.space.mask], return_inverse=True)
    sums, noise, shapes = fit_shapes(model, labels, options.max_iterations)
    responds = shapes.log_odds > _LEAST_LOG_ODDS
    timing, effects = describe(shapes, responds, parcels), Effects(model, fit_levels(sums, labels, shapes.means), noise)
    spread, heights = model.space.spread, timing.heights[labels, None]
    means, deviations = {}, {}
    for name, rows in contrasts.items():
        maps = (spread(heights * values) for values in effects.contrast(rows))
        means[name], deviations[name] = (each[..., 0] if len(rows) == 1 else each for each in maps)
    peaks, peaks_sd, widths, widths_sd = timing.figures.T
    return Jde(
        model.conditions,
        spread(parcels[labels]),
        parcels,
        responds,
        shapes.log_odds,
        TIMES_S.copy(),
        timing.hrfs,
        timing.hrfs_sd,
        peaks,
        peaks_sd,
        widths,
        widths_sd,
        levels=spread(heights * effects.levels),
        percent=model.percent,
        activation=spread(np.column_stack([effects.presence(row[None]) for row in np.eye(len(model.conditions))])),
        contrasts=means,
        contrasts_sd=deviations,
        levels_sd=spread(heights * effects.levels_sd),
        detection={name: spread(effects.presence(rows)) for name, rows in contrasts.items()},
        censored=tuple(model.censored),
    )


def fit_shapes(model: Model, labels: Ints, iterations: int) -> tuple[Sums, Noise, Shapes]:
    sums = model.sums(smooth_basis()[0])
    noise = calibrate(model, sums)
    return sums, noise, refine(weigh_shapes(model, sums, noise, labels), sums, noise, labels, iterations)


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
