"""The picture that `cortex` leaves for checking a subject."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from brainform.mesh.surface import Surface
from brainform.plotting.axes import draw_surface
from brainform.plotting.figures import new_figure
from brainform.plotting.surface_view import VIEWS
from brainform.utils.arrays import Floats
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.text import legible


class OverviewRow(NamedTuple):
    """What is shown of one hemisphere."""

    folded: Surface
    inflated: Surface
    flat: Surface
    depth_mm: Floats  # NaN in the medial wall


def overview_figure(title: str, rows: Mapping[Hemisphere, OverviewRow]) -> Any:
    """Return a figure of depth on each hemisphere's folded, inflated and flat surfaces, with the wall in grey."""
    height = 2.8 * len(rows) + 0.4
    # Fixed margins spare the second drawing that an automatic layout needs.
    margins = {"left": 0.005, "right": 0.925, "bottom": 0.01, "top": 1 - 0.65 / height, "wspace": 0.03, "hspace": 0.13}
    figure = new_figure(figsize=(14, height), dpi=100)
    figure.suptitle(legible(title), y=1 - 0.08 / height, parse_math=False)
    panels = figure.subplots(len(rows), 4, squeeze=False, gridspec_kw=margins)
    limits = 0, max(float(np.nanmax(row.depth_mm)) for row in rows.values()) or 1.0
    for row_of_axes, (side, row) in zip(panels, rows.items()):
        medial = "right" if side == Hemisphere.LEFT else "left"
        shown = (
            ("lateral", row.folded, side),
            ("inflated, lateral", row.inflated, side),
            ("inflated, medial", row.inflated, medial),
            ("flat", row.flat, "above"),
        )
        for axes, (name, surface, view) in zip(row_of_axes, shown):
            scale = draw_surface(
                axes, surface, VIEWS[view], row.depth_mm, colours="viridis_r", limits=limits, pixels=420
            )
            axes.set_title(f"{side}: {name}", fontsize=11, y=1)
            axes.set_anchor("N")
    figure.colorbar(scale, cax=figure.add_axes((0.94, 0.2, 0.012, 0.55)), label="depth (mm)")
    return figure
