"""Which hemisphere each voxel of a segmentation belongs to."""

from __future__ import annotations

import numpy as np

from brainform.mesh.morphology import dilated, grown, largest_component
from brainform.mesh.pose import transform
from brainform.mesh.tissues import CORTEX, DEEP, LEFT, RIGHT, WHITE, Tissues
from brainform.utils.arrays import Array, Bools, Floats
from brainform.utils.diagnostics import refuse, warn
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import Hemisphere

_WIDEST_HEMISPHERE_MM = 95.0  # beyond it, both were given the numbers of one
_NARROWEST_BRAIN = 0.6  # width over length: about 0.8 for a brain, and 0.4 for a hemisphere
_FARTHEST_CORTEX_MM = 7.0  # from its own white matter
_FEW_STRAYS, _MOST_STRAYS = 0.001, 0.3  # shares of the brain


def _places(mask: Bools, affine: Floats) -> Floats:
    return transform(affine, np.argwhere(mask).astype(float))


def is_unparted(tissues: Tissues) -> bool:
    """Return whether the tissues are those of a whole brain, and do not tell its hemispheres apart."""
    sides = tissues.side[tissues.tissue == WHITE]
    if (sides == LEFT).any() and (sides == RIGHT).any():
        return False
    places = _places(tissues.tissue == WHITE, tissues.affine)
    width, length, _ = np.ptp(np.percentile(places, [0.5, 99.5], axis=0), axis=0)
    return bool(width > _NARROWEST_BRAIN * length and (width > _WIDEST_HEMISPHERE_MM or not sides.any()))


def check_sides(tissues: Tissues) -> None:
    """Refuse a segmentation whose left labels lie to the right of its right ones."""
    for kind in (WHITE, CORTEX):
        sides = tissues.side * (tissues.tissue == kind)
        left, right = (_places(sides == code, tissues.affine)[:, 0] for code in (LEFT, RIGHT))
        if len(left) and len(right) and left.mean() > right.mean():
            cause = "the left hemisphere's labels lie on the right, so the image is mirrored, turned or mislabelled"
            refuse("sides-swapped", cause, "Correct the image's orientation or its labels")
            return


def with_sides(tissues: Tissues, hemi: str) -> Array:
    """Return a side for every voxel of a tissue: its own, that of the nearest voxel that has one, or else `hemi`."""
    from scipy.spatial import cKDTree

    tissue, side, affine = tissues.tissue, tissues.side.copy(), tissues.affine
    known, unknown = (side > 0) & (tissue != DEEP), (side == 0) & (tissue > 0)
    if not known.any():
        stated = Hemisphere.parse(hemi)
        if stated is None:
            cause = "this looks like one hemisphere, and its labels have no side"
            raise InputError(cause, 'Give `hemi="left"` or `hemi="right"`')
        return np.where(tissue > 0, LEFT if stated == Hemisphere.LEFT else RIGHT, 0).astype(np.uint8)
    if unknown.any():
        tree = cKDTree(_places(known, affine), balanced_tree=False, compact_nodes=False)
        side[unknown] = side[known][tree.query(_places(unknown, affine))[1]]
    return _without_strays(tissue, side, affine)


def _without_strays(tissue: Array, side: Array, affine: Floats) -> Array:
    """Give labels that lie in the other hemisphere to that one."""
    inner = tissue > CORTEX
    left, right = (largest_component(inner & (side == code)) for code in (LEFT, RIGHT))
    if not (left.any() and right.any()):
        return side
    reached = grown((LEFT * left + RIGHT * right).astype(np.uint8), inner)
    steps = round(_FARTHEST_CORTEX_MM / np.linalg.norm(affine[:3, :3], axis=0).mean())
    near_left, near_right = (dilated(reached == code, steps) for code in (LEFT, RIGHT))
    found = side.copy()
    found[near_left & ~near_right], found[near_right & ~near_left] = LEFT, RIGHT
    found = np.where(reached > 0, reached, found)
    strays = (tissue > 0) & (found != side)
    share = np.count_nonzero(strays) / np.count_nonzero(tissue)
    if share > _MOST_STRAYS:
        cause = f"{share:.0%} of the brain has the labels of the other hemisphere"
        raise InputError(cause, "Correct the labels, or name both sides' with `white_matter` and `grey_matter`")
    if share > _FEW_STRAYS:
        places = _places(strays, affine)
        size = "{:.0f} mm3 about ({:.0f}, {:.0f}, {:.0f})".format(
            len(places) * abs(np.linalg.det(affine)), *places.mean(0)
        )
        warn("labels-on-wrong-side", f"{size} had the other hemisphere's labels, and went to the one that they lie in")
    return np.where(strays, found, side).astype(np.uint8)
