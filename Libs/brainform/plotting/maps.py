"""Pictures of cortical maps."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from brainform.mesh.surface import Surface
from brainform.morph.map_distortion import Distortion
from brainform.plotting.axes import VIEWS, draw_surface, new_figure
from brainform.utils.arrays import Floats


def _caption(measured: Distortion) -> str:
    return "{folded_triangles} folds, {distance_10mm_pct:.1f}% distortion at 10 mm".format(**measured.summary)


def draw_maps(
    path: Path, title: str, folded: Surface, sulc: Floats, maps: dict[str, Surface], measured: dict[str, Distortion]
) -> None:
    """The folded surface beside its maps, all painted with sulc."""
    figure, axes = new_figure(2, (len(maps) + 2) // 2, title, (4.6, 3.7))
    limit = float(np.percentile(np.abs(sulc), 99))
    for panel, (name, surface) in zip(axes, {"folded": folded, **maps}.items()):
        view = VIEWS["above" if name == "flat" else "left"]
        scale = draw_surface(panel, surface, view, sulc, colours="RdBu", limits=(-limit, limit), pixels=600)
        panel.set_title(f"{name}\n{_caption(measured[name]) if name in measured else 'the white surface'}")
    figure.colorbar(scale, ax=axes, label="sulc (mm)", shrink=0.5)
    figure.savefig(path)


def draw_distortion(path: Path, mapped: Surface, measured: Distortion) -> None:
    """Each kind of distortion on the map, with any folds marked."""
    views = ["left", "right"]
    if measured.kind == "flat":
        views = [("right", "front", "above")[np.ptp(mapped.vertices, axis=0).argmin()]]
    figure, axes = new_figure(len(views), 3, f"{measured.kind} map: {_caption(measured)}")
    columns = [
        ("edge length (%)", measured.distance_pct, "viridis", (0, 50)),
        ("area (log2)", measured.area_log2, "coolwarm", (-1, 1)),
        ("angle (degrees)", measured.angle_deg, "viridis", (0, 30)),
    ]
    for column, (label, values, colours, limits) in enumerate(columns):
        for panel, name in zip(axes[column::3], views):
            scale = draw_surface(panel, mapped, VIEWS[name], values, colours=colours, limits=limits, pixels=600)
            placed = mapped.vertices @ VIEWS[name].T
            marks = placed[(measured.folds > 0) & ((placed[:, 2] >= placed[:, 2].mean()) | (len(views) == 1))]
            panel.plot(marks[:, 0], marks[:, 1], "x", color="magenta", markersize=4)
        figure.colorbar(scale, ax=axes[column::3], label=label, location="bottom", shrink=0.7)
    figure.savefig(path)
