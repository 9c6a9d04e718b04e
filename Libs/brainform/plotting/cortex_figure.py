"""A figure for a paper: maps on the inflated and flat cortex of both hemispheres."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from brainform.mesh.spheres import unit
from brainform.mesh.surface import Surface, area_vectors, bounds, used_vertices, vertex_normals
from brainform.plotting.axes import LIGHT, VIEWS
from brainform.plotting.painting import Painting, Scale
from brainform.plotting.surface_view import View, outline
from brainform.utils.arrays import Array, Bools, Floats, Ints
from brainform.utils.parallel import parallel_map
from brainform.utils.text import legible

_WIDTH_IN = 7.09  # 180 mm, a journal's page
_GAP, _HEAD, _FOOT = 0.012, 0.028, 0.062  # of the width
_GYRUS, _SULCUS, _WALL = 0.83, 0.56, 0.93


@dataclass(frozen=True, eq=False)
class FigureSide:
    inflated: Surface
    flat: Surface | None
    sulc: Floats
    cortex: Bools | None
    regions: Ints | None  # to outline


@dataclass(frozen=True, eq=False)
class _Panel:
    side: str
    name: str
    pictures: list[Array]  # for each painting
    line: Floats | None

    @property
    def size(self) -> tuple[int, int]:
        return self.pictures[0].shape[1], self.pictures[0].shape[0]


def draw_figure(path: Path, sides: Mapping[str, FigureSide], paintings: Sequence[Painting], dpi: int = 300) -> None:
    """For each painting, a row of lateral and medial views, the flat maps below, and a colour bar."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    width = round(_WIDTH_IN * dpi * (1 if len(sides) > 1 else 0.55))
    gap, head, foot = (round(share * _WIDTH_IN * dpi) for share in (_GAP, _HEAD, _FOOT))
    scales = [None if each.palettes else Scale(each) for each in paintings]
    flats = {side: _upright(each.flat, each.inflated) for side, each in sides.items() if each.flat}
    steps = [
        sum(bounds(each.vertices[used_vertices(each)])[1][axis] for each in row) / (width - (len(row) + 1) * (gap + 3))
        for row, axis in (([each.inflated for each in sides.values()] * 2, 1), (list(flats.values()), 0))
    ]
    calls = [
        partial(_panels, side, each, flats.get(side), steps, paintings, scales) for side, each in sorted(sides.items())
    ]
    panels = [panel for each in parallel_map("Drawing", calls) for panel in each]
    rows = [row for flat in (False, True) if (row := [each for each in panels if (each.name == "flat") == flat])]
    block = head + sum(max(panel.size[1] for panel in row) + gap for row in rows) + foot
    height = block * len(paintings)
    figure = Figure((width / dpi, height / dpi), dpi=dpi)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    for k, (painting, scale) in enumerate(zip(paintings, scales)):
        top = height - k * block - head
        if painting.title:
            axes.text(
                gap,
                top - block + head + foot / 2,
                legible(painting.title),
                fontsize=9,
                weight="bold",
                va="center",
                parse_math=False,
            )
        for row in rows:
            _place(axes, row, k, top, width)
            top -= max(panel.size[1] for panel in row) + gap
        if flats:
            _ruler(axes, width - 2 * gap, top - foot / 2, steps[1])
        if scale:
            share = 0.3 if len(sides) > 1 else 0.45
            scale.draw(figure.add_axes(((1 - share) / 2, (top - 0.6 * foot) / height, share, 0.19 * foot / height)))
    settings = {"pil_kwargs": {"compress_level": 2}} if path.suffix.lower() == ".png" else {}
    with rc_context({"pdf.fonttype": 42, "svg.fonttype": "none", "image.composite_image": False, "pdf.compression": 2}):
        figure.savefig(path, **settings)


def _upright(flat: Surface, inflated: Surface) -> Surface:
    """Seen from outside with superior up, whichever program made it."""
    used = used_vertices(flat)
    plane = flat.vertices[:, :2] * [np.sign(area_vectors(flat)[:, 2].sum()) or 1, 1]
    arms, folded = plane[used] - plane[used].mean(axis=0), inflated.vertices[used] - inflated.vertices.mean(axis=0)
    inward = (
        np.einsum(
            "ij,ij->", area_vectors(inflated), inflated.vertices[inflated.faces[:, 0]] - inflated.vertices.mean(axis=0)
        )
        < 0
    )
    up = unit(np.linalg.lstsq(arms.T @ arms, arms.T @ folded[:, 2], rcond=None)[0])
    return Surface(plane @ np.array([[up[1], up[0], 0], [-up[0], up[1], 0]]) * [-1 if inward else 1, 1, 1], flat.faces)


