"""The small picture of a subject's result. It is drawn straight into pixels, since a study needs thousands."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from brainform import _kernels
from brainform.mesh.surface import Surface, used_vertices, vertex_normals
from brainform.plotting.axes import LIGHT, VIEWS
from brainform.plotting.srep import PART_COLOURS, views_of
from brainform.srep.planar import PlanarSRep
from brainform.srep.representation import SRep
from brainform.srep.spoke_table import spoke_table
from brainform.utils.arrays import Array, Floats
from brainform.utils.runtime import runtime

_PANEL, _MARGIN, _FINER = 220, 6, 2  # pixels; drawn finer and reduced, for smooth edges
_GREY = np.full(3, 0.92)
_RAMP = np.array([[0.99, 0.9, 0.2], [0.15, 0.6, 0.55], [0.25, 0.05, 0.4]])


class _Panel:
    """A square that shows given points from one side."""

    def __init__(self, points: Floats, view: Floats, span: float) -> None:
        from PIL import Image

        placed, size = points @ view.T, _PANEL * _FINER
        self._view, self._centre = view, (placed.min(axis=0) + placed.max(axis=0)) / 2
        self._scale = (size - 2 * _MARGIN * _FINER) / max(span, 1e-9)
        self.image = Image.new("RGB", (size, size), "white")

    def _pixels(self, points: Floats) -> Floats:
        return self.image.width / 2 + (points @ self._view.T - self._centre) * self._scale * [1, -1, 1]

    def surface(self, surface: Surface, paint: Floats, shadow: float) -> None:
        """`paint` is RGB from 0 to 1, for all or for each vertex."""
        from PIL import Image

        light = 1 - shadow + shadow * np.abs(vertex_normals(surface) @ (LIGHT @ self._view))
        placed = self._pixels(surface.vertices) / _FINER
        faces, weights = _kernels.mesh.rasterise(placed, surface.faces, _PANEL, _PANEL, runtime())
        seen, pixels = faces >= 0, np.full((len(faces), 3), 255, np.uint8)
        corners = (255 * paint * light[:, None]).clip(0, 255)[surface.faces[faces[seen]]]
        pixels[seen] = np.einsum("pk,pki->pi", weights[seen], corners)
        self.image = Image.fromarray(pixels.reshape(_PANEL, _PANEL, 3)).resize(
            self.image.size, Image.Resampling.BILINEAR
        )

    def lines(self, ends: Floats, colours: Sequence[str]) -> None:
        from PIL import ImageDraw

        pen = ImageDraw.Draw(self.image)
        for pair, colour in zip(self._pixels(ends)[..., :2], colours):
            pen.line(pair.ravel().tolist(), colour, _FINER)


def _painted(values: Array | None) -> Floats:
    """RGB rows as they are; numbers from light to dark; grey for none."""
    if values is None or not np.isfinite(values).any():
        return _GREY
    if values.ndim == 2:
        return values if values.shape[1] == 3 else _painted(values[:, 0])
    known = np.isfinite(values)
    stops = np.linspace(values[known].min(), values[known].max(), len(_RAMP))
    return np.where(known[:, None], np.column_stack([np.interp(values, stops, part) for part in _RAMP.T]), _GREY)


def _panels(points: Floats, views: Sequence[Floats]) -> list[_Panel]:
    span = max(float(np.ptp(points @ view[:2].T, axis=0).max()) for view in views)
    return [_Panel(points, view, span) for view in views]


def save_surface(path: Path, surface: Surface, values: Array | None) -> None:
    """From the left and the right or, if it is flat, face on."""
    spreads = np.ptp(surface.vertices, axis=0)
    flat = spreads.min() < 1e-6 * spreads.max()
    views = [VIEWS[name] for name in ([("right", "front", "above")[spreads.argmin()]] if flat else ["left", "right"])]
    panels = _panels(surface.vertices[used_vertices(surface)], views)
    for panel in panels:
        panel.surface(surface, _painted(values), shadow=0.7)
    _save(path, [panel.image for panel in panels])


def save_sreps(path: Path, sreps: Sequence[SRep | PlanarSRep], surface: Surface | None = None) -> None:
    """The spokes within their object: face on, and a solid's edge on as well."""
    tables = list(map(spoke_table, sreps))
    ends = np.vstack([np.stack([table.bases, table.bases + table.spokes], axis=1) for table in tables])
    points = ends[:, 1] if surface is None else np.vstack([ends[:, 1], surface.vertices])
    axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2]
    panels = _panels(points, [axes] if surface is None else list(views_of(surface).values()))
    for panel in panels:
        if surface is not None:
            panel.surface(surface, _GREY, shadow=0.35)
        panel.lines(ends, [PART_COLOURS[side] for table in tables for side in table.side])
    _save(path, [panel.image for panel in panels])


def save_parcels(path: Path, labels: Array, colours: Array) -> None:
    """Of an image's slices along each axis, the one that has the most labelled voxels."""
    from PIL import Image, ImageOps

    images = []
    labels = labels[tuple(slice(at.min(), at.max() + 1) for at in np.nonzero(labels))]
    for axis in range(3):
        stack = np.moveaxis(labels, axis, 0)
        best = stack[np.count_nonzero(stack, axis=(1, 2)).argmax()]
        image = Image.fromarray(colours[np.rot90(best)].astype(np.uint8))
        images.append(ImageOps.pad(image, (2 * _PANEL, 2 * _PANEL), Image.Resampling.NEAREST, color="white"))
    _save(path, images)


def save_smaller(path: Path, picture: Path) -> None:
    from PIL import Image

    with Image.open(picture) as image:
        image.thumbnail((3 * _PANEL, 2 * _PANEL))
        image.convert("RGB").save(path, quality=80)


def _save(path: Path, images: Sequence[Any]) -> None:
    from PIL import Image

    pixels = np.hstack([np.asarray(image.reduce(_FINER)) for image in images])
    used = np.flatnonzero((pixels < 255).any(axis=(1, 2)))
    rows = slice(max(used[0] - _MARGIN, 0), used[-1] + _MARGIN) if len(used) else slice(None)
    Image.fromarray(pixels[rows]).save(path, quality=85, subsampling=0)
