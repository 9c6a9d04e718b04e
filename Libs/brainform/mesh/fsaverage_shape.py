"""Recognising fsaverage's surfaces by their coordinates, whatever their files are named."""

from __future__ import annotations

import numpy as np

from brainform.utils.arrays import Floats

# The mean and standard deviation of x, y and z over the 642 vertices that every fsaverage begins with.
_MOMENTS = np.array(
    [
        [(-29.43, -21.91, 17.18, 17.40, 37.81, 27.19), (-29.56, -21.90, 17.27, 18.49, 38.30, 28.03)],  # lh: white, pial
        [(29.88, -20.53, 17.83, 17.49, 37.52, 27.25), (30.02, -20.49, 17.93, 18.60, 38.03, 28.12)],  # rh
    ]
)
_VERTEX_COUNTS = [10 * 4**order + 2 for order in range(3, 8)]
_TOLERANCE_MM = 0.15


def is_fsaverage(vertices: Floats) -> bool:
    """Return whether these are the vertices of fsaverage's white or pial surface, or of one between them."""
    if len(vertices) not in _VERTEX_COUNTS:
        return False
    first = vertices[: _VERTEX_COUNTS[0]]
    moments = np.concatenate([first.mean(axis=0), first.std(axis=0)])
    layers = np.linspace(_MOMENTS[:, 0], _MOMENTS[:, 1], 11)
    return bool(np.abs(layers - moments).max(axis=-1).min() < _TOLERANCE_MM)
