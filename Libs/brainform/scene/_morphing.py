"""The shapes between a folded surface, its inflation and its sphere or flat map."""

from __future__ import annotations

import numpy as np

from brainform._arrays import Floats
from brainform.mesh import Surface


def _laid_over(mapped: Surface, points: Floats) -> Floats:
    """The map turned and moved, never mirrored, to lie nearest to `points`, so that the morph does not spin."""
    used = np.flatnonzero(np.bincount(mapped.faces.ravel()))
    centre, goal = mapped.vertices[used].mean(axis=0), points[used].mean(axis=0)
    left, _, right = np.linalg.svd((mapped.vertices[used] - centre).T @ (points[used] - goal))
    left[:, 2] *= np.sign(np.linalg.det(left @ right))
    moved = points.copy()  # vertices outside a flat map stay put, and out of the view's bounds
    moved[used] = (mapped.vertices[used] - centre) @ left @ right + goal
    return moved


def between(folded: Surface, inflated: Surface, mapped: Surface, position: float) -> Surface:
    """`position` is 0 for the folded surface, 1 for the inflated one and 2 for the map."""
    if position <= 1:
        return Surface((1 - position) * folded.vertices + position * inflated.vertices, folded.faces)
    end = _laid_over(mapped, inflated.vertices)
    return Surface((2 - position) * inflated.vertices + (position - 1) * end, mapped.faces)
