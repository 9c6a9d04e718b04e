"""The medial wall of a hemisphere that has no label of it."""

from __future__ import annotations

import numpy as np

from brainform.mesh.surface import Surface
from brainform.mesh.topology import components, edges
from brainform.utils.arrays import Bools, Floats
from brainform.utils.diagnostics import note
from brainform.utils.hemisphere import Hemisphere

_NO_THICKNESS_MM = 0.05
_SMALLEST_PATCH, _SMALLEST_WALL, _LARGEST_WALL = 0.001, 0.01, 0.25  # shares of the vertices


def cortex_without_label(surface: Surface, wall: Bools, thickness_mm: Floats | None, side: Hemisphere) -> Bools:
    """Return the cortex, given the `wall` that a template or the geometry suggests.

    Many programs mark the wall by laying the pial surface on the white one, and such vertices are never cortex. Some
    do so in only a part of it, so a suggested wall that holds them and is much larger is kept as well.
    """
    if thickness_mm is None:
        return ~wall
    bare = _without_specks(np.nan_to_num(thickness_mm) < _NO_THICKNESS_MM, surface)
    if not _SMALLEST_WALL < bare.mean() < _LARGEST_WALL:
        return ~wall
    if wall[bare].mean() > 0.75 and bare.sum() < 0.6 * wall.sum():
        return ~(wall | bare)
    note("wall-by-thickness", f"the {side} medial wall was taken to be the vertices without thickness", [side.prefix])
    return _without_specks(~bare, surface)


def _without_specks(region: Bools, surface: Surface) -> Bools:
    links = edges(surface)
    patch = components(links[region[links].all(axis=1)], len(region))
    return region & (np.bincount(patch)[patch] > _SMALLEST_PATCH * len(region))
