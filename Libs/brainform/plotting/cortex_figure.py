"""The layout of a figure for a paper: maps on the inflated and flat cortex of both hemispheres."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from brainform.mesh.spheres import unit
from brainform.mesh.surface import Surface, area_vectors, bounds, signed_volume, used_vertices
from brainform.morph.placement import Placement
from brainform.plotting.figures import new_figure
from brainform.plotting.outlines import outline
from brainform.plotting.painting import ColourScale, Painting, PScale
from brainform.plotting.surface_view import VIEWS, Camera, SurfaceView
from brainform.utils.arrays import Array, Bools, Floats, Ints
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.parallel import parallel_map
from brainform.utils.text import legible

_WIDTH_IN = 7.09  # 180 mm, a journal's page
_GAP, _HEAD, _FOOT = 0.012, 0.028, 0.062  # shares of that width
_GYRUS, _SULCUS, _WALL = 0.83, 0.56, 0.93  # greys
_OUTLINE_STYLE = {"color": "#1a1a1a", "linewidth": 0.3, "alpha": 0.75, "solid_capstyle": "round", "snap": False}
_EDITABLE_TEXT = {"pdf.fonttype": 42, "svg.fonttype": "none", "image.composite_image": False, "pdf.compression": 2}


@dataclass(frozen=True, eq=False)
class FigureSide:
    """The anatomy of one hemisphere, over which maps are painted."""

    inflated: Surface
    flat: Surface | None
    sulc: Floats
    cortex: Bools | None
    regions: Ints | None  # to outline
    # Only for images: what gives the white surface, with any pial one, on which an image in some place is sampled.
    ribbon: Callable[[Placement], tuple[Surface, Surface | None]] | None = None


class _Layer(NamedTuple):
    painting: Painting
    scale: ColourScale | None  # labels have none


class _Panel(NamedTuple):
    title: str  # empty for a flat map
    camera: Camera
    pictures: list[Array]  # one for each painting
    borders: Floats | None


def cortex_figure(sides: Mapping[Any, FigureSide], paintings: Sequence[Painting], dpi: int = 300) -> Any:
    """Return a figure that has, for each painting, lateral and medial views, the flat maps, and a colour bar."""
    width = round(_WIDTH_IN * dpi * (1 if len(sides) > 1 else 0.55))
    gap, head, foot = (round(share * _WIDTH_IN * dpi) for share in (_GAP, _HEAD, _FOOT))
    layers = []
    for painting in paintings:
        kind = PScale if painting.is_p else ColourScale
        layers.append(_Layer(painting, kind(painting) if painting.values and not painting.palettes else None))
    flats = {side: _upright(anatomy.flat, anatomy.inflated) for side, anatomy in sides.items() if anatomy.flat}
    inflated_mm = _pixel_mm(2 * [anatomy.inflated for anatomy in sides.values()], 1, width, gap)
    flat_mm = _pixel_mm(list(flats.values()), 0, width, gap)

    def panels_of(side: str) -> list[_Panel]:
        render = partial(_render, side, sides[side], layers)
        names = ("lateral", "medial") if side == Hemisphere.LEFT else ("medial", "lateral")
        panels = [
            render(f"{side.title()} {name}", sides[side].inflated, VIEWS[view], inflated_mm)
            for name, view in zip(names, ("left", "right"))
        ]
        if side in flats:
            panels.append(render("", flats[side], VIEWS["above"], flat_mm))
        return panels

    by_side = parallel_map("Drawing", [partial(panels_of, side) for side in sorted(sides)])
    rows = [[panel for panels in by_side for panel in panels[:2]]]
    if flats:
        rows.append([panel for panels in by_side for panel in panels[2:]])
    block = head + sum(_height(row) + gap for row in rows) + foot
    height = block * len(layers)

    figure = new_figure(figsize=(width / dpi, height / dpi), dpi=dpi)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height), autoscale_on=False)  # in pixels
    axes.set_axis_off()
    for index, (painting, scale) in enumerate(layers):
        top = height - index * block - head
        for row in rows:
            _place_row(axes, row, index, top, width)
            top -= _height(row) + gap
        if painting.title:
            title = legible(painting.title)
            axes.text(gap, top - foot / 2, title, fontsize=9, weight="bold", va="center", parse_math=False)
        if flats:
            _draw_ruler(axes, width - 2 * gap, top - foot / 2, flat_mm)
        if scale:
            share = 0.3 if len(sides) > 1 else 0.45
            scale.draw_bar(figure.add_axes(((1 - share) / 2, (top - 0.6 * foot) / height, share, 0.19 * foot / height)))
    return figure


def save_figure(figure: Any, path: Path) -> None:
    """Save a figure so that its text stays editable in SVG and PDF."""
    from matplotlib import rc_context

    settings = {"pil_kwargs": {"compress_level": 2}} if path.suffix.lower() == ".png" else {}
    with rc_context(_EDITABLE_TEXT):
        figure.savefig(path, **settings)


def _pixel_mm(row: Sequence[Surface], axis: int, width: int, gap: int) -> float:
    """Return the size of a pixel at which surfaces, side by side along an axis, fill the width."""
    total_mm = sum(bounds(surface.vertices[used_vertices(surface)])[1][axis] for surface in row)
    return total_mm / (width - (len(row) + 1) * (gap + 3))


def _height(row: Sequence[_Panel]) -> int:
    return max(panel.camera.height for panel in row)


def _upright(flat: Surface, inflated: Surface) -> Surface:
    """Return the flat map as seen from outside with superior up, whichever program made it."""
    used = used_vertices(flat)
    plane = flat.vertices[:, :2] * [np.sign(area_vectors(flat)[:, 2].sum()) or 1, 1]
    offsets = plane[used] - plane[used].mean(axis=0)
    heights = inflated.vertices[used, 2] - inflated.vertices[:, 2].mean()
    up = unit(np.linalg.lstsq(offsets.T @ offsets, offsets.T @ heights, rcond=None)[0])
    upright = plane @ np.array([[up[1], up[0], 0], [-up[0], up[1], 0]])
    if signed_volume(Surface(inflated.vertices - inflated.vertices.mean(axis=0), inflated.faces)) < 0:
        upright[:, 0] *= -1  # the triangles are wound inward
    return Surface(upright, flat.faces)


def _render(
    side: str,
    anatomy: FigureSide,
    layers: Sequence[_Layer],
    title: str,
    surface: Surface,
    direction: Floats,
    pixel_mm: float,
) -> _Panel:
    """Render one view of a hemisphere, with each painting in turn over its sulcal shading."""
    view = SurfaceView(surface, Camera(surface.vertices[used_vertices(surface)], direction, pixel_mm))
    sulc = anatomy.sulc - np.median(anatomy.sulc)
    in_sulcus = np.tanh(view.at_pixels(sulc / max(0.25 * sulc.std(), 1e-30)))[:, None]  # from -1 to 1
    in_cortex = np.ones((1, 1), np.float32)
    if anatomy.cortex is not None:
        in_cortex = view.share_above(view.at_pixels(anatomy.cortex), 0.5)[:, None]
    grey = (_GYRUS + _SULCUS) / 2 + (_SULCUS - _GYRUS) / 2 * in_sulcus
    grey = _WALL + (grey - _WALL) * in_cortex
    relief = 0.95 - 0.05 * in_sulcus  # the folds show a little through the paint
    pictures = []
    for layer in layers:
        colours, opacity = _paint(view, layer, side)
        opacity = opacity[:, None] * in_cortex
        pictures.append(view.render(colours * relief * opacity + grey * (1 - opacity), shadow=0.45))
    borders = None
    if anatomy.regions is not None:
        borders = view.visible_line(outline(anatomy.inflated.faces, anatomy.regions).segments_on(surface))
    return _Panel(title, view.camera, pictures, borders)


def _paint(view: SurfaceView, layer: _Layer, side: str) -> tuple[Floats, Floats]:
    """Return each pixel's colour and opacity."""
    (painting, scale), count = layer, len(view.covered)
    if side not in painting.values:
        return np.zeros((count, 3), np.float32), np.zeros(count, np.float32)
    if scale is None:
        labels = view.nearest(painting.values[side])
        return (painting.palettes or {})[side][labels], (labels >= 0).astype(np.float32)
    known = np.isfinite(painting.values[side])
    values = view.at_pixels(np.where(known, scale.along(painting.values[side]), 0))
    opacity: Array = np.ones(count, np.float32)
    if not known.all():
        weight = view.at_pixels(known)
        values, opacity = values / weight.clip(1e-6), view.share_above(weight, 0.5)
    if scale.threshold:
        opacity *= view.share_above(np.abs(values), scale.threshold)
    return scale.to_rgb(values), opacity


