"""Making a region of voxels a ball, one defect at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.mesh.voxels import NEIGHBOURS, to_make_a_ball
from brainform.utils.arrays import Bools, Floats
from brainform.utils.runtime import runtime

_SIZES = (3, 10, 40, 200, 2000)  # voxels
FILLED_CAVITY, REMOVED_HANDLE = "filled a cavity", "removed a handle"  # actions that are treated apart


@dataclass(frozen=True, eq=False)
class Defect:
    action: str  # such as "cut a handle" or "filled a tunnel"
    centre: Floats
    size: float

    def describe(self, unit: str) -> str:
        return "{} of {:.0f} {} at ({:.0f}, {:.0f}, {:.0f})".format(self.action, self.size, unit, *self.centre)


def without_defects(region: Bools) -> tuple[Bools, list[Defect]]:
    """Places and volumes are in voxels. The region must not touch the grid's border.

    Every handle can be cut or filled. The small changes of either kind go first, so each goes by its smaller one.
    """
    from scipy import ndimage

    pieces = ndimage.label(region, NEIGHBOURS)[0]
    kept = pieces == np.bincount(pieces[region]).argmax()
    outside = ndimage.label(~kept, NEIGHBOURS)[0]
    solid, defects = outside != outside[0, 0, 0], list[Defect]()
    _take(region & ~solid, "dropped an island", defects)
    _take(solid & ~region, FILLED_CAVITY, defects)
    density = ndimage.gaussian_filter(solid.astype(np.float32), 1.2, truncate=3)

    def changes(fill: bool) -> Bools:  # thin parts and narrow gaps come last, and so are what changes
        return to_make_a_ball(np.where(solid, density + 0.01, density - 1.01), fill)

    found: dict[bool, Bools] = {}
    for k, most in enumerate(_SIZES):
        runtime().report("Correcting the topology", k / len(_SIZES))
        for fill in (False, True):
            if fill not in found:
                found[fill] = changes(fill)
            if not found[fill].any():
                return solid, defects
            taken = _take(found[fill], "filled a tunnel" if fill else "cut a handle", defects, most)
            if taken.any():
                solid ^= taken
                found = {}
    return solid ^ _take(changes(False), "cut a handle", defects), defects


def _take(changed: Bools, action: str, defects: list[Defect], most: float = np.inf) -> Bools:
    """The pieces of up to `most` voxels, each of which joins the defects."""
    from scipy.sparse import coo_matrix, csgraph

    numbers, taken = np.flatnonzero(changed), np.zeros(changed.shape, bool)
    if not len(numbers):
        return taken
    steps = (np.argwhere(np.ones((3, 3, 3)))[14:] - 1) @ (np.array(taken.strides) // taken.itemsize)
    others = np.searchsorted(numbers, numbers[:, None] + steps).clip(max=len(numbers) - 1)
    rows, columns = np.nonzero(numbers[others] == numbers[:, None] + steps)
    links = coo_matrix((np.ones(len(rows)), (rows, others[rows, columns])), (len(numbers),) * 2)
    piece = csgraph.connected_components(links, directed=False)[1]
    sizes = np.bincount(piece)
    centres = np.column_stack([np.bincount(piece, each) / sizes for each in np.unravel_index(numbers, changed.shape)])
    defects += [Defect(action, centre, float(size)) for centre, size in zip(centres, sizes) if size <= most]
    taken.ravel()[numbers[sizes[piece] <= most]] = True
    return taken
