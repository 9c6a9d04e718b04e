"""The small picture of a subject's result. It is drawn straight into pixels, since a study needs thousands."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from brainform.mesh.surface import Surface, used_vertices
from brainform.plotting.colours import ramp
from brainform.plotting.srep import PART_COLOURS, views_of
from brainform.plotting.surface_view import VIEWS, Camera, SurfaceView, face_on
from brainform.srep.planar import PlanarSRep
from brainform.srep.representation import SRep
from brainform.srep.spoke_table import spoke_table
from brainform.utils.arrays import Array, Floats

_PANEL, _MARGIN = 220, 6  # pixels
_OVERSAMPLING = 2  # lines are drawn finer and then reduced, for smooth edges
_GREY = np.full(3, 0.88)


def save_surface(path: Path, surface: Surface, values: Array | None) -> None:
    """Draw a surface from the left and the right or, if it is flat, face on."""
    spreads = np.ptp(surface.vertices, axis=0)
    is_flat = spreads.min() < 1e-6 * spreads.max()
    views = [face_on(surface.vertices)] if is_flat else [VIEWS["left"], VIEWS["right"]]
    cameras = _cameras(surface.vertices[used_vertices(surface)], views)
    _save_row(path, [_panel(camera, surface, _vertex_colours(values), shadow=0.65) for camera in cameras])


def save_sreps(path: Path, sreps: Sequence[SRep | PlanarSRep], surface: Surface | None = None) -> None:
    """Draw the spokes face on or, within the surface of their object, both face on and edge on."""
    from PIL import ImageDraw

    tables = list(map(spoke_table, sreps))
    spokes = np.vstack([np.stack([table.bases, table.bases + table.spokes], axis=1) for table in tables])
    colours = [PART_COLOURS[side] for table in tables for side in table.side]
    tips = spokes[:, 1]
    if surface is None:
        cameras = _cameras(tips, [np.linalg.svd(tips - tips.mean(axis=0), full_matrices=False)[2]])
    else:
        cameras = _cameras(np.vstack([tips, surface.vertices]), list(views_of(surface).values()))
    panels = [_panel(camera, surface, _GREY, shadow=0.35) for camera in cameras]
    for camera, panel in zip(cameras, panels):
        pen = ImageDraw.Draw(panel)
        ends = _OVERSAMPLING * (camera.to_pixels(spokes)[..., :2] + 0.5)
        ends[..., 1] = panel.height - ends[..., 1]
        for pair, colour in zip(ends, colours):
            pen.line(pair.ravel().tolist(), colour, _OVERSAMPLING)
    _save_row(path, panels)


def save_parcels(path: Path, labels: Array, colours: Array) -> None:
    """Draw, of an image's slices along each axis, the one that has the most labelled voxels."""
    from PIL import Image, ImageOps

    panels, size = [], (_OVERSAMPLING * _PANEL, _OVERSAMPLING * _PANEL)
    labels = labels[tuple(slice(indices.min(), indices.max() + 1) for indices in np.nonzero(labels))]
    for axis in range(3):
        stack = np.moveaxis(labels, axis, 0)
        best = stack[np.count_nonzero(stack, axis=(1, 2)).argmax()]
        image = Image.fromarray(colours[np.rot90(best)].astype(np.uint8))
        panels.append(ImageOps.pad(image, size, Image.Resampling.NEAREST, color="white"))
    _save_row(path, panels)


def save_smaller(path: Path, picture: Path) -> None:
    """Reduce a picture that a command has drawn."""
    from PIL import Image

    with Image.open(picture) as image:
        image.thumbnail((3 * _PANEL, 2 * _PANEL))
        image.convert("RGB").save(path, quality=80)


def _cameras(points: Floats, views: Sequence[Floats]) -> list[Camera]:
    """Return a square camera for each view, all at one scale."""
    span_mm = max(float(np.ptp(points @ view[:2].T, axis=0).max()) for view in views)
    pixel_mm = max(span_mm, 1e-9) / (_PANEL - 2 * _MARGIN)
    return [Camera(points, view, pixel_mm, (_PANEL, _PANEL)) for view in views]


def _vertex_colours(values: Array | None) -> Floats:
    """Return RGB rows as they are, numbers from light to dark, and one grey if there is neither."""
    if values is None:
        return _GREY
    if values.ndim == 2:
        return np.nan_to_num(values) if values.shape[1] == 3 else _vertex_colours(values[:, 0])
    known = np.isfinite(values)
    colours = np.tile(_GREY, (len(values), 1))
    if known.any():
        above_least = values[known].astype(float) - values[known].min()
        colours[known] = ramp("viridis_r", above_least / (above_least.max() or 1))
    return colours


def _panel(camera: Camera, surface: Surface | None, colours: Floats, shadow: float) -> Any:
    """Return an oversampled picture of the surface, if there is one, in one RGB colour or one for each vertex."""
    from PIL import Image

    size = (_OVERSAMPLING * _PANEL, _OVERSAMPLING * _PANEL)
    if surface is None:
        return Image.new("RGB", size, "white")
    view = SurfaceView(surface, camera)
    pixels = view.render(view.at_pixels(colours) if colours.ndim == 2 else colours, shadow=shadow)
    return Image.fromarray(pixels[::-1, :, :3]).resize(size, Image.Resampling.BILINEAR)


def _save_row(path: Path, panels: Sequence[Any]) -> None:
    """Save oversampled panels side by side, without the empty rows above and below."""
    from PIL import Image

    pixels = np.hstack([np.asarray(panel.reduce(_OVERSAMPLING)) for panel in panels])
    used = np.flatnonzero((pixels < 255).any(axis=(1, 2)))
    rows = slice(max(used[0] - _MARGIN, 0), used[-1] + _MARGIN) if len(used) else slice(None)
    Image.fromarray(pixels[rows]).save(path, quality=85, subsampling=0)
