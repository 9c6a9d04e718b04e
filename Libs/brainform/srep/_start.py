"""The first fit, numbered so that it corresponds across objects."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from brainform.mesh import Surface
from brainform.shared import warn
from brainform.srep._chart import Chart, chart_along, first_fit, slowest_modes
from brainform.srep._correspondence import numbered, numbering_by_template
from brainform.srep._flow import Flow, carried_back, flow_to_ellipsoid, srep_at_the_end
from brainform.srep._options import FitOptions, chosen_start
from brainform.srep._srep import SRep

_CLEAR_AXIS = 1.5  # the least ratio of the first two eigenvalues at which the first one's direction is stable
_MOST_BRANCHING = 0.015


@dataclass(frozen=True, eq=False)
class Start:
    srep: SRep
    flow: Flow | None = None
    faults: tuple[str, ...] = ()  # of the object, which no refinement will mend


def _chart(surface: Surface, template: SRep | None) -> Chart:
    """Along the first eigenfunction or, if the second is as slow, the mix of the two that suits the template."""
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
    return chart_along(surface, np.cos(turn) * modes[0] + np.sin(turn) * modes[1])


def start_for(surface: Surface, options: FitOptions, template: SRep | None) -> Start:
    """For a surface in its principal pose."""
    grid = options.lines, options.steps or 2
    if chosen_start(options) != "sections":
        flow = flow_to_ellipsoid(surface, options)
        return Start(
            numbered(
                partial(carried_back if chosen_start(options) == "flow" else srep_at_the_end, flow), *grid, template
            ),
            flow,
        )
    chart = _chart(surface, template)
    branches = f"the object branches, with about {100 * chart.branching:.0f}% of its surface on side branches"
    faults = (branches,) if chart.branching > _MOST_BRANCHING else ()
    return Start(numbered(partial(first_fit, chart), *grid, template), None, faults)
