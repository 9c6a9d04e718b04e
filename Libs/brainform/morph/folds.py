"""Finding folds in a map, and removing the few that rounding or interpolation can leave."""

from __future__ import annotations

import numpy as np

from brainform.mesh.spheres import unit
from brainform.mesh.surface import Surface, area_vectors, vertex_normals
from brainform.mesh.topology import averaging_matrix
from brainform.utils.arrays import Bools, Floats
from brainform.utils.diagnostics import warn

RADIUS = 100.0


def as_stored(points: Floats) -> Floats:
    """Round points to the single precision of surface files, so that what is checked is what is written."""
    return points.astype(np.float32).astype(float)


def folded(mapped: Surface, kind: str) -> Bools:
    """Return which faces are flipped in a map of this kind: "flat", "sphere" (about the origin) or "inflated"."""
    normals = area_vectors(mapped)
    if kind == "flat":
        facing = normals @ normals.sum(axis=0)
    elif kind == "sphere":
        facing = np.einsum("ij,ij->i", normals, mapped.vertices.take(mapped.faces[:, 0], axis=0))
    else:
        facing = np.einsum("ij,ij->i", normals, vertex_normals(mapped)[mapped.faces].sum(axis=1))
    return facing * np.sign(facing.sum()) <= 0


def warn_of_folds(mapped: Surface, kind: str) -> None:
    """Warn if the paper's method left folded triangles in a map."""
    count = np.count_nonzero(folded(mapped, kind))
    if count:
        warn("folded-triangles", f"the paper's method left {count} folded triangles; the default method leaves none")


def unfolded_sphere(points: Floats, mesh: Surface) -> Floats:
    """Put points on the standard sphere, as stored, and smooth any fold away in an ever wider neighbourhood."""
    points, average = as_stored(RADIUS * unit(points)), None
    for attempt in range(40):
        bad = folded(Surface(points, mesh.faces), "sphere")
        if not bad.any():
            return points
        average = averaging_matrix(mesh) if average is None else average
        loose = np.unique(mesh.faces[bad])
        for _ in range(attempt // 2):
            loose = np.unique(average[loose].indices)
        rows = average[loose]
        for _ in range(2 + attempt**2 // 2):
            points[loose] = as_stored(RADIUS * unit(rows @ points))
    raise RuntimeError("folds could not be removed from the sphere")
