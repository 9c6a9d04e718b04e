"""HRF shapes: the canonical one, a dictionary of plausible ones, and the bases that they are written in."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from brainform.utils.arrays import Floats

STEP_S = 0.1
CANONICAL_PEAK_S = 5.0
DURATION_S = 25.0
TIMES_S = np.arange(round(DURATION_S / STEP_S) + 1) * STEP_S
PEAKS_S = np.arange(2.5, 11.6, 0.5)
_WIDTHS_S = (4.0, 5.5, 7.0, 8.5)
_UNDERSHOOTS = (0.1, 0.3)


@dataclass(frozen=True, eq=False)
class Basis:
    """Functions of the time since an event, of shape (samples, functions), sampled every STEP_S from `start_s`."""

    values: Floats
    start_s: float = 0.0

    @property
    def size(self) -> int:
        """The number of functions."""
        return int(self.values.shape[1])


def _gamma(times_s: Floats, shape: float, scale_s: float = 1.0) -> Floats:
    scaled = np.maximum(times_s, 1e-30) / scale_s
    return np.exp((shape - 1) * np.log(scaled) - scaled - math.lgamma(shape)) / scale_s


def canonical(times_s: Floats, dispersion: float = 1.0) -> Floats:
    """Return SPM's double-gamma HRF (Friston et al. 1998), scaled so that the usual one peaks at 1."""
    return (_gamma(times_s, 6 / dispersion, dispersion) - _gamma(times_s, 16) / 6) / 0.175441


def canonical_basis() -> Basis:
    """Return the canonical HRF with its time and dispersion derivatives, by the differences that SPM takes."""
    times = np.arange(round(32 / STEP_S) + 1) * STEP_S
    hrf = canonical(times)
    return Basis(np.column_stack([hrf, (hrf - canonical(times - 0.1)) / 0.1, (hrf - canonical(times, 1.01)) / 0.01]))


def _lobe(peak_s: float, width_s: float) -> Floats:
    """Return a gamma curve of height 1, with about this full width at half maximum."""
    power = 8 * math.log(2) * (peak_s / width_s) ** 2
    curve = _gamma(TIMES_S, power + 1, peak_s / power)
    return curve / curve.max()


@cache
def dictionary() -> Floats:
    """Return double gammas of norm 1 over times to peak, widths and undershoots, with shape (samples, HRFs)."""
    taper = np.sin(np.pi / 2 * np.minimum((DURATION_S - TIMES_S) / 4, 1)) ** 2
    shapes = np.column_stack(
        [
            taper * (_lobe(peak, width) - depth * _lobe(peak + 10, 9))
            for peak, width, depth in itertools.product(PEAKS_S, _WIDTHS_S, _UNDERSHOOTS)
        ]
    )
    return shapes / np.linalg.norm(shapes, axis=0)


@cache
def principal_shapes(count: int) -> Basis:
    """Return the orthonormal functions that best span the dictionary, in order of importance."""
    return Basis(np.linalg.svd(dictionary(), full_matrices=False)[0][:, :count])


@cache
def smooth_basis(count: int = 20) -> tuple[Basis, Floats]:
    """Return functions that are zero at both ends, and the variance of each one's coefficient over the dictionary.

    Sines are the eigenvectors of the second difference, so when sine k is divided by k squared, the
    second-difference prior gives all coefficients one variance. Turning them onto the dictionary's principal axes
    keeps that, and makes the dictionary's second moments diagonal too.
    """
    orders = np.arange(1, count + 1)
    sines = np.sin(np.pi * np.outer(TIMES_S / DURATION_S, orders)) / orders**2
    sines[-1] = 0
    coefficients = np.linalg.lstsq(sines, dictionary(), rcond=None)[0]
    variances, axes = np.linalg.eigh(coefficients @ coefficients.T / coefficients.shape[1])
    return Basis(sines @ axes[:, ::-1]), np.maximum(variances[::-1], 0)


def peak_and_width(curves: Floats) -> tuple[Floats, Floats]:
    """Return the time to peak and the full width at half maximum, in seconds, of rows that are zero at both ends."""
    rows, samples = np.arange(len(curves)), np.arange(curves.shape[1])
    top = curves[:, 1:-1].argmax(axis=1) + 1
    before, height, after = (curves[rows, top + offset] for offset in (-1, 0, 1))
    peak = top + 0.5 * (after - before) / np.maximum(2 * height - before - after, 1e-300)
    low = curves <= height[:, None] / 2
    left = np.where(low & (samples < top[:, None]), samples, 0).max(axis=1)
    right = np.where(low & (samples > top[:, None]), samples, samples[-1]).min(axis=1)
    crossings = []
    for outer, inward in ((left, 1), (right, -1)):
        rise = np.maximum(curves[rows, outer + inward] - curves[rows, outer], 1e-300)
        crossings.append(outer + inward * (height / 2 - curves[rows, outer]) / rise)
    positive = height > 0
    return np.where(positive, peak * STEP_S, np.nan), np.where(positive, (crossings[1] - crossings[0]) * STEP_S, np.nan)
