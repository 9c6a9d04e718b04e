"""Pictures of depth."""

from __future__ import annotations

from pathlib import Path

from brainform._arrays import Floats
from brainform.mesh import Surface
from brainform.report._draw import VIEWS, draw_surface, new_figure


def draw_depth(path: Path, surface: Surface, depth_mm: Floats, title: str) -> None:
    figure, panels = new_figure(1, 2, title)
    for axes, side in zip(panels, ("left", "right")):
        scale = draw_surface(axes, surface, VIEWS[side], depth_mm, colours="viridis_r")
        axes.set_title(f"from the {side}")
    figure.colorbar(scale, ax=panels, label="depth (mm)", shrink=0.8)
    figure.savefig(path)
