"""The picture of the parcels' HRFs."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from brainform.hemo import Jde
from brainform.hemo.shared import canonical
from brainform.report._line_chart import BLACK, LineChart

_COLOURS = (
    (0, 114, 178),
    (230, 159, 0),
    (0, 158, 115),
    (213, 60, 30),
    (140, 100, 190),
    (140, 86, 75),
    (225, 120, 190),
    (100, 100, 100),
    (170, 175, 30),
    (60, 185, 220),
)


def plot_hrfs(path: Path, fit: Jde) -> None:
    """The most clearly responding parcels in colour, with two standard deviations; the rest in grey."""
    ranked = [k for k in np.argsort(-fit.log_odds, kind="stable") if fit.responds[k]]
    best, rest = sorted(ranked[: len(_COLOURS)]), ranked[len(_COLOURS) :]
    low, high, usual = fit.hrfs - 2 * fit.hrfs_sd, fit.hrfs + 2 * fit.hrfs_sd, canonical(fit.times_s)
    shown = np.vstack([usual, fit.hrfs, low[best], high[best]])
    chart = LineChart(fit.times_s, (shown.min(), shown.max()))
    chart.curve(0 * usual, (200, 200, 200), width=1)
    for k in rest:
        label = f"{len(rest)} more parcels" if k == rest[0] else ""
        chart.curve(fit.hrfs[k], (128, 128, 128), label, width=0.5, opacity=min(0.8, 5 / math.sqrt(len(rest))))
    for k, colour in zip(best, _COLOURS):
        chart.band(low[k], high[k], colour)
    for k, colour in zip(best, _COLOURS):
        chart.curve(fit.hrfs[k], colour, f"parcel {fit.parcels[k]}: peak {fit.time_to_peak_s[k]:.1f} s")
    chart.curve(usual, BLACK, "canonical", width=1.5, dashed=True)
    title = f"HRFs: {len(ranked)} of {len(fit.parcels)} parcels respond"
    chart.save(path, title, "time after the event (s)", "response (peak 1, with 2 SD)")
