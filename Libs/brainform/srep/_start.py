"""The default first fit, numbered so that it corresponds across objects."""

from __future__ import annotations

import numpy as np

from brainform._errors import warn
from brainform.mesh._surface import Surface
from brainform.srep._chart import chart_along, first_fit, slowest_modes
from brainform.srep._correspondence import numbered, numbering_by_template
from brainform.srep._srep import SRep

_CLEAR_AXIS = 1.5  # the least ratio of the first two eigenvalues at which the first one's direction is stable
_MOST_BRANCHING = 0.015


def start_from_sections(surface: Surface, lines: int, steps: int, template: SRep | None) -> tuple[SRep, list[str]]:
    """The first fit to a surface in its principal pose, and any fault that shows already."""
    modes, ratio = slowest_modes(surface)
    turn = 0.0
    if ratio < _CLEAR_AXIS and template is None:
        warn("the object has no clear long axis, so its spokes may not match those of others; give a template")
    elif ratio < _CLEAR_AXIS and template is not None:

        def mismatch(angle: float) -> float:
            chart = chart_along(surface, np.cos(angle) * modes[0] + np.sin(angle) * modes[1])
            return numbering_by_template(first_fit(chart, template.lines, template.steps), template)[1]

        turn = min(np.pi * np.arange(12) / 12, key=mismatch)
        for reach in np.pi / np.array([24, 48, 96]):
            turn = min((turn, turn - reach, turn + reach), key=mismatch)
    chart = chart_along(surface, np.cos(turn) * modes[0] + np.sin(turn) * modes[1])
    branches = f"the object branches, with about {100 * chart.branching:.0f}% of its surface on side branches"
    start = numbered(lambda *grid: first_fit(chart, *grid), lines, steps, template)
    return start, [branches] if chart.branching > _MOST_BRANCHING else []
