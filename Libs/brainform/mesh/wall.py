"""Recognising a medial wall that another program filled with zeros."""

from __future__ import annotations

import numpy as np

from brainform.mesh.missing import zero_patches
from brainform.mesh.surface import Surface
from brainform.mesh.topology import components, edges
from brainform.utils.arrays import Array, Bools

_SMALLEST_WALL, _LARGEST_WALL = 0.01, 0.2  # shares of the vertices
_IN_ONE_PIECE = 0.8  # the share of the zeros that a wall's largest piece holds


def wall_of_zeros(values: Array, surface: Surface) -> Bools:
    """Return the vertices at which every map is zero, if they are like a medial wall, and otherwise none.

    The zeros of a mask, of a thresholded map and of the crowns in a depth map are values, and are not like one.
    """
    maps, none = values.reshape(len(values), -1), np.zeros(len(values), bool)
    is_zero = np.asarray(~maps.any(axis=1))
    others = maps[~is_zero, 0]
    if not _SMALLEST_WALL < is_zero.mean() < _LARGEST_WALL or len(np.unique(others[np.isfinite(others)])) < 2:
        return none
    patches, links = zero_patches(~is_zero, surface), edges(surface)
    largest = np.bincount(components(links[patches[links].all(axis=1)], len(maps)), patches).max()
    return patches if largest > _IN_ONE_PIECE * is_zero.sum() else none
