"""Telling mistimed onsets from the time at which the responses peak."""

from __future__ import annotations

import numpy as np

from brainform.hemo.glm.model import Model
from brainform.hemo.glm.noise import evenly
from brainform.hemo.hrf import CANONICAL_PEAK_S, STEP_S, Basis, canonical
from brainform.utils.diagnostics import warn

_SHIFTS_S = np.arange(-12.0, 12.5)
_PLAUSIBLE_PEAKS_S = (2.0, 10.0)
_SAMPLE = 2000
_LEAST_GAIN = 1.25


def check_timing(model: Model) -> None:
    """Slide the canonical HRF along the onsets, and warn if it fits clearly best at a peak that no HRF has."""
    lags = np.arange(_SHIFTS_S[0], _SHIFTS_S[-1] + 32, STEP_S)
    sums = model.sums(Basis(canonical(lags[:, None] - _SHIFTS_S), lags[0]), evenly(model.space.count, _SAMPLE))
    fits = np.empty((2, len(sums.groups), len(_SHIFTS_S)))
    for group, gram in enumerate(sums.grams):
        members = sums.groups == group
        scores = sums.scores[members].transpose(2, 0, 1)
        levels = scores @ np.linalg.pinv(np.einsum("msns->smn", gram), 1e-10, hermitian=True)
        # The signs count apart: with regular blocks, half a period's shift just turns them.
        fits[:, members] = [np.sum(levels * scores * (sign * levels > 0), axis=-1).T for sign in (1, -1)]
    conditions = len(model.conditions)
    chance = conditions / 2 + 4 * np.sqrt(conditions) + 5
    excess, negative = np.maximum(fits / sums.energies[:, None] * model.freedom - chance, 0).sum(axis=1)
    peaks = CANONICAL_PEAK_S + _SHIFTS_S
    plausible = (peaks >= _PLAUSIBLE_PEAKS_S[0]) & (peaks <= _PLAUSIBLE_PEAKS_S[1])
    if excess.max() > _LEAST_GAIN * excess[plausible].max() + 20 + 0.05 * len(sums.groups):
        shift = _SHIFTS_S[excess.argmax()]
        ambiguous = _LEAST_GAIN * negative[plausible].max() > excess.max()
        warn(
            "mistimed-onsets",
            f"The responses peak {peaks[excess.argmax()]:g} s after the onsets, where about {CANONICAL_PEAK_S:g} s is "
            f"usual, so the onsets seem {abs(shift):g} s too {'late' if shift < 0 else 'early'}. Were scans "
            f"discarded or added at the start? Try --onset-shift {shift + model.options.onset_shift:g}."
            + " With this design, negative responses at the given onsets would look the same."
            * bool(ambiguous),
        )
