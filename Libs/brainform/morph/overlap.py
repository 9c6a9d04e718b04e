"""Interpolation weights and shared areas between two meshes of the sphere."""

from __future__ import annotations

from typing import Any

import numpy as np

from brainform import _kernels
from brainform.mesh.surface import Surface, vertex_areas
from brainform.utils.arrays import Floats, Ints
from brainform.utils.runtime import runtime

_BALANCING = 30


def locate(sphere: Surface, points: Floats) -> tuple[Ints, Floats]:
    """Return the corners and barycentric weights of the triangle that each point's ray meets on a unit sphere."""
    faces, nearest = _kernels.mesh.closest_points(sphere.vertices, sphere.faces, points, runtime())
    corners = sphere.faces[faces]
    arms = sphere.vertices[corners] - points[:, None]
    shares = np.einsum("nki,ni->nk", np.cross(np.roll(arms, -1, axis=1), np.roll(arms, 1, axis=1)), points)
    shares = np.maximum(shares * np.sign(shares.sum(axis=1, keepdims=True)), 0)
    total = shares.sum(axis=1, keepdims=True)
    return corners, np.where(total > 1e-18, shares / np.maximum(total, 1e-18), nearest)


def interpolation(sphere: Surface, points: Floats) -> Any:
    """Return the sparse matrix that interpolates values from a unit sphere's vertices to the points."""
    from scipy.sparse import csr_matrix

    corners, weights = locate(sphere, points)
    rows = np.arange(0, corners.size + 1, 3)
    matrix = csr_matrix(
        (np.where(weights > 1e-9, weights, 0).ravel(), corners.ravel(), rows), (len(points), len(sphere.vertices))
    )
    matrix.eliminate_zeros()  # so that a NaN spreads only where it has weight
    return matrix


def overlap(sphere: Surface, target: Surface, *, balanced: bool = True) -> Any:
    """Return the areas that the vertices of two unit spheres share, as a sparse (n_target, n_sphere) matrix.

    The integral of two hat functions is sampled at the vertices of both meshes, so the finer decides wherever it is.
    When `balanced`, each column adds up to its vertex's area, and each row nearly so (Sinkhorn 1964).
    """
    from scipy.sparse import diags

    areas, target_areas = (vertex_areas(mesh).clip(1e-30) for mesh in (sphere, target))
    target_areas *= areas.sum() / target_areas.sum()
    gather, scatter = interpolation(sphere, target.vertices), interpolation(target, sphere.vertices)
    shared = diags(1 / (1 / target_areas + 1 / (gather @ areas))) @ gather
    shared = (shared + scatter.T @ diags(1 / (1 / areas + 1 / (scatter @ target_areas)))).tocsr()
    if not balanced:
        return shared
    columns = np.ones(len(areas))
    for _ in range(_BALANCING):
        rows = target_areas / (shared @ columns)
        columns = areas / (shared.T @ rows)
    return (diags(rows) @ shared @ diags(columns)).tocsr()