def _place_row(axes: Any, row: Sequence[_Panel], painting_index: int, top: int, width: int) -> None:
    gap = (width - sum(panel.camera.width for panel in row)) // (len(row) + 1)
    left = gap
    for panel in row:
        right, bottom = left + panel.camera.width, top - (_height(row) + panel.camera.height) // 2
        extent = (left, right, bottom, bottom + panel.camera.height)
        axes.imshow(panel.pictures[painting_index], origin="lower", extent=extent, interpolation="none", aspect="auto")
        if panel.borders is not None:
            axes.plot(*(panel.borders + np.array([left, bottom]) + 0.5).T, **_OUTLINE_STYLE)
        if panel.title:
            axes.text((left + right) / 2, top + gap / 2, panel.title, ha="center", va="bottom", fontsize=7)
        left = right + gap


def _draw_ruler(axes: Any, right: float, level: float, pixel_mm: float) -> None:
    length_mm = 50 if 50 / pixel_mm < right / 5 else 10
    left = right - length_mm / pixel_mm
    axes.plot([left, right], [level, level], color="black", linewidth=1, solid_capstyle="butt")
    middle = ((left + right) / 2, level)
    axes.annotate(f"{length_mm} mm", middle, (0, 2), textcoords="offset points", ha="center", fontsize=7)
