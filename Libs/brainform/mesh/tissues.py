"""A brain's segmentation, in the terms that its surfaces need."""

from __future__ import annotations

from dataclasses import dataclass

from brainform.utils.arrays import Array, Floats

CORTEX, WHITE, DEEP = 1, 2, 3  # the deep structures are the ventricles and nuclei within the white surface
LEFT, RIGHT = 1, 2


@dataclass(frozen=True, eq=False)
class Tissues:
    tissue: Array  # for each voxel; 0 for anything else
    side: Array  # 0 where the labels do not say
    affine: Floats
