"""The shapes between a folded surface, its inflation and its sphere or flat map."""

from __future__ import annotations

from brainform.mesh import Surface
from brainform.mesh.shared import best_rotation, used_vertices
from brainform.shared import Floats


def _laid_over(mapped: Surface, points: Floats) -> Floats:
    """The map turned and moved, never mirrored, to lie nearest to `points`, so that the morph does not spin."""
    used = used_vertices(mapped)
    centre, goal = mapped.vertices[used].mean(axis=0), points[used].mean(axis=0)
    rotation = best_rotation((mapped.vertices[used] - centre).T @ (points[used] - goal))
    moved = points.copy()  # vertices outside a flat map stay put, and out of the view's bounds
    moved[used] = (mapped.vertices[used] - centre) @ rotation + goal
    return moved


def between(folded: Surface, inflated: Surface, mapped: Surface, position: float) -> Surface:
    """`position` is 0 for the folded surface, 1 for the inflated one and 2 for the map."""
    if position <= 1:
        return Surface((1 - position) * folded.vertices + position * inflated.vertices, folded.faces)
    end = _laid_over(mapped, inflated.vertices)
    return Surface((2 - position) * inflated.vertices + (position - 1) * end, mapped.faces)
