"""Detecting mistimed onsets from the time at which the responses peak."""

from __future__ import annotations

import numpy as np

from brainform.hemo.glm.model import LinearModel, invert_grams
from brainform.hemo.glm.noise import evenly_spaced
from brainform.hemo.hrf import CANONICAL_PEAK_S, STEP_S, Basis, canonical
from brainform.utils.diagnostics import warn

_SHIFTS_S = np.arange(-12.0, 12.5)
_PLAUSIBLE_PEAKS_S = (2.0, 10.0)
_SAMPLE = 2000
_LEAST_GAIN = 1.25


def check_timing(model: LinearModel) -> None:
    """Slide the canonical HRF along the onsets, and warn if it fits clearly best at a peak that no HRF has."""
    lags = np.arange(_SHIFTS_S[0], _SHIFTS_S[-1] + 32, STEP_S)
    stats = model.sufficient_stats(
        Basis(canonical(lags[:, None] - _SHIFTS_S), lags[0]), evenly_spaced(model.graph.count, _SAMPLE)
    )
    fits = np.empty((2, len(stats.groups), len(_SHIFTS_S)))
    for group, gram in enumerate(stats.grams):
        members = stats.groups == group
        scores = stats.xty[members].transpose(2, 0, 1)
        levels = scores @ invert_grams(np.einsum("msns->smn", gram))
        # The signs count apart: with regular blocks, half a period's shift just turns them.
        fits[:, members] = [np.sum(levels * scores * (sign * levels > 0), axis=-1).T for sign in (1, -1)]
    conditions = len(model.conditions)
    chance = conditions / 2 + 4 * np.sqrt(conditions) + 5
    excess, negative = np.maximum(fits / stats.yty[:, None] * model.dof - chance, 0).sum(axis=1)
    peaks = CANONICAL_PEAK_S + _SHIFTS_S
    plausible = (peaks >= _PLAUSIBLE_PEAKS_S[0]) & (peaks <= _PLAUSIBLE_PEAKS_S[1])
    if excess.max() > _LEAST_GAIN * excess[plausible].max() + 20 + 0.05 * len(stats.groups):
        shift = _SHIFTS_S[excess.argmax()]
        message = (
            f"The responses peak {peaks[excess.argmax()]:g} s after the onsets, where about {CANONICAL_PEAK_S:g} s is "
            f"usual, so the onsets seem {abs(shift):g} s too {'late' if shift < 0 else 'early'}. Were scans "
            f"discarded or added at the start? Try `onset_shift={shift + model.options.onset_shift:g}`."
        )
        if _LEAST_GAIN * negative[plausible].max() > excess.max():
            message += " With this design, negative responses at the given onsets would look the same."
        warn("mistimed-onsets", message)
