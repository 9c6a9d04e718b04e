"""The picture of the parcels' HRFs."""

from __future__ import annotations

from typing import Any

import numpy as np

from brainform.hemo.hrf import canonical
from brainform.hemo.joint_estimation.estimate import Jde
from brainform.plotting.sketch import SERIES, Box, Chart, Sketch, round_numbers

_PLOT, _KEY_LEFT, _KEY_ROW = Box(80, 42, 772, 470), 786, 19


def hrf_chart(fit: Jde) -> Chart:
    """The most clearly responding parcels in colour, with two standard deviations; the rest in grey."""
    ranked = [k for k in np.argsort(-fit.log_odds, kind="stable") if fit.responds[k]]
    best, rest, times = sorted(ranked[: len(SERIES)]), ranked[len(SERIES) :], fit.times_s
    bands, usual = fit.hrfs[best, None] + np.array([[-2], [2]]) * fit.hrfs_sd[best, None], canonical(times)
    drawn = np.r_[bands.ravel(), fit.hrfs[rest].ravel(), usual]
    sketch, least, most = Sketch(990, 528, finer=2), np.nanmin(drawn), np.nanmax(drawn)
    chart = Chart(sketch, _PLOT, (times[0], times[-1]), (least - 0.05 * (most - least), most + 0.05 * (most - least)))
    key: list[tuple[str, str, float]] = [(f"{len(rest)} more parcels", "grey", 0.5)] * bool(rest)
    sketch.line(chart.places(chart.across, 0), "#cccccc")
    for k in rest:
        sketch.line(chart.places(times, fit.hrfs[k]), "grey", 0.5, min(0.8, 5 / len(rest) ** 0.5))
    for (low, high), colour in zip(bands, SERIES):
        sketch.area(chart.places(np.r_[times, times[::-1]], np.r_[low, high[::-1]]), colour, 0.2)
    for k, peak, colour in zip(best, fit.time_to_peak_s[best], SERIES):
        sketch.line(chart.places(times, fit.hrfs[k]), colour, 2)
        key.append(
            (f"parcel {fit.parcels[k]}: " + (f"peak {peak:.1f} s" if peak == peak else "peak unknown"), colour, 2)
        )
    fine = np.linspace(times[0], times[-1], 1000)
    _dashed(sketch, chart.places(fine, canonical(fine)))
    for row, (words, colour, width) in enumerate([*key, ("canonical", "", 0)]):
        y = _PLOT.top + 10 + _KEY_ROW * row
        stroke = np.linspace((_KEY_LEFT, y), (_KEY_LEFT + 24, y))
        if colour:
            sketch.line(stroke[[0, -1]], colour, width)
        else:
            _dashed(sketch, stroke)
        sketch.text(_KEY_LEFT + 32, y, words, "lm", 11)
    chart.frame()
    chart.mark_across(round_numbers(*chart.across, 6), "time after the event (s)")
    chart.mark_up(round_numbers(*chart.up, 10))
    sketch.upright_text(24, (_PLOT.top + _PLOT.bottom) / 2, "response (peak 1, with 2 SD)", 13)
    sketch.text(
        (_PLOT.left + _PLOT.right) / 2, 24, f"HRFs: {len(ranked)} of {len(fit.parcels)} parcels respond", size=17
    )
    return chart


def draw_hrfs(fit: Jde) -> Any:
    return hrf_chart(fit).sketch.finished()


def _dashed(sketch: Sketch, points: Any) -> None:
    steps = (np.r_[0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()] // 4.5).astype(int)
    for step in range(0, steps[-1] + 1, 2):
        sketch.line(points[steps == step], "black", 1.5)