def _panels(
    side: str,
    given: FigureSide,
    flat: Surface | None,
    steps: Sequence[float],
    paintings: Sequence[Painting],
    scales: Sequence[Scale | None],
) -> list[_Panel]:
    names = ("lateral", "medial") if side == "left" else ("medial", "lateral")
    shown = [(name, given.inflated, VIEWS[turn], steps[0]) for name, turn in zip(names, ("left", "right"))]
    shown += [("flat", flat, VIEWS["above"], steps[1])] if flat else []
    borders = None if given.regions is None else outline(given.inflated.faces, given.regions)
    normals, sulc, panels = vertex_normals(given.inflated), given.sulc - np.median(given.sulc), []
    for name, surface, turn, step in shown:
        view = View(surface, turn, step)
        deep = np.tanh(view.at_pixels(sulc / max(0.25 * sulc.std(), 1e-30)))
        grey = (_GYRUS + _SULCUS) / 2 + (_SULCUS - _GYRUS) / 2 * deep
        cortex = np.ones(1, np.float32) if given.cortex is None else view.above(view.at_pixels(given.cortex), 0.5)
        grey = _WALL + (grey - _WALL) * cortex
        light = (
            np.ones(1, np.float32)
            if name == "flat"
            else view.at_pixels(0.5 + 0.56 * np.abs(normals @ (LIGHT @ turn)) ** 0.8)
        )
        pictures = []
        for painting, scale in zip(paintings, scales):
            colours, cover = _painted(view, painting, scale, side)
            cover = (cover * cortex)[:, None]
            relief = (0.95 - 0.05 * deep)[:, None]  # the folds show a little through the paint
            pictures.append(view.picture((colours * relief * cover + grey[:, None] * (1 - cover)) * light[..., None]))
        panels.append(_Panel(side, name, pictures, view.line(borders) if borders else None))
    return panels


def _painted(view: View, painting: Painting, scale: Scale | None, side: str) -> tuple[Floats, Floats]:
    """Each pixel's colour, and how far that covers the shading."""
    if side not in painting.values:
        return np.zeros((len(view.seen), 3), np.float32), np.zeros(len(view.seen), np.float32)
    if scale is None:
        labels = view.nearest(painting.values[side])
        return (painting.palettes or {})[side][labels], (labels >= 0).astype(np.float32)
    known = np.isfinite(painting.values[side])
    values, cover = view.at_pixels(np.where(known, painting.values[side], 0)), np.ones(len(view.seen), np.float32)
    if not known.all():
        share = view.at_pixels(known)
        values, cover = values / share.clip(1e-6), view.above(share, 0.5)
    return scale.paint(values), cover * (view.above(np.abs(values), scale.threshold) if scale.threshold else 1)


def _place(axes: Any, row: Sequence[_Panel], painting: int, top: int, width: int) -> None:
    gap, tallest = (width - sum(panel.size[0] for panel in row)) // (len(row) + 1), max(panel.size[1] for panel in row)
    left = gap
    for panel in row:
        (across, up), bottom = panel.size, top - (tallest + panel.size[1]) // 2
        extent = (left, left + across, bottom, bottom + up)
        axes.imshow(panel.pictures[painting], origin="lower", extent=extent, interpolation="none", aspect="auto")
        if panel.line is not None:
            axes.plot(
                *(panel.line + np.array([left, bottom]) + 0.5).T,
                color="#1a1a1a",
                linewidth=0.3,
                alpha=0.75,
                solid_capstyle="round",
                snap=False,
            )
        if panel.name != "flat":
            axes.text(
                left + across / 2,
                top + gap / 2,
                f"{panel.side.title()} {panel.name}",
                ha="center",
                va="bottom",
                fontsize=7,
            )
        left += across + gap
    axes.set(xlim=(0, width), ylim=(0, axes.figure.bbox.height))


def _ruler(axes: Any, right: float, level: float, step_mm: float) -> None:
    length_mm = 50 if 50 / step_mm < right / 5 else 10
    axes.plot([right - length_mm / step_mm, right], [level, level], color="black", linewidth=1, solid_capstyle="butt")
    axes.annotate(
        f"{length_mm} mm",
        (right - length_mm / step_mm / 2, level),
        (0, 2),
        textcoords="offset points",
        ha="center",
        fontsize=7,
    )
