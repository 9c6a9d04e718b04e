"""A template's medial wall and cuts, carried to a subject so that flat maps look alike."""

from __future__ import annotations

import numpy as np

from brainform.mesh.spheres import directions, unit
from brainform.mesh.surface import Surface
from brainform.morph.cutting.cuts import Cut, cut, cut_along
from brainform.morph.cutting.paths import Paths
from brainform.morph.options import CutOptions
from brainform.morph.overlap import interpolation
from brainform.morph.prepared_mesh import prepare
from brainform.morph.registration.folding import Template, grid, on_grid
from brainform.utils.arrays import Bools, Floats, Ints

_LANE = 0.02  # of the radius: how far a cut strays before it costs double


def cut_like(surface: Surface, registered: Surface, template: Template, calcarine: Bools | None, hemi: str) -> Cut:
    """`calcarine` marks that sulcus on the template."""
    carry, options = on_grid(template.sphere), CutOptions(hemi=hemi)
    to_subject = interpolation(grid(), directions(registered).vertices)
    wall, sulcus = (None if each is None else carry(each) for each in (template.cortex, calcarine))
    wall = None if wall is None else 1 - wall
    if template.surface is None:
        return cut(surface, options, wall=None if wall is None else to_subject @ wall > 0.5)
    mean = Surface(carry(template.surface.vertices), grid().faces)
    theirs = cut(
        mean, options, wall=None if wall is None else wall > 0.5, calcarine=None if sulcus is None else sulcus > 0.5
    )
    sheet = prepare(surface)
    sheet.require_sphere()
    paths, points = Paths(sheet.mesh), directions(registered).vertices[sheet.numbers]
    own = paths.largest((to_subject @ (theirs.wall if wall is None else wall))[sheet.numbers] > 0.5)
    lines = {
        name: _following(grid().vertices[line], points, paths, own)
        for name, line in theirs.curves.items()
        if name == "calcarine" or name.startswith("radial")
    }
    return cut_along(sheet, paths, own, lines, hemi)


def _following(curve: Floats, points: Floats, paths: Paths, wall: Bools) -> Ints:
    """From the wall to the curve's tip, on the unit sphere."""
    curve = curve.copy()
    for _ in range(3):  # the grid's zigzag goes
        curve[1:-1] = (curve[:-2] + 2 * curve[1:-1] + curve[2:]) / 4
    dense = unit(np.vstack([curve, (curve[1:] + curve[:-1]) / 2])).astype(np.float32)
    middle = dense[len(dense) // 2].astype(float)
    near = points @ middle > np.cos(min(np.arccos((dense @ middle).min().clip(-1, 1)) + 6 * _LANE, np.pi))
    squares = np.full(len(points), np.inf)
    squares[near] = 2 - 2 * (dense @ points[near].T.astype(np.float32)).max(axis=0).astype(float)
    lane = np.where(squares < (5 * _LANE) ** 2, 1 + squares.clip(0) / _LANE**2, np.inf)
    return paths.between(np.flatnonzero(wall), np.array([(points @ curve[-1]).argmax()]), lane, points)
