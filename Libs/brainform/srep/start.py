"""The first fit, numbered so that it corresponds across objects."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from brainform.mesh.surface import Surface, vertex_areas
from brainform.srep.chart import Chart, chart_along, first_fit, slowest_modes
from brainform.srep.correspondence import numbered
from brainform.srep.flow import Flow, carried_back, flow_to_ellipsoid, srep_at_the_end
from brainform.srep.options import FitOptions, chosen_start
from brainform.srep.representation import SRep
from brainform.utils.diagnostics import warn

_CLEAR_AXIS = 1.5  # the least ratio of the first two eigenvalues at which the first one's direction is stable
_MOST_BRANCHING = 0.015


@dataclass(frozen=True, eq=False)
class Start:
    """A first fit, before refinement."""

    srep: SRep
    flow: Flow | None = None
    faults: tuple[str, ...] = ()  # of the object, which no refinement will mend


def _chart(surface: Surface, lines: int, template: SRep | None) -> Chart:
    """Cut along the first eigenfunction or, if the second is as slow, the mix of both that follows the template."""
    modes, ratio = slowest_modes(surface)
    if ratio >= _CLEAR_AXIS:
        return chart_along(surface, modes[0], lines)
    if template is None:
        warn(
            "no-long-axis",
            "the object has no clear long axis, so its spokes may not match those of others; give `template`",
        )
        return chart_along(surface, modes[0], lines)
    head, tail = template.tips[[0, template.lines // 2], template.steps + 1]
    return chart_along(surface, modes @ (vertex_areas(surface) * (surface.vertices @ (tail - head))) @ modes, lines)


def start_for(surface: Surface, options: FitOptions, grid: tuple[int, int], template: SRep | None) -> Start:
    """Make the first fit to a surface in its principal pose, numbered like a template that has been laid on it."""
    kind = chosen_start(options)
    if kind != "sections":
        flow = flow_to_ellipsoid(surface, options)
        from_flow = carried_back if kind == "flow" else srep_at_the_end
        return Start(numbered(partial(from_flow, flow), *grid, template), flow)
    chart = _chart(surface, grid[0], template)
    branches = f"the object branches, with about {100 * chart.branching:.0f}% of its surface on side branches"
    faults = (branches,) if chart.branching > _MOST_BRANCHING else ()
    return Start(numbered(partial(first_fit, chart), *grid, template), faults=faults)
