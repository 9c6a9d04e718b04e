"""The files that say where to cut a hemisphere: an annotation, a region, or curves that were drawn in Slicer."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from brainform.io.overlays.annot import read_annot
from brainform.io.overlays.regions import CALCARINE, LEAST_CORTEX, named
from brainform.io.surfaces.markups import Markup, read_markups, write_markups
from brainform.mesh.surface import Surface, used_vertices
from brainform.morph.cutting.cuts import Cut
from brainform.utils.arrays import Bools, Floats
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError

_POINTS_APART = 6  # vertices, on a curve that is written for editing
_LEAST_WALL = 0.005  # of the vertices


def read_wall_and_calcarine(path: Path, surface: Surface) -> tuple[Bools | None, Bools | None]:
    """Return the vertices of the medial wall and of the calcarine sulcus, or None for what the file does not show."""
    annot = read_annot(path, surface)
    cortex, sulcus = annot.cortex(), named(annot, CALCARINE)
    calcarine = sulcus if sulcus.any() else None
    wall = ~cortex if cortex.any() else annot.labels >= 0  # the file may be a label of the wall itself
    share = wall[used_vertices(surface)].mean()
    if share > 0.5:
        raise InputError("the labels cover less than half of the surface", "To flatten just those, use `region`", path)
    if share > 1 - LEAST_CORTEX:
        message = f"{path.name} labels only {1 - share:.0%} of the surface, so the wall was found from the geometry"
        warn("partial-annotation", message, [path.name])
        return None, calcarine
    if wall.mean() < _LEAST_WALL:
        warn("no-medial-wall", f"{path.name} shows no medial wall, so it was found from the geometry", [path.name])
        return None, calcarine
    return wall, calcarine


def read_region(path: Path, surface: Surface, names: Sequence[str]) -> Bools:
    """Return the vertices of the named regions, or of a file's only region."""
    annot = read_annot(path, surface)
    missing = [name for name in names if name not in annot.names]
    if missing or (not names and len(annot.names) > 1):
        cause = f"there is no region {missing[0]!r}" if missing else "the file has several regions"
        raise InputError(cause, f"Choose with `region_names` from {', '.join(annot.names)}", path)
    return np.isin(annot.labels, [annot.names.index(name) for name in names or annot.names])


def read_cut_curves(path: Path) -> list[Floats]:
    """Return the lines and curves in a file of markups. A closed curve ends where it starts."""
    curves = [
        np.vstack([markup.points, markup.points[:1]]) if markup.kind == "ClosedCurve" else markup.points
        for markup in read_markups(path)
        if markup.kind in ("Line", "Curve", "ClosedCurve")
    ]
    if not curves:
        raise InputError("the markups have no curve", "Draw the cuts as lines, open curves or closed curves", path)
    return curves


def write_cut_curves(path: Path, surface: Surface, cut: Cut) -> None:
    """Write the cuts as markups, with few enough points to edit."""
    markups = []
    for name, line in cut.curves.items():
        is_closed = len(line) > 3 and line[0] == line[-1]
        count = len(line) // _POINTS_APART + (4 if is_closed else 2)
        points = surface.vertices[line[np.linspace(0, len(line) - 1, count).astype(int)]]
        markups.append(Markup("ClosedCurve", name, points[:-1]) if is_closed else Markup("Curve", name, points))
    write_markups(path, markups)
