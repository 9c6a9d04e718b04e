"""Figures, and shaded surfaces on their axes."""

from __future__ import annotations

from typing import Any

import numpy as np

from brainform import _kernels
from brainform.mesh import Surface
from brainform.mesh.shared import bounds, used_vertices, vertex_normals
from brainform.shared import Array, Floats, legible, runtime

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

    placed = surface.vertices @ view.T
    low, size = bounds(placed[used_vertices(surface)])
    step = max(size[:2].max(), 1e-9) / (pixels - 1)
    width, height = np.ceil(size[:2] / step).astype(int) + 1
    faces, weights = _kernels.mesh.rasterise((placed - low) / step, surface.faces, width, height, runtime())
    seen = faces >= 0

    def at_pixels(field: Array) -> Floats:
        return np.einsum("pk,pk...->p...", weights[seen], field[surface.faces[faces[seen]]])

    scale, paint = ScalarMappable(Normalize(*(limits or ())), colours), np.full((seen.sum(), 3), 0.85)
    if values is not None and values.ndim == 2:
        paint = at_pixels(values)
    elif values is not None:
        scale.norm.autoscale_None(values[np.isfinite(values)])
        shown = at_pixels(values)
        paint[np.isfinite(shown)] = scale.to_rgba(shown[np.isfinite(shown)])[:, :3]
    light = 0.3 + 0.7 * np.abs(at_pixels(vertex_normals(surface) @ (LIGHT @ view)))
    image = np.zeros((len(faces), 4))
    image[seen] = np.column_stack([paint * light[:, None], np.full(len(light), opacity)]).clip(0, 1)
    extent = low[[0, 0, 1, 1]] + step * (np.array([0, width, 0, height]) - 0.5)
    axes.imshow(image.reshape(height, width, 4), origin="lower", extent=extent)
    axes.set_axis_off()
    return scale
