"""The chart of a region's data against its fit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from brainform.hemo.predictions import TimeCourse
from brainform.plotting.figures import new_figure
from brainform.plotting.panels import add_panel
from brainform.utils.text import legible

_MOST_SCANS = 600  # more would not be legible
_PANEL_IN, _TITLE_IN, _BOTTOM_IN = 1.7, 0.35, 0.5


def draw_time_courses(courses: Mapping[str, TimeCourse], unit: str) -> Any:
    """Draw each region's data in grey and its fit in red, under its title."""
    total_in = len(courses) * (_PANEL_IN + _TITLE_IN) + _BOTTOM_IN
    figure = new_figure(figsize=(11, total_in), dpi=100)
    end_s = max(course.times_s[:_MOST_SCANS][-1] for course in courses.values())
    for k, (title, course) in enumerate(courses.items(), 1):
        bottom = 1 - k * (_PANEL_IN + _TITLE_IN) / total_in
        axes = add_panel(figure, (0.07, bottom, 0.91, _PANEL_IN / total_in))
        times_s, data, fitted = (values[:_MOST_SCANS] for values in course)
        axes.plot(times_s, data, color="0.45", lw=0.8)
        axes.plot(times_s, fitted, color="#c4281c", lw=1.4)
        axes.set(xlim=(0, end_s), ylabel=unit)
        axes.set_title(legible(title), loc="left", y=1, size=10, parse_math=False)
    figure.axes[-1].set_xlabel("time (s)")
    for axes in figure.axes[:-1]:
        axes.xaxis.set_visible(False)
    return figure
