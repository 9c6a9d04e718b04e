"""From a brain's tissues to the surfaces of each hemisphere."""

from __future__ import annotations

from functools import partial

import numpy as np

from brainform.mesh.labels import bounding_box
from brainform.mesh.pose import transform
from brainform.mesh.tissues import CORTEX, LEFT, RIGHT, WHITE, Tissues
from brainform.morph.reconstruction.hemisphere_split import parted
from brainform.morph.reconstruction.surfaces import Reconstruction, reconstruct
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError
from brainform.utils.parallel import parallel_map

_SIDES = {"left": LEFT, "right": RIGHT}
_MOST_AT_THE_EDGE = 100  # voxels of cortex; a tight crop leaves a few
_WIDEST_HEMISPHERE_MM = 95.0  # beyond it, both were given the numbers of one
_NARROWEST_BRAIN = 0.6  # width over length: about 0.8 for a brain, and 0.4 for a hemisphere


def reconstruct_sides(tissues: Tissues, hemi: str = "both") -> dict[str, Reconstruction]:
    """By left and right. "both" means all that the image has."""
    box, shape = bounding_box(tissues.tissue > 0), tissues.tissue.shape
    affine = tissues.affine.copy()
    affine[:3, 3] = transform(affine, np.array([[each.start for each in box]], float))[0]
    tissues = _sided(Tissues(tissues.tissue[box], tissues.side[box].copy(), affine), hemi)
    tissue, side = tissues.tissue, tissues.side
    present = [name for name, code in _SIDES.items() if (tissue[side == code] == WHITE).any()]
    if hemi not in ("both", *present):
        raise InputError(f"there is no white matter of the {hemi} hemisphere", "Leave out --hemi")
    if len(present) == 2 and _places(side == LEFT, affine)[:, 0].mean() > _places(side == RIGHT, affine)[:, 0].mean():
        warn(
            "sides-swapped",
            "the left hemisphere's labels lie on the right, so the image is mirrored or turned; check its orientation",
        )
    edges = [tissue.take(0, k) for k in range(3) if box[k].start == 0]
    edges += [tissue.take(-1, k) for k in range(3) if box[k].stop == shape[k]]
    if any((edge == WHITE).any() and (edge == CORTEX).sum() > _MOST_AT_THE_EDGE for edge in edges):
        warn(
            "brain-cut-off",
            "the image's edge cuts through the brain, so its areas, medial wall and maps are those of a part",
        )
    wanted = [name for name in present if hemi in ("both", name)]
    calls = [
        partial(reconstruct, (tissue > CORTEX) & own, (tissue == CORTEX) & own, affine)
        for own in (side == _SIDES[name] for name in wanted)
    ]
    return dict(zip(wanted, parallel_map("Reconstructing", calls)))


def _places(mask: np.ndarray, affine: Floats) -> Floats:
    return transform(affine, np.argwhere(mask).astype(float))


def _sided(tissues: Tissues, hemi: str) -> Tissues:
    from scipy.spatial import cKDTree

    tissue, side, affine = tissues.tissue, tissues.side, tissues.affine
    known = (side > 0) & (tissue <= WHITE)
    if len(np.unique(side[known])) < 2:
        width, length, _ = np.ptp(np.percentile(_places(tissue == WHITE, affine), [0.5, 99.5], axis=0), axis=0)
        if width > max(_NARROWEST_BRAIN * length, _WIDEST_HEMISPHERE_MM * known.any()):
            return parted(tissues)
    if not known.any():
        if hemi not in _SIDES:
            raise InputError("this looks like one hemisphere, and its labels have no side", "Give --hemi left or right")
        side[tissue > 0] = _SIDES[hemi]
    elif (unknown := (side == 0) & (tissue > 0)).any():
        tree = cKDTree(_places(known, affine), balanced_tree=False, compact_nodes=False)
        side[unknown] = side[known][tree.query(_places(unknown, affine))[1]]
    return tissues
