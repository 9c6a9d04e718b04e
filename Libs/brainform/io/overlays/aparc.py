"""The regions that FreeSurfer's and FastSurfer's aparc+aseg give the cortex."""

from __future__ import annotations

import numpy as np

from brainform.io.images.volume import Image
from brainform.mesh.pose import transform
from brainform.utils.arrays import Floats, Ints

_FIRST = {"lh": 1000, "rh": 2000}
APARC_NAMES = (
    *("unknown", "bankssts", "caudalanteriorcingulate", "caudalmiddlefrontal", "corpuscallosum", "cuneus"),
    *("entorhinal", "fusiform", "inferiorparietal", "inferiortemporal", "isthmuscingulate", "lateraloccipital"),
    *("lateralorbitofrontal", "lingual", "medialorbitofrontal", "middletemporal", "parahippocampal", "paracentral"),
    *("parsopercularis", "parsorbitalis", "parstriangularis", "pericalcarine", "postcentral", "posteriorcingulate"),
    *("precentral", "precuneus", "rostralanteriorcingulate", "rostralmiddlefrontal", "superiorfrontal"),
    *("superiorparietal", "superiortemporal", "supramarginal", "frontalpole", "temporalpole", "transversetemporal"),
    "insula",
)


def aparc_at(image: Image, hemi: str, points: Floats) -> Ints | None:
    """For each point, the index of the nearest region's name. None if the image has other labels."""
    from scipy.spatial import cKDTree

    within = (image.data >= _FIRST[hemi]) & (image.data < _FIRST[hemi] + 1000)
    regions = np.round(image.data[within]).astype(int) - _FIRST[hemi]
    if image.data.ndim != 3 or not 0 < regions.max(initial=0) < len(APARC_NAMES):
        return None
    return regions[cKDTree(transform(image.affine, np.argwhere(within).astype(float))).query(points)[1]]
