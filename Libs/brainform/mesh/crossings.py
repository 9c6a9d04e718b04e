"""Finding and removing the places where a surface intersects itself or another."""

from __future__ import annotations

from typing import Any

import numpy as np

from brainform import _kernels
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Bools, Floats, Ints
from brainform.utils.runtime import runtime

_SMOOTHINGS = 8


def crossing_faces(points: Floats, faces: Ints, suspect: Bools | None = None) -> Bools:
    """Return which faces intersect another. With `suspect`, only pairs that include such a face are tested."""
    suspect = np.ones(len(faces), bool) if suspect is None else suspect
    return _kernels.mesh.crossing_faces((points, faces), suspect, runtime())


def remove_self_intersections(
    surface: Surface, average: Any, before: Floats, obstacle: Surface | None = None, retreat: float = 0.05
) -> Floats:
    """Return the vertices after smoothing wherever faces intersect one another or the `obstacle`.

    Vertices that smoothing does not free go back to where they were `before`, so no intersection is new. Each
    smoothing takes them the share `retreat` of that way. `average` is the mesh's averaging matrix.
    """
    count, own = len(surface.vertices), len(surface.faces)
    points, faces = surface.vertices.copy(), surface.faces
    if obstacle is not None:
        points, faces = np.vstack([points, obstacle.vertices]), np.vstack([faces, obstacle.faces + count])
    suspect, tries = np.arange(len(faces)) < own, 0
    while True:
        loose = np.unique(surface.faces[crossing_faces(points, faces, suspect)[:own]])
        if tries < _SMOOTHINGS:
            points[loose] = (1 - retreat) * (average[loose] @ points[:count]) + retreat * before[loose]
        else:
            loose = loose[(points[loose] != before[loose]).any(axis=1)]
            points[loose] = before[loose]
        if not len(loose):
            return points[:count]
        moved = np.zeros(count, bool)
        moved[loose] = True
        suspect[:own], tries = moved[surface.faces].any(axis=1), tries + 1
