"""The picture that `cortex` leaves for checking a subject."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from brainform.depth import Sulci
from brainform.mesh import Surface
from brainform.report._draw import VIEWS, draw_surface, new_figure


def draw_cortex(path: Path, title: str, sides: dict[str, tuple[Surface, Surface, Surface, Sulci]]) -> None:
    """For left or right: depth on the folded, inflated and flat surfaces, with the medial wall in grey."""
    figure, panels = new_figure(len(sides), 4, title, (3.2, 2.5))
    deepest = max(float(sulci.depth_mm[sulci.cortex].max()) for *_, sulci in sides.values())
    for row, (side, (folded, inflated, flat, sulci)) in zip(panels.reshape(-1, 4), sides.items()):
        depth = np.where(sulci.cortex, sulci.depth_mm, np.nan)
        medial = "right" if side == "left" else "left"
        shown = (
            ("lateral", folded, side),
            ("inflated, lateral", inflated, side),
            ("inflated, medial", inflated, medial),
            ("flat", flat, "above"),
        )
        for axes, (name, surface, view) in zip(row, shown):
            scale = draw_surface(
                axes, surface, VIEWS[view], depth, colours="viridis_r", limits=(0, deepest), pixels=420
            )
            axes.set_title(f"{side}: {name}")
    figure.colorbar(scale, ax=panels, label="depth (mm)", shrink=0.7)
    figure.savefig(path)
