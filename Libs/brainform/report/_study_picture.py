"""The small picture of a subject's result. It is drawn straight into pixels, since a study needs thousands."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from brainform._arrays import Array, Floats
from brainform.mesh import Surface
from brainform.report._draw import VIEWS, draw_surface
from brainform.report._srep import _COLOURS, views_of
from brainform.srep import PlanarSRep, SRep
from brainform.srep._spoke_table import spoke_table

_PANEL, _MARGIN, _FINER = 220, 6, 2  # pixels; drawn finer and reduced, for smooth edges


class _Panel:
    """A square that shows given points from one side. It offers `draw_surface` what that needs of an axes."""

    def __init__(self, points: Floats, view: Floats, span: float) -> None:
        from PIL import Image

        self.view, self._size = view, _PANEL * _FINER
        placed = points @ view[:2].T
        self._centre = (placed.min(axis=0) + placed.max(axis=0)) / 2
        self._scale = (self._size - 2 * _MARGIN * _FINER) / max(span, 1e-9)
        self.image = Image.new("RGB", (self._size, self._size), "white")

    def _pixels(self, placed: Floats) -> Floats:
        return self._size / 2 + (placed - self._centre) * self._scale * [1, -1]

    def imshow(self, rgba: Floats, origin: str, extent: Floats) -> None:
        from PIL import Image

        corner, opposite = self._pixels(extent[[[0, 3], [1, 2]]]).round().astype(int)
        layer = Image.fromarray((255 * rgba[::-1]).astype(np.uint8)).resize(np.maximum(opposite - corner, 1).tolist())
        self.image.paste(layer, corner.tolist(), layer)

    def set_axis_off(self) -> None:
        pass

    def lines(self, ends: Floats, colours: Sequence[str]) -> None:
        from PIL import ImageDraw

        pen = ImageDraw.Draw(self.image)
        for pair, colour in zip(self._pixels(ends @ self.view[:2].T), colours):
            pen.line(pair.ravel().tolist(), colour, _FINER)


def _panels(points: Floats, views: Sequence[Floats]) -> list[_Panel]:
    span = max(float(np.ptp(points @ view[:2].T, axis=0).max()) for view in views)
    return [_Panel(points, view, span) for view in views]


def save_surface(path: Path, surface: Surface, values: Array | None) -> None:
    """From the left and the right or, if it is flat, face on."""
    spreads = np.ptp(surface.vertices, axis=0)
    flat = spreads.min() < 1e-6 * spreads.max()
    views = [VIEWS[name] for name in ([("right", "front", "above")[spreads.argmin()]] if flat else ["left", "right"])]
    panels = _panels(surface.vertices[surface.faces.ravel()], views)
    for panel in panels:
        draw_surface(panel, surface, panel.view, values, colours="viridis_r", pixels=_PANEL)
    _save(path, [panel.image for panel in panels])


def save_srep(path: Path, srep: SRep | PlanarSRep, surface: Surface | None) -> None:
    """The spokes within their object: face on, and a solid's edge on as well."""
    table = spoke_table(srep)
    ends = np.stack([table.bases, table.bases + table.spokes], axis=1)
    points = ends[:, 1] if surface is None else np.vstack([ends[:, 1], surface.vertices])
    axes = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2]
    panels = _panels(points, [axes] if surface is None else list(views_of(surface).values()))
    for panel in panels:
        if surface is not None:
            draw_surface(panel, surface, panel.view, opacity=0.5, pixels=_PANEL)
        panel.lines(ends, [_COLOURS[side] for side in table.side])
    _save(path, [panel.image for panel in panels])


def save_parcels(path: Path, labels: Array, colours: Array) -> None:
    """Of an image's slices along each axis, the one that has the most labelled voxels."""
    from PIL import Image, ImageOps

    images = []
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
