"""The canonical HRF, the times at which HRFs are sampled, and their peaks and widths."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from brainform.utils.arrays import Floats

STEP_S = 0.1
CANONICAL_PEAK_S = 5.0
USUAL_PEAKS_S = (3.0, 9.0)  # in healthy adults
PHYSIOLOGICAL_PEAKS_S = (1.5, 20.0)
DURATION_S = 50.0
TIMES_S = np.arange(round(DURATION_S / STEP_S) + 1) * STEP_S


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
