"""The regions that FreeSurfer's and FastSurfer's aparc+aseg give the cortex."""

from __future__ import annotations

import numpy as np

from brainform.io.images.volume import Image
from brainform.mesh.pose import transform
from brainform.utils.arrays import Floats, Ints
from brainform.utils.hemisphere import Hemisphere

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
    """Return the index in APARC_NAMES of the region nearest each point, or None if the image has other labels."""
    from scipy.spatial import cKDTree

    first = 1000 if Hemisphere.parse(hemi) == Hemisphere.LEFT else 2000
    within = (image.data >= first) & (image.data < first + 1000)
    regions = np.round(image.data[within]).astype(int) - first
    if image.data.ndim != 3 or not 0 < regions.max(initial=0) < len(APARC_NAMES):
        return None
    return regions[cKDTree(transform(image.affine, np.argwhere(within).astype(float))).query(points)[1]]
