"""Curvature and thickness."""

from __future__ import annotations

import numpy as np

from brainform import _kernels
from brainform.mesh.surface import Surface, per_vertex, signed_volume, vertex_normals
from brainform.utils.arrays import Floats
from brainform.utils.runtime import runtime


def mean_curvature(surface: Surface, passes: int = 0) -> Floats:
    """In 1/mm, from how the normals turn along the edges at each vertex. Positive in sulci, as FreeSurfer's is.

    Each of the `passes` takes in a further ring of edges.
    """
    normals, count = vertex_normals(surface), len(surface.vertices)
    tails, heads = surface.faces.ravel(), np.roll(surface.faces, -1, axis=1).ravel()
    steps = surface.vertices.take(heads, axis=0) - surface.vertices.take(tails, axis=0)
    turns = np.einsum("ij,ij->i", normals.take(heads, axis=0) - normals.take(tails, axis=0), steps)
    sums = [np.bincount(tails, each, count) for each in (turns, np.einsum("ij,ij->i", steps, steps))]
    for _ in range(passes):
        sums = [each + np.bincount(tails, each[heads], count) for each in sums]
    return -np.sign(signed_volume(surface)) * sums[0] / sums[1].clip(1e-300)


def thickness(white: Surface, pial: Surface) -> Floats:
    """The mean of each vertex's shortest distances to the other surface (Fischl and Dale 2000)."""
    per_vertex(pial.vertices, white, "pial surface")
    return (distances_to(pial, white.vertices) + distances_to(white, pial.vertices)) / 2


def distances_to(surface: Surface, points: Floats) -> Floats:
    faces, weights = _kernels.mesh.closest_points(surface.vertices, surface.faces, points, runtime())
    return np.linalg.norm(np.einsum("nk,nki->ni", weights, surface.vertices[surface.faces[faces]]) - points, axis=1)
