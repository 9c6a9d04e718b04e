"""Figures, and shaded surfaces on their axes."""

from __future__ import annotations

from typing import Any

import numpy as np

from brainform import _kernels
from brainform.mesh.surface import Surface, bounds, used_vertices, vertex_normals
from brainform.utils.arrays import Array, Floats
from brainform.utils.runtime import runtime
from brainform.utils.text import legible

# Rows: the picture's right, its up, and the direction towards the viewer, in RAS.
VIEWS = {
    "left": np.array([[0.0, -1, 0], [0, 0, 1], [-1, 0, 0]]),
    "right": np.array([[0.0, 1, 0], [0, 0, 1], [1, 0, 0]]),
    "above": np.eye(3),
    "below": np.diag([-1.0, 1, -1]),
    "front": np.array([[-1.0, 0, 0], [0, 0, 1], [0, 1, 0]]),
    "back": np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]),
}
LIGHT = np.array([-0.25, 0.35, 0.9])


def new_figure(rows: int, columns: int, title: str, panel_inches: tuple[float, float] = (4.6, 3.4)) -> tuple[Any, Any]:
    """A figure that needs no backend, and its axes as a flat array. Save it with `figure.savefig(path)`."""
    from matplotlib.figure import Figure

    figure = Figure((columns * panel_inches[0], rows * panel_inches[1] + 0.4), dpi=110, layout="constrained")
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
    Returns the colour scale, for `figure.colorbar`.
    """
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    scale, projection = ScalarMappable(Normalize(*(limits or ())), colours), _Projection(surface, view, pixels)
    paint = np.full((len(projection.corners), 3), 0.85)
    if values is not None and values.ndim == 2:
        paint = projection.at_pixels(values)
    elif values is not None:
        scale.norm.autoscale_None(values[np.isfinite(values)])
        shown = projection.at_pixels(values)
        paint[np.isfinite(shown)] = scale.to_rgba(shown[np.isfinite(shown)])[:, :3]
    axes.imshow(projection.lit(paint, opacity), origin="lower", extent=projection.extent)
    axes.set_axis_off()
    return scale


def shaded(surface: Surface, view: Floats, colours: Floats, pixels: int) -> Floats:
    """(rows from the bottom, columns, RGBA), for RGB at each vertex."""
    projection = _Projection(surface, view, pixels)
    return projection.lit(projection.at_pixels(colours), 1.0)


class _Projection:
    """The pixels that a surface covers, with up to `pixels` along the picture's longer side."""

    def __init__(self, surface: Surface, view: Floats, pixels: int) -> None:
        placed = surface.vertices @ view.T
        low, size = bounds(placed[used_vertices(surface)])
        step = max(size[:2].max(), 1e-9) / (pixels - 1)
        width, height = np.ceil(size[:2] / step).astype(int) + 1
        faces, weights = _kernels.mesh.rasterise((placed - low) / step, surface.faces, width, height, runtime())
        self._seen, self._shape = np.flatnonzero(faces >= 0), (height, width, 4)
        self._weights = weights.take(self._seen, axis=0)
        self.corners = surface.faces.take(faces[self._seen], axis=0)
        self.extent = low[[0, 0, 1, 1]] + step * (np.array([0, width, 0, height]) - 0.5)
        self._light = 0.3 + 0.7 * np.abs(self.at_pixels(vertex_normals(surface) @ (LIGHT @ view)))

    def at_pixels(self, field: Array) -> Floats:
        return np.einsum("pk,pk...->p...", self._weights, field.take(self.corners, axis=0))

    def lit(self, paint: Floats, opacity: float) -> Floats:
        image = np.zeros(self._shape, np.float32)
        colours = np.column_stack([paint * self._light[:, None], np.full(len(paint), opacity)])
        image.reshape(-1, 4)[self._seen] = colours.clip(0, 1)
        return image
