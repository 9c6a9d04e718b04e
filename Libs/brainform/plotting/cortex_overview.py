"""The picture that `cortex` leaves for checking a subject."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from brainform.depth.sulci import Sulci
from brainform.mesh.surface import Surface
from brainform.plotting.axes import VIEWS, shaded
from brainform.plotting.colours import ramp
from brainform.plotting.sketch import BAR, Box, Sketch

_ACROSS, _DOWN, _HEAD = 330, 280, 30  # pixels of each view, and of the title


def draw_cortex(path: Path, title: str, sides: dict[str, tuple[Surface, Surface, Surface, Sulci]]) -> None:
    """For left or right: depth on the folded, inflated and flat surfaces, with the medial wall in grey."""
    sketch = Sketch(4 * _ACROSS + BAR, len(sides) * _DOWN + _HEAD, finer=2)
    sketch.text(sketch.width / 2, _HEAD / 2, title, size=17)
    deepest = max(float(sulci.depth_mm[sulci.cortex].max()) for *_, sulci in sides.values()) or 1.0
    for row, (side, (folded, inflated, flat, sulci)) in enumerate(sides.items()):
        paint = np.where(sulci.cortex[:, None], ramp("viridis", 1 - sulci.depth_mm / deepest), 0.85)
        medial = "right" if side == "left" else "left"
        shown = (
            ("lateral", folded, side),
            ("inflated, lateral", inflated, side),
            ("inflated, medial", inflated, medial),
            ("flat", flat, "above"),
        )
        for column, (name, surface, view) in enumerate(shown):
            left, top = column * _ACROSS, _HEAD + row * _DOWN
            box = Box(left + 5, top + 26, left + _ACROSS - 5, top + _DOWN - 4)
            sketch.fitted(box, shaded(surface, VIEWS[view], paint, 420))
            sketch.text(left + _ACROSS / 2, top + 14, f"{side}: {name}", size=15)
    sketch.colour_bar(ramp("viridis", np.linspace(1, 0, 256)), (0, deepest), "depth (mm)")
    sketch.finished().save(path, compress_level=3)
