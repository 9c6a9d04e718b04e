"""Curvature and thickness."""

from __future__ import annotations

import numpy as np

from brainform import _kernels
from brainform.mesh.surface import Surface, check_same_mesh, signed_volume, vertex_normals
from brainform.utils.arrays import Floats
from brainform.utils.runtime import runtime


def mean_curvature(surface: Surface, passes: int = 0) -> Floats:
    """Estimate the mean curvature at each vertex, from how the normals turn along its edges.

    Parameters
    ----------
    surface : Surface
        A closed surface, whose triangles may all face outward or all inward.
    passes : int, default=0
        How many further rings of edges to take in, each of which makes the estimate smoother.

    Returns
    -------
    ndarray, shape (n_vertices,)
        Curvature in 1/mm. As in FreeSurfer, it is positive in sulci and negative on gyri.

    Examples
    --------
    >>> from brainform import mesh, morph
    >>> ball = morph.icosphere(3)  # its radius is 100 mm
    >>> round(float(mesh.mean_curvature(ball).mean()), 3)
    -0.01
    """
    normals, count = vertex_normals(surface), len(surface.vertices)
    tails, heads = surface.faces.ravel(), np.roll(surface.faces, -1, axis=1).ravel()
    steps = surface.vertices.take(heads, axis=0) - surface.vertices.take(tails, axis=0)
    turns = np.einsum("ij,ij->i", normals.take(heads, axis=0) - normals.take(tails, axis=0), steps)
    turning = np.bincount(tails, turns, count)
    squared_lengths = np.bincount(tails, np.einsum("ij,ij->i", steps, steps), count)
    for _ in range(passes):
        turning = turning + np.bincount(tails, turning[heads], count)
        squared_lengths = squared_lengths + np.bincount(tails, squared_lengths[heads], count)
    return -np.sign(signed_volume(surface)) * turning / squared_lengths.clip(1e-300)


def thickness(white: Surface, pial: Surface) -> Floats:
    """Measure cortical thickness at each vertex, as Fischl and Dale (2000) define it.

    It is the mean of two distances: from the white vertex to the nearest point of the pial surface, and from the pial
    vertex to the nearest point of the white surface.

    Parameters
    ----------
    white, pial : Surface
        The inner and outer surfaces of one hemisphere, whose vertices correspond.

    Returns
    -------
    ndarray, shape (n_vertices,)
        Thickness in mm.

    Raises
    ------
    InputError
        If the surfaces are of different meshes or hemispheres.

    Examples
    --------
    >>> from brainform import mesh, morph
    >>> white = morph.icosphere(3)
    >>> pial = mesh.Surface(1.025 * white.vertices, white.faces)
    >>> round(float(mesh.thickness(white, pial).mean()), 1)
    2.5
    """
    check_same_mesh(pial, white, "pial surface")
    return (distances_to(pial, white.vertices) + distances_to(white, pial.vertices)) / 2


def closest_points(surface: Surface, points: Floats) -> Floats:
    """Return the point of the surface that is nearest to each of (n, 3) points."""
    faces, weights = _kernels.mesh.closest_points(surface.vertices, surface.faces, points, runtime())
    return np.einsum("nk,nki->ni", weights, surface.vertices[surface.faces[faces]])


def distances_to(surface: Surface, points: Floats) -> Floats:
    """Return the distance from each of (n, 3) points to the surface."""
    return np.linalg.norm(closest_points(surface, points) - points, axis=1)
