"""Synthetic runs with known territories, after section 2.1 of Frau-Pascual et al. (2014)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.hemo.glm.design import event_regressors
from brainform.hemo.hrf import TIMES_S, Basis
from brainform.hemo.run import Events, Run
from brainform.utils.arrays import Bools, Floats, Ints

_BASELINE, _DRIFT_VARIANCE, _DRIFTS = 100.0, 11.0, 4
_ACTIVE_LEVEL, _LEVEL_SD = 1.8, 0.5
_SHARED, _SHARED_S = 3, 3.0  # fluctuations, and the Gaussian in time that makes them slow
_SETTLED_S = 25.0  # when the paper's HRFs end
_PAPER_STEP = 5  # the paper's HRFs have unit norm on a grid of 0.5 s


@dataclass(frozen=True, eq=False)
class Brain:
    """The truth of a simulation: its territories, their HRFs, and each voxel's responses."""

    territories: Ints  # a map, from 1
    hrfs: Floats  # (territories, TIMES_S), with a peak of 1
    active: Bools  # (..., conditions)
    levels: Floats  # (..., conditions), in percent at the peak


def bezier_hrf(peak_s: float, undershoot: float = 0.2) -> Floats:
    """Return an HRF of three cubic Bezier curves, level at each joint: to the peak, to the undershoot, and to zero."""
    from scipy.interpolate import BPoly

    end_s = max(_SETTLED_S, peak_s + 15)
    joints, heights = [0, peak_s, min(2 * peak_s + 6, end_s - 4), end_s], np.array([0, 1, -undershoot, 0])
    return BPoly([heights[:-1], heights[:-1], heights[1:], heights[1:]], joints)(np.minimum(TIMES_S, end_s))


def draw_brain(
    seed: int,
    shape: tuple[int, int, int] = (20, 20, 1),
    territories: int = 4,
    conditions: int = 1,
    peaks_s: tuple[float, float] = (3.5, 9.5),
    *,
    focus: int = 0,
    negative: float = 0.0,
) -> Brain:
    """Draw territories, as the warped Voronoi cells of random points, and blobs of activation that ignore them.

    With a `focus`, only that many voxels respond, about one point. A share of the others can be `negative` blobs.
    """
    from scipy.ndimage import gaussian_filter
    from scipy.spatial import cKDTree

    rng, extent = np.random.default_rng([seed, 0]), np.array(shape) - 1
    width = (np.prod(shape) / territories) ** (1 / np.count_nonzero(extent))

    def field(sigma: float) -> Floats:
        values = gaussian_filter(rng.standard_normal(shape), sigma, mode="wrap")
        return (values - values.mean()) / values.std()

    places = np.stack(
        [axis + width / 5 * field(width / 3) * (size > 0) for axis, size in zip(np.indices(shape), extent)], axis=-1
    )
    # Of a few scatters, the one whose smallest cell is largest.
    cells = (cKDTree(rng.random((territories, 3)) * extent).query(places)[1] for _ in range(4))
    labels = max(cells, key=lambda cell: np.bincount(cell.ravel(), minlength=territories).min())
    hrfs = np.array([bezier_hrf(peak) for peak in rng.permutation(np.linspace(*peaks_s, territories))])
    active = np.stack([field(1.6) > 0.35 for _ in range(conditions)], axis=-1)
    sizes = _ACTIVE_LEVEL * active + _LEVEL_SD * rng.standard_normal(active.shape)
    if focus:
        distances = np.linalg.norm(places - extent * rng.uniform(0.3, 0.7, 3), axis=-1)
        active[:] = (distances <= np.sort(distances, axis=None)[focus - 1])[..., None]
        sizes = _ACTIVE_LEVEL * active
    if negative:
        lows = np.where(active.any(axis=-1), np.inf, field(1.6))
        sizes[lows < np.quantile(lows[np.isfinite(lows)], negative)] = -_ACTIVE_LEVEL
    return Brain(labels + 1, hrfs, active, sizes / np.linalg.norm(hrfs[:, ::_PAPER_STEP], axis=1)[labels, None])


def draw_run(
    brain: Brain,
    seed: int,
    noise_variance: float = 1.5,
    *,
    scans: int = 325,
    tr_s: float = 1.0,
    events: int = 30,
    duration_s: float = 0.0,
    autocorrelation: float = 0.0,
    smoothing: float = 0.0,
    shared_variance: float = 0.0,
    in_order: bool = False,
) -> Run:
    """Simulate a run by the paper's equation 1, with `events` of each of the conditions a, b, c and so on.

    `smoothing` is the noise's Gaussian, in voxels. `shared_variance` is that of slow fluctuations which whole regions
    share. With `in_order`, blocks of each condition and of rest take turns for the whole run.
    """
    from scipy.ndimage import gaussian_filter

    rng, names = np.random.default_rng([seed, 1]), [chr(ord("a") + m) for m in range(brain.levels.shape[-1])]
    gaps = 0.4 + rng.exponential(size=events * len(names) + 1)
    onsets = (np.cumsum(gaps)[:-1] / gaps.sum() * (scans * tr_s - 15)).round(1)
    paradigm = Events(onsets, duration_s, rng.permutation(np.repeat(names, events)))
    if in_order:
        turns = np.flatnonzero(np.arange(scans * tr_s // duration_s) % (len(names) + 1) < len(names))
        paradigm = Events(turns * duration_s, duration_s, np.array(names)[turns % (len(names) + 1)])
    responses = event_regressors(paradigm, names, np.arange(scans) * tr_s, Basis(brain.hrfs.T))
    drifts = np.cos(np.pi * np.outer(np.arange(_DRIFTS), np.arange(scans) + 0.5) / scans)
    drifts *= np.sqrt(_DRIFT_VARIANCE) / np.linalg.norm(drifts, axis=1, keepdims=True)

    bold = rng.standard_normal((*brain.territories.shape, scans), np.float32)
    if autocorrelation:
        for scan in range(1, scans):
            bold[..., scan] = autocorrelation * bold[..., scan - 1] + np.sqrt(1 - autocorrelation**2) * bold[..., scan]
    if smoothing:
        bold = gaussian_filter(bold, [smoothing] * 3 + [0], mode="wrap")
        bold /= bold.std()
    bold *= np.sqrt(noise_variance)
    if shared_variance:
        courses = gaussian_filter(rng.standard_normal((_SHARED, scans)), [0, _SHARED_S / tr_s])
        loadings = gaussian_filter(rng.standard_normal((*bold.shape[:3], _SHARED)), [3, 3, 3, 0], mode="wrap")
        shared = (loadings / loadings.std() + 1) @ courses
        bold += np.sqrt(shared_variance) * shared / shared.std()
    for k in range(len(brain.hrfs)):
        inside = brain.territories == k + 1
        bold[inside] += (
            _BASELINE
            + brain.levels[inside] @ responses[..., k].T
            + rng.standard_normal((inside.sum(), _DRIFTS)) @ drifts
        )
    return Run(bold, tr_s, paradigm)
