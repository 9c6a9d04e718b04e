"""Finding and undoing the places where a surface passes through itself or another."""

from __future__ import annotations

from typing import Any

import numpy as np

from brainform import _kernels
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Bools, Floats, Ints
from brainform.utils.runtime import runtime

_SMOOTHINGS = 8


def crossing_faces(points: Floats, faces: Ints, suspect: Bools | None = None) -> Bools:
    suspect = np.ones(len(faces), bool) if suspect is None else suspect
    return _kernels.mesh.crossing_faces((points, faces), suspect, runtime())


def uncrossed(surface: Surface, average: Any, before: Floats, obstacle: Surface | None = None) -> Floats:
    """The points after smoothing wherever faces cross. Those that it does not free go back to where they were `before`.

    So the surface crosses nowhere that it did not before. `average` is the mesh's averaging matrix.
    """
    count, own = len(surface.vertices), len(surface.faces)
    points = np.vstack([surface.vertices, *([obstacle.vertices] if obstacle else [])])
    faces = np.vstack([surface.faces, *([obstacle.faces + count] if obstacle else [])])
    suspect, tries = np.arange(len(faces)) < own, 0
    while True:
        loose = np.unique(surface.faces[crossing_faces(points, faces, suspect)[:own]])
        if tries < _SMOOTHINGS:
            points[loose] = 0.95 * (average[loose] @ points[:count]) + 0.05 * before[loose]
        else:
            loose = loose[(points[loose] != before[loose]).any(axis=1)]
            points[loose] = before[loose]
        if not len(loose):
            return points[:count]
        moved = np.zeros(count, bool)
        moved[loose] = True
        suspect[:own], tries = moved[surface.faces].any(axis=1), tries + 1
