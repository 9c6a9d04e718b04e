"""A template's medial wall and cuts, carried to a subject so that flat maps look alike."""

from __future__ import annotations

import numpy as np

from brainform.mesh.smoothing import smooth_polyline
from brainform.mesh.spheres import directions, unit
from brainform.mesh.surface import Surface
from brainform.morph.cutting.cuts import Cut, cut, cut_along
from brainform.morph.cutting.paths import Paths
from brainform.morph.inflation import Inflated
from brainform.morph.options import CutOptions
from brainform.morph.overlap import interpolation
from brainform.morph.prepared_mesh import prepare
from brainform.morph.registration.folding import Template, grid, on_grid
from brainform.utils.arrays import Bools, Floats, Ints
from brainform.utils.hemisphere import Hemisphere

_CORRIDOR = 0.02  # of the radius: how far a cut strays before it costs double


def cut_like(
    surface: Surface,
    registered: Surface,
    template: Template,
    calcarine: Bools | None,
    hemi: str,
    *,
    inflated: Inflated | None = None,
) -> Cut:
    """Cut a registered surface where its template is cut.

    `calcarine` marks that sulcus on the template. If the template has no folded surface, only its wall is used, and
    the cuts are found as `cut` finds them, for which `inflated` saves time.
    """
    to_grid, options = on_grid(template.sphere), CutOptions(hemi=hemi)
    to_subject = interpolation(grid(), directions(registered).vertices)
    wall_share = None if template.cortex is None else 1 - to_grid(template.cortex)
    if template.surface is None:
        wall = None if wall_share is None else to_subject @ wall_share > 0.5
        return cut(surface, options, wall=wall, inflated=inflated)
    template_cut = cut(
        Surface(to_grid(template.surface.vertices), grid().faces),
        options,
        wall=None if wall_share is None else wall_share > 0.5,
        calcarine=None if calcarine is None else to_grid(calcarine) > 0.5,
    )
    prepared = prepare(surface)
    prepared.require_sphere()
    paths, points = Paths(prepared.mesh), directions(registered).vertices[prepared.kept_vertices]
    subject_share = to_subject @ (template_cut.wall if wall_share is None else wall_share)
    wall = paths.largest(subject_share[prepared.kept_vertices] > 0.5)
    lines = {
        name: _path_along(grid().vertices[line], points, paths, wall)
        for name, line in template_cut.curves.items()
        if name == "calcarine" or name.startswith("radial")
    }
    return cut_along(prepared, paths, wall, lines, Hemisphere.parse(hemi))


def _path_along(curve: Floats, points: Floats, paths: Paths, wall: Bools) -> Ints:
    """Return the path of edges that follows a curve on the unit sphere, from the wall to the curve's tip."""
    curve = smooth_polyline(curve, 3)  # removes the grid's zigzag
    dense = unit(np.vstack([curve, (curve[1:] + curve[:-1]) / 2])).astype(np.float32)
    middle = dense[len(dense) // 2].astype(float)
    near = points @ middle > np.cos(min(np.arccos((dense @ middle).min().clip(-1, 1)) + 6 * _CORRIDOR, np.pi))
    squares = np.full(len(points), np.inf)
    squares[near] = 2 - 2 * (dense @ points[near].T.astype(np.float32)).max(axis=0).astype(float)
    cost = np.where(squares < (5 * _CORRIDOR) ** 2, 1 + squares.clip(0) / _CORRIDOR**2, np.inf)
    return paths.between(np.flatnonzero(wall), np.array([(points @ curve[-1]).argmax()]), cost, points)
