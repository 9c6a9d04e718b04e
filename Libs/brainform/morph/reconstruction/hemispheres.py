"""From a brain's tissues to the surfaces of each hemisphere."""

from __future__ import annotations

from functools import partial

import numpy as np

from brainform.mesh.labels import bounding_box
from brainform.mesh.pose import transform
from brainform.mesh.tissues import CORTEX, LEFT, RIGHT, WHITE, Tissues
from brainform.morph.reconstruction.hemisphere_split import split_hemispheres
from brainform.morph.reconstruction.surfaces import Reconstruction, reconstruct
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import refuse, warn
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.parallel import parallel_map

_SIDE_CODES = {Hemisphere.LEFT: LEFT, Hemisphere.RIGHT: RIGHT}  # as they are stored in voxels
_MOST_AT_THE_EDGE = 100  # voxels of cortex; a tight crop leaves a few
_WIDEST_HEMISPHERE_MM = 95.0  # beyond it, both were given the numbers of one
_NARROWEST_BRAIN = 0.6  # width over length: about 0.8 for a brain, and 0.4 for a hemisphere


def check_sides(tissues: Tissues) -> None:
    """Refuse a segmentation whose left labels lie to the right of its right ones."""
    left, right = (_places(tissues.side == code, tissues.affine)[:, 0] for code in (LEFT, RIGHT))
    if len(left) and len(right) and left.mean() > right.mean():
        cause = "the left hemisphere's labels lie on the right, so the image is mirrored, turned or mislabelled"
        refuse("sides-swapped", cause, "Correct the image's orientation or its labels")


def reconstruct_sides(tissues: Tissues, hemi: str = "both", *, any_side: bool = False) -> dict[str, Reconstruction]:
    """Reconstruct one hemisphere, or with "both" all that the image has. The keys are `Hemisphere`s.

    With `any_side`, a lone hemisphere whose labels have no side is given as the left one, instead of being refused.
    """
    box, shape = bounding_box(tissues.tissue > 0), tissues.tissue.shape
    affine = tissues.affine.copy()
    affine[:3, 3] = transform(affine, np.array([[extent.start for extent in box]], float))[0]
    tissues = _with_sides(Tissues(tissues.tissue[box], tissues.side[box].copy(), affine), "left" if any_side else hemi)
    tissue, side = tissues.tissue, tissues.side
    present = [name for name, code in _SIDE_CODES.items() if (tissue[side == code] == WHITE).any()]
    if hemi not in ("both", *present):
        raise InputError(f"there is no white matter of the {hemi} hemisphere", "Leave out `hemi`")
    edges = [tissue.take(0, k) for k in range(3) if box[k].start == 0]
    edges += [tissue.take(-1, k) for k in range(3) if box[k].stop == shape[k]]
    if any((edge == WHITE).any() and (edge == CORTEX).sum() > _MOST_AT_THE_EDGE for edge in edges):
        warn(
            "brain-cut-off",
            "the image's edge cuts through the brain, so its areas, medial wall and maps are those of a part",
        )
    wanted = [name for name in present if hemi in ("both", name)]
    calls = [
        partial(reconstruct, (tissue > CORTEX) & within, (tissue == CORTEX) & within, affine)
        for within in (side == _SIDE_CODES[name] for name in wanted)
    ]
    return dict(zip(wanted, parallel_map("Reconstructing", calls)))


def _places(mask: np.ndarray, affine: Floats) -> Floats:
    return transform(affine, np.argwhere(mask).astype(float))


def _with_sides(tissues: Tissues, hemi: str) -> Tissues:
    """Give every voxel a side: from the shape of a whole brain, from `hemi`, or from the nearest labelled voxel."""
    from scipy.spatial import cKDTree

    tissue, side, affine = tissues.tissue, tissues.side, tissues.affine
    known = (side > 0) & (tissue <= WHITE)
    if len(np.unique(side[known])) < 2:
        width, length, _ = np.ptp(np.percentile(_places(tissue == WHITE, affine), [0.5, 99.5], axis=0), axis=0)
        if width > _NARROWEST_BRAIN * length and (width > _WIDEST_HEMISPHERE_MM or not known.any()):
            return split_hemispheres(tissues)
    unknown = (side == 0) & (tissue > 0)
    if not known.any():
        stated = Hemisphere.parse(hemi)
        if stated is None:
            cause = "this looks like one hemisphere, and its labels have no side"
            raise InputError(cause, 'Give `hemi="left"` or `hemi="right"`')
        side[tissue > 0] = _SIDE_CODES[stated]
    elif unknown.any():
        tree = cKDTree(_places(known, affine), balanced_tree=False, compact_nodes=False)
        side[unknown] = side[known][tree.query(_places(unknown, affine))[1]]
    return tissues
