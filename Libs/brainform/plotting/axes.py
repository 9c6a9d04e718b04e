"""Grids of panels, and shaded surfaces on matplotlib's axes."""

from __future__ import annotations

from typing import Any

import numpy as np

from brainform.mesh.surface import Surface
from brainform.plotting.figures import new_figure as empty_figure
from brainform.plotting.surface_view import SurfaceView
from brainform.utils.arrays import Array, Floats
from brainform.utils.text import legible

_GREY = 0.8  # where there is no value


def new_figure(rows: int, columns: int, title: str, panel_inches: tuple[float, float] = (4.6, 3.4)) -> tuple[Any, Any]:
    """Return a figure with a grid of panels, and their axes as a flat array."""
    size = columns * panel_inches[0], rows * panel_inches[1] + 0.4
    figure = empty_figure(figsize=size, dpi=110, layout="constrained")
    figure.suptitle(legible(title), parse_math=False)
    return figure, figure.subplots(rows, columns, squeeze=False).ravel()


def draw_surface(
    axes: Any,
    surface: Surface,
    view: Floats,
    values: Array | None = None,
    *,
    colours: str = "viridis",
    limits: tuple[float, float] | None = None,
    opacity: float = 1.0,
    pixels: int = 900,
) -> Any:
    """Draw the surface, in grey or with per-vertex values (n,) or RGB colours (n, 3). NaN is grey.

    The axes are in millimetres, so points drawn at `(points @ view.T)[:, :2]` line up.
    Return the colour scale, for `figure.colorbar`.
    """
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    scale = ScalarMappable(Normalize(*(limits or ())), colours)
    surface_view = SurfaceView.fitted(surface, view, pixels)
    paint = np.full((len(surface_view.covered), 3), _GREY)
    if values is not None and values.ndim == 2:
        paint = surface_view.at_pixels(values)
    elif values is not None:
        scale.norm.autoscale_None(values[np.isfinite(values)])
        shown = surface_view.at_pixels(values)
        paint[np.isfinite(shown)] = scale.to_rgba(shown[np.isfinite(shown)])[:, :3]
    axes.imshow(surface_view.render(paint, opacity=opacity), origin="lower", extent=surface_view.camera.extent)
    axes.set_axis_off()
    return scale
