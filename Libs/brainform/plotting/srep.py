"""Pictures of s-reps."""

from __future__ import annotations

from typing import Any

import numpy as np

from brainform.mesh.outline import flat_outline
from brainform.mesh.pose import principal_pose
from brainform.mesh.solid import Solid
from brainform.mesh.surface import Surface
from brainform.plotting.axes import draw_surface, new_figure
from brainform.srep.fitting import Fit
from brainform.srep.objects import Target, outline_target, solid_target
from brainform.srep.planar import PlanarFit, PlanarSRep
from brainform.srep.representation import SRep, implied_boundary, interpolate
from brainform.utils.arrays import Floats

PART_COLOURS = {"up": "#d55e00", "down": "#0072b2", "crest": "#e6a800", "skeleton": "#222222", "outline": "#888888"}


def plot_srep(
    srep: SRep | PlanarSRep | Fit | PlanarFit, target: Target | None = None, *, level: int = 3, title: str | None = None
) -> Any:
    """Draw an s-rep's spokes and skeleton inside its object.

    The s-rep of a solid is seen face on and edge on, above the boundary that it implies. A 2D s-rep is seen in its
    own plane. Without an object, the s-rep is drawn inside its implied boundary.

    Parameters
    ----------
    srep : SRep, PlanarSRep, Fit or PlanarFit
        The s-rep, or a fit that holds it.
    target : Surface, Solid, Outline or ndarray, optional
        The object, by default a fit's own. An array is the points of an outline.
    level : int, default=3
        How many times each cell is halved to make a solid's implied boundary, from 0 to 5.
    title : str, optional
        The figure's title, which by default gives a fit's Dice coefficient.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which shows in a notebook and has ``savefig``.

    Raises
    ------
    InputError
        If only one of the s-rep and the object is 2D.

    Examples
    --------
    >>> from brainform import plotting, srep
    >>> figure = plotting.plot_srep(srep.ellipsoid_srep((20, 10, 5)), level=1)
    >>> figure.savefig("ellipsoid.png")
    """
    heading = "S-rep"
    if isinstance(srep, (Fit, PlanarFit)):
        heading = f"S-rep (Dice {srep.quality.dice:.3f})"
        if target is None:
            target = srep.solid if isinstance(srep, Fit) else srep.outline
        srep = srep.srep
    title = heading if title is None else title
    if isinstance(srep, PlanarSRep):
        return _draw_planar(srep, None if target is None else outline_target(target).points, title)
    boundary = implied_boundary(interpolate(srep, level))
    if target is None:
        return _draw_solid(srep, None, boundary, title)
    solid = solid_target(target)
    return _draw_solid(srep, solid.surface if isinstance(solid, Solid) else solid, boundary, title)


def views_of(surface: Surface) -> dict[str, Floats]:
    """Return the rotations that show a surface face on and edge on, with its length across the picture."""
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


def _draw_solid(srep: SRep, surface: Surface | None, boundary: Surface, title: str) -> Any:
    """Draw an s-rep inside its object, above its implied boundary; or, without an object, inside that boundary."""
    figure, panels = new_figure(2 if surface else 1, 2, title, (5.2, 2.5 if surface else 3.0))
    outer, outer_name = (surface, "Object") if surface else (boundary, "Implied boundary")
    for column, (name, view) in enumerate(views_of(outer).items()):
        above = panels[column]
        draw_surface(above, outer, view, opacity=0.45)
        _draw_srep(above, srep, view)
        above.set_title(f"{outer_name} and s-rep, {name}")
        if surface:
            below = panels[2 + column]
            draw_surface(below, boundary, view)
            below.set(xlim=above.get_xlim(), ylim=above.get_ylim(), title=f"Implied boundary, {name}")
    for axes in panels:  # so that a row's titles are level
        axes.set_anchor("N")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure


def _draw_planar(srep: PlanarSRep, outline: Floats | None, title: str) -> Any:
    figure, (axes,) = new_figure(1, 1, title, (7.8, 4.5))
    if outline is None:
        # The tips of a poor fit may cross, which flat_outline would refuse.
        points, name = srep.tips, "implied outline"
        view = np.linalg.svd(points - points.mean(axis=0))[2]
    else:
        curve, pose = flat_outline(outline, 400)
        points, name, view = pose.to_world(curve), "outline", pose.axes
    ends, end = np.stack([srep.bases, srep.tips], axis=1), 2 * srep.steps + 2
    _draw_curves(axes, [np.vstack([points, points[:1]])], view, "outline", name)
    for part, spokes in (("down", ends[end + 1 :]), ("up", ends[1:end]), ("crest", ends[::end])):
        _draw_curves(axes, spokes, view, part, f"{part} spokes")
    _draw_curves(axes, [srep.bases[: end + 1]], view, "skeleton", "skeletal curve")
    axes.autoscale()
    axes.set(aspect="equal", xlabel="mm", ylabel="mm")
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return figure
