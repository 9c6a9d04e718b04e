"""An even, smooth mesh of a region of voxels, with the region's topology."""

from __future__ import annotations

import numpy as np

from brainform import _kernels
from brainform.mesh.crossings import uncrossed
from brainform.mesh.surface import Surface, face_areas, vertex_normals
from brainform.mesh.topology import averaging_matrix
from brainform.mesh.voxels import simplified
from brainform.utils.arrays import Bools, Floats
from brainform.utils.runtime import runtime

_CLEARANCE = 0.08  # of a field whose range is 1: no voxel's centre changes sides
_VERTICES_A_SQUARE = 1.3  # for each square of a voxel's side
_ROUNDS = 5


def sampled(field: Floats, points: Floats) -> Floats:
    """Trilinear, at points in voxels."""
    from scipy.ndimage import map_coordinates

    return map_coordinates(field, points.T, order=1, mode="nearest")


def smooth_level(field: Floats, region: Bools) -> Surface:
    """In voxels. `field` runs from -0.5 to 0.5, and is positive about where `region` is, which decides."""
    field = np.where(region, field.clip(min=_CLEARANCE), field.clip(max=-_CLEARANCE))
    fine = Surface(*_kernels.mesh.isosurface(field.ravel(), field.shape, runtime()))
    mesh = simplified(fine, max(int(_VERTICES_A_SQUARE * face_areas(fine).sum()), 1000))
    average, points = averaging_matrix(mesh), mesh.vertices
    for _ in range(_ROUNDS):
        # Smoothing evens the triangles, and a smoothed step back to the level undoes its shrinking.
        points = average @ points
        normals = vertex_normals(Surface(points, mesh.faces))
        here, ahead, behind = (sampled(field, points + reach * normals) for reach in (0, 0.25, -0.25))
        steps = (here / np.maximum((behind - ahead) / 0.5, 0.3)).clip(-0.4, 0.4)
        points = points + (average @ steps)[:, None] * normals
    return Surface(uncrossed(Surface(points, mesh.faces), average, mesh.vertices), mesh.faces)
