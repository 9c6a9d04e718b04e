"""Telling mistimed onsets from responses that are truly late.

An error in the onsets moves every response by the same time. So it is blamed if the responses peak when none can, or
if they are late in several places and on time in none. A breath-hold is late everywhere too, but it is a block to
which most of the brain responds.
"""

from __future__ import annotations

import numpy as np

from brainform.hemo.glm.calibration import calibrate
from brainform.hemo.glm.model import LinearModel, SufficientStats
from brainform.hemo.glm.noise import evenly_spaced, redundancy
from brainform.hemo.graph import VoxelGraph
from brainform.hemo.hrf import CANONICAL_PEAK_S, PHYSIOLOGICAL_PEAKS_S, STEP_S, USUAL_PEAKS_S, Basis, canonical
from brainform.hemo.run import DesignError
from brainform.utils.arrays import Bools, Floats
from brainform.utils.diagnostics import note, warn

_PEAKS_S = np.arange(-10.0, 25.5)
_POSSIBLE = (PHYSIOLOGICAL_PEAKS_S[0] <= _PEAKS_S) & (PHYSIOLOGICAL_PEAKS_S[1] >= _PEAKS_S)
_ON_TIME = _POSSIBLE & (USUAL_PEAKS_S[1] >= _PEAKS_S)
# A regular design fits as well a whole period earlier or later, so ties go to the likelier peak.
_PREFERENCE = np.where(_POSSIBLE, 1.05, 1) - 1e-3 * np.abs(_PEAKS_S - CANONICAL_PEAK_S)
_SAMPLE = 2000
_LEAST_GAIN = 1.25
_BEYOND_DOUBT = 15  # of chi-squared, above chance: a t of 5
_LEAST_VOXELS = 10  # that respond beyond doubt
_MOST_ON_TIME = 0.1  # of those
_WIDESPREAD, _MOST_OF_BRAIN = 1 / 3, 0.45  # shares of the mask
_MOST_SPREAD_S = 3.0  # of the peaks that one shift explains
_SHORTEST_CHALLENGE_S, _MOST_CHALLENGES = 8.0, 3


def check_timing(model: LinearModel) -> None:
    """Slide the canonical HRF along the onsets, and refuse them if they are clearly mistimed throughout the brain."""
    lags = np.arange(_PEAKS_S[0], _PEAKS_S[-1] + 32, STEP_S) - CANONICAL_PEAK_S
    basis = Basis(canonical(lags[:, None] - _PEAKS_S + CANONICAL_PEAK_S), lags[0])
    sample = model.hrf_stats(basis, evenly_spaced(model.graph.count, _SAMPLE))
    best = _odd_peak(sample, model.dof)
    if best is None:
        return
    stats, noise = model.hrf_stats(basis), calibrate(model)
    # Shared noise can follow a design by chance, so a voxel is held to the worse of two measures of its noise.
    variances = noise.variances * np.maximum(np.mean(noise.replicas**2, axis=1), 1)
    fits = stats.explained(np.eye(len(_PEAKS_S)))[0] / variances[:, None]
    responding = fits.max(axis=1) > _chance(stats.xty.shape[1]) + _BEYOND_DOUBT
    if responding.sum() < max(_LEAST_VOXELS, 2 * redundancy(model.neighbour_correlation, model.graph)):
        return
    indices = np.argmax(fits[responding] * _PREFERENCE, axis=1)
    if _ON_TIME[indices].mean() > _MOST_ON_TIME:
        return
    peak_s, peaks_s = float(_PEAKS_S[best]), _PEAKS_S[indices]
    if not _POSSIBLE[best]:
        if np.mean(np.abs(peaks_s - peak_s) <= _MOST_SPREAD_S) > 0.5:
            _blame_onsets(model, peak_s)
    elif _late_throughout(model.graph, responding, peaks_s) and not _vascular_challenge(model, stats.xty[..., best]):
        _blame_onsets(model, peak_s)
    else:
        note("late-responses", f"The responses are late: most peak after about {peak_s:g} s, where 5 s is usual.")


def _chance(conditions: int) -> float:
    """Return a chi-squared, counting only levels of one sign, that noise seldom passes."""
    return float(conditions / 2 + 4 * np.sqrt(conditions) + 5)


def _odd_peak(stats: SufficientStats, dof: int) -> int | None:
    """Return the index of the peak that fits best, if it is clearly better than a response on time, of either sign."""
    # The signs count apart: with regular blocks, half a period's shift just turns them.
    fits = stats.explained(np.eye(len(_PEAKS_S))) / stats.yty[:, None] * dof
    positive, negative = np.maximum(fits - _chance(stats.xty.shape[1]), 0).sum(axis=1)
    on_time = max(positive[_ON_TIME].max(), negative[_ON_TIME].max())
    if positive.max() <= _LEAST_GAIN * on_time + 20 + 0.01 * len(stats.groups):
        return None
    return int(np.argmax(positive * _PREFERENCE))


def _vascular_challenge(model: LinearModel, scores: Floats) -> bool:
    """Return whether most of the brain responds to the blocks of a simple design. `scores` are (voxels, conditions)."""
    blocks = np.median(np.concatenate([run.events.durations_s for run in model.runs])) >= _SHORTEST_CHALLENGE_S
    # Noise has either sign as often, so this counts weak responses too.
    share = np.sign(scores).mean(axis=0).max()
    return bool(blocks and scores.shape[1] <= _MOST_CHALLENGES and share > _MOST_OF_BRAIN)


def _late_throughout(graph: VoxelGraph, responding: Bools, peaks_s: Floats) -> bool:
    """Return whether late responses cover much of the mask, or lie in separate places and agree on their delay."""
    sizes = np.bincount(VoxelGraph(graph.unmask(responding), graph.surface).components())
    places = np.count_nonzero(sizes >= max(_LEAST_VOXELS / 2, sizes.max() / 20))
    agree = np.ptp(np.quantile(peaks_s, [0.25, 0.75])) <= _MOST_SPREAD_S
    return bool(responding.mean() > _WIDESPREAD or places > 2 or (places == 2 and agree))


def _blame_onsets(model: LinearModel, peak_s: float) -> None:
    error_s = peak_s - CANONICAL_PEAK_S
    finding = (
        f"responses throughout the brain peak {abs(peak_s):g} s {'before' if peak_s < 0 else 'after'} the onsets, "
        f"where 5 s after is usual, so the onsets seem {abs(error_s):g} s too {'late' if error_s < 0 else 'early'}"
    )
    mend = f"`onset_shift={error_s + model.options.shift_s:g}`"
    if model.options.onset_shift is None:
        remedy = f"If scans were discarded or added at the start, give {mend}; if the onsets are right, `onset_shift=0`"
        raise DesignError(f"the {finding}", remedy)
    warn("mistimed-onsets", f"The {finding}. If they are, give {mend}.")
