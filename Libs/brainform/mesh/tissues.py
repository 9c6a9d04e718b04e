"""A brain's segmentation, in the terms that its surfaces need."""

from __future__ import annotations

from dataclasses import dataclass

from brainform.utils.arrays import Array, Floats

CORTEX, WHITE, DEEP = 1, 2, 3  # the deep structures are the ventricles and nuclei within the white surface
LEFT, RIGHT = 1, 2


@dataclass(frozen=True, eq=False)
class Tissues:
    """The tissue class and the hemisphere of each voxel, with the affine from voxel indices to RAS millimetres."""

    tissue: Array  # CORTEX, WHITE or DEEP, and 0 for anything else
    side: Array  # LEFT or RIGHT, and 0 where the labels do not say
    affine: Floats
