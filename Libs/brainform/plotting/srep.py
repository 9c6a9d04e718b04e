"""Pictures of s-reps."""

from __future__ import annotations

from typing import Any

import numpy as np

from brainform.mesh.outline import flat_outline
from brainform.mesh.pose import principal_pose
from brainform.mesh.surface import Surface
from brainform.plotting.axes import draw_surface, new_figure
from brainform.srep.planar import PlanarSRep
from brainform.srep.representation import SRep
from brainform.utils.arrays import Floats

PART_COLOURS = {"up": "#d55e00", "down": "#0072b2", "crest": "#e6a800", "skeleton": "#222222", "outline": "#888888"}


def views_of(surface: Surface) -> dict[str, Floats]:
    length, width, thickness = principal_pose(surface).axes
    return {"face on": np.array([length, width, thickness]), "edge on": np.array([length, thickness, -width])}


def _draw_curves(axes: Any, curves: Floats | list[Floats], view: Floats, part: str, label: str | None = None) -> None:
    from matplotlib.collections import LineCollection

    flat = [curve @ view[:2].T for curve in curves]
    axes.add_collection(LineCollection(flat, colors=PART_COLOURS[part], linewidths=1.0, label=label))


def _draw_srep(axes: Any, srep: SRep, view: Floats) -> None:
    crest, ends = srep.steps + 1, np.stack([srep.bases, srep.tips], axis=2)
    for part, columns in (("down", slice(crest + 1, None)), ("up", slice(crest)), ("crest", crest)):
        _draw_curves(axes, ends[:, columns].reshape(-1, 2, 3), view, part, f"{part} spokes")
    sheet = srep.bases[:, : crest + 1]
    _draw_curves(axes, [*sheet, *np.vstack([sheet, sheet[:1]]).swapaxes(0, 1)], view, "skeleton", "skeletal sheet")


def draw_fit(srep: SRep, surface: Surface, boundary: Surface, title: str) -> Any:
    """The s-rep inside its object, and the boundary that it implies, each from two sides."""
    figure, panels = new_figure(2, 2, title, (5.2, 2.5))
    for column, (name, view) in enumerate(views_of(surface).items()):
        draw_surface(panels[column], surface, view, opacity=0.45)
        _draw_srep(panels[column], srep, view)
        draw_surface(panels[2 + column], boundary, view)
        panels[2 + column].set(xlim=panels[column].get_xlim(), ylim=panels[column].get_ylim())
        panels[column].set_title(f"Object and s-rep, {name}")
        panels[2 + column].set_title(f"Implied boundary, {name}")
    for axes in panels:  # so that a row's titles are level
        axes.set_anchor("N")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure


def draw_outline_fit(srep: PlanarSRep, outline: Floats, title: str) -> Any:
    figure, (axes,) = new_figure(1, 1, title, (7.8, 4.5))
    curve, pose = flat_outline(outline, 400)
    ends, end = np.stack([srep.bases, srep.tips], axis=1), 2 * srep.steps + 2
    _draw_curves(axes, [pose.to_world(np.vstack([curve, curve[:1]]))], pose.axes, "outline", "outline")
    for part, spokes in (("down", ends[end + 1 :]), ("up", ends[1:end]), ("crest", ends[::end])):
        _draw_curves(axes, spokes, pose.axes, part, f"{part} spokes")
    _draw_curves(axes, [srep.bases[: end + 1]], pose.axes, "skeleton", "skeletal curve")
    axes.autoscale()
    axes.set(aspect="equal", xlabel="mm", ylabel="mm")
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return figure
