"""Carrying values, labels and surfaces from one sphere's vertices to another's."""

from __future__ import annotations

import numpy as np

from brainform import _kernels
from brainform.mesh import Surface
from brainform.mesh.shared import directions, per_vertex
from brainform.mesh.shared import icosphere as subdivided
from brainform.morph._folds import RADIUS
from brainform.shared import Array, Floats, InputError, Ints, runtime

MAX_ORDER = 9


def icosphere(order: int) -> Surface:
    """A regular sphere of radius 100 with 10 * 4**order + 2 vertices; those of lower orders come first.

    Raises:
        InputError: `order` is not from 0 to 9.
    """
    if order not in range(MAX_ORDER + 1):
        raise InputError(f"the order is {order}", f"Give a whole number from 0 to {MAX_ORDER}")
    return subdivided(order, RADIUS)


def resample(values: Array, sphere: Surface, target: Surface, *, labels: bool = False) -> Array:
    """Values at the vertices of `sphere`, (n,) or (n, k), at those of `target`. A surface's coordinates are values too.

    Values are interpolated in the triangle around each point; with `labels`, its corners vote by weight.

    Raises:
        InputError: a surface is not a sphere, or the values are not those of `sphere`.
    """
    values = per_vertex(values, sphere, "input")
    corners, weights = locate(directions(sphere), directions(target).vertices)
    near = values[corners]
    weights = weights.reshape(weights.shape + (1,) * (values.ndim - 1))
    if not labels:
        return (np.where(weights > 1e-9, near, 0) * weights).sum(axis=1)  # a NaN spreads only where it has weight
    votes = np.stack([((near == near[:, [k]]) * weights).sum(axis=1) for k in range(3)], axis=1)
    return np.take_along_axis(near, votes.argmax(axis=1)[:, None], axis=1)[:, 0]


def locate(sphere: Surface, points: Floats) -> tuple[Ints, Floats]:
    """For points on the unit sphere: the corners of the triangle that each one's ray meets, and their weights."""
    faces, nearest = _kernels.mesh.closest_points(sphere.vertices, sphere.faces, points, runtime())
    corners = sphere.faces[faces]
    arms = sphere.vertices[corners] - points[:, None]
    shares = np.einsum("nki,ni->nk", np.cross(np.roll(arms, -1, axis=1), np.roll(arms, 1, axis=1)), points)
    shares = np.maximum(shares * np.sign(shares.sum(axis=1, keepdims=True)), 0)
    total = shares.sum(axis=1, keepdims=True)
    return corners, np.where(total > 1e-18, shares / np.maximum(total, 1e-18), nearest)
