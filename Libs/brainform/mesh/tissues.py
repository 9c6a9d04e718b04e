"""A brain's segmentation, in the terms that its surfaces need."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.utils.arrays import Array, Floats

# All after the first lie within the white surface. The deep structures are the ventricles and nuclei.
CORTEX, WHITE, DEEP, LESION = 1, 2, 3, 4
LEFT, RIGHT = 1, 2


@dataclass(frozen=True, eq=False)
class Tissues:
    """The tissue class and the hemisphere of each voxel, with the affine from voxel indices to RAS millimetres."""

    tissue: Array  # CORTEX, WHITE, DEEP or LESION, and 0 for anything else
    side: Array  # LEFT or RIGHT, and 0 where the labels do not say
    affine: Floats
    levels: Floats | None = None  # partial volumes, if known: from 0 in fluid through 1 in grey to 2 in white matter

    def plain_levels(self) -> Floats:
        """Return the levels, or else those that the classes suggest."""
        return np.array([0, 1, 2, 0.8, 1.7], np.float32)[self.tissue] if self.levels is None else self.levels
