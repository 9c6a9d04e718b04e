"""Pictures of cortical maps."""

from __future__ import annotations

from typing import Any

import numpy as np

from brainform.mesh.surface import Surface, per_vertex
from brainform.morph.map_distortion import Distortion
from brainform.plotting.axes import draw_surface, new_figure
from brainform.plotting.surface_view import VIEWS, face_on
from brainform.utils.arrays import Floats


def _caption(measured: Distortion) -> str:
    return "{folded_triangles} folds, {distance_10mm_pct:.1f}% distortion at 10 mm".format(**measured.summary)


def maps_figure(
    title: str, folded: Surface, sulc: Floats, maps: dict[str, Surface], measured: dict[str, Distortion]
) -> Any:
    """Return a figure of the folded surface beside its maps, all painted with sulc."""
    figure, axes = new_figure(2, (len(maps) + 2) // 2, title, (4.6, 3.7))
    limit = float(np.percentile(np.abs(sulc), 99))
    for panel, (name, surface) in zip(axes, {"folded": folded, **maps}.items()):
        view = VIEWS["above" if name == "flat" else "left"]
        scale = draw_surface(panel, surface, view, sulc, colours="RdBu", limits=(-limit, limit), pixels=600)
        panel.set_title(f"{name}\n{_caption(measured[name]) if name in measured else 'the white surface'}")
    figure.colorbar(scale, ax=axes, label="sulc (mm)", shrink=0.5)
    return figure


def plot_distortion(mapped: Surface, measured: Distortion) -> Any:
    """Draw a map's distortion of lengths, areas and angles, with a cross at each fold.

    Parameters
    ----------
    mapped : Surface
        An inflated surface, a sphere or a flat map.
    measured : Distortion
        The result of `brainform.morph.distortion` for that map.

    Returns
    -------
    matplotlib.figure.Figure
        A column for each kind of distortion.

    Raises
    ------
    InputError
        If `measured` is of a map with another number of vertices.
    """
    per_vertex(measured.distance_pct, mapped, "distortion")
    views = [face_on(mapped.vertices)] if measured.kind == "flat" else [VIEWS["left"], VIEWS["right"]]
    figure, axes = new_figure(len(views), 3, f"{measured.kind} map: {_caption(measured)}")
    columns = [
        ("edge length (%)", measured.distance_pct, "viridis", (0, 50)),
        ("area (log2)", measured.area_log2, "coolwarm", (-1, 1)),
        ("angle (degrees)", measured.angle_deg, "viridis", (0, 30)),
    ]
    for column, (label, values, colours, limits) in enumerate(columns):
        for panel, view in zip(axes[column::3], views):
            scale = draw_surface(panel, mapped, view, values, colours=colours, limits=limits, pixels=600)
            placed = mapped.vertices @ view.T
            marks = placed[(measured.folds > 0) & ((placed[:, 2] >= placed[:, 2].mean()) | (len(views) == 1))]
            panel.plot(marks[:, 0], marks[:, 1], "x", color="magenta", markersize=4)
        figure.colorbar(scale, ax=axes[column::3], label=label, location="bottom", shrink=0.7)
    return figure
