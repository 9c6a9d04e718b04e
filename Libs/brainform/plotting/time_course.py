"""The chart of a region's data against its fit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from brainform.hemo.predictions import TimeCourse
from brainform.plotting.figures import new_figure
from brainform.utils.text import legible

_MOST_SCANS = 600  # more would not be legible
_PANEL_IN, _TITLE_IN, _BOTTOM_IN = 1.7, 0.35, 0.5


def draw_time_courses(courses: Mapping[str, TimeCourse], unit: str) -> Any:
    """Draw each region's data in grey and its fit in red, under its title."""
    total_in = len(courses) * (_PANEL_IN + _TITLE_IN) + _BOTTOM_IN
    figure = new_figure(figsize=(11, total_in), dpi=100)
    for k, (title, course) in enumerate(courses.items(), 1):
        bottom = 1 - k * (_PANEL_IN + _TITLE_IN) / total_in
        axes = figure.add_axes((0.07, bottom, 0.91, _PANEL_IN / total_in))
        times_s, data, fitted = (values[:_MOST_SCANS] for values in course)
        axes.plot(times_s, data, color="0.45", lw=0.8)
        axes.plot(times_s, fitted, color="#c4281c", lw=1.4)
        axes.set(xlim=times_s[[0, -1]], ylabel=unit)
        axes.locator_params(nbins=5)
        axes.set_title(legible(title), loc="left", y=1, size=10, parse_math=False)
    figure.axes[-1].set_xlabel("time (s)")
    for axes in figure.axes[:-1]:
        axes.set_xticks([])
    return figure
