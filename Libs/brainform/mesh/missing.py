"""Finding the vertices at which another program wrote zero for want of a value."""

from __future__ import annotations

import numpy as np

from brainform.mesh.surface import Surface
from brainform.mesh.topology import adjacency_matrix, edges
from brainform.utils.arrays import Array, Bools


def zero_patches(values: Array, surface: Surface) -> Bools:
    """Return where each map is exactly zero over a whole patch, as in a medial wall or below a threshold.

    A patch has a vertex with nothing but zeros around it. Lone zeros, and lines of them, are measurements.
    """
    is_zero: Bools = values == 0
    if not is_zero.any():
        return is_zero
    neighbours = adjacency_matrix(edges(surface), len(surface.vertices)).astype(bool)
    has_value = np.isfinite(values) & ~is_zero
    within = is_zero & ~(neighbours @ has_value)
    for _ in range(2):  # to the patch's rim, and into its corners
        within = is_zero & (within | neighbours @ within)
    return within
