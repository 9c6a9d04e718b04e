"""Carrying values, labels and surfaces from one sphere's vertices to another's."""

from __future__ import annotations

from typing import Any

import numpy as np

from brainform.mesh.icosphere import icosphere as subdivided
from brainform.mesh.spheres import directions
from brainform.mesh.surface import Surface, per_vertex
from brainform.morph.folds import RADIUS
from brainform.morph.overlap import interpolation, overlap
from brainform.utils.arrays import Array, Floats
from brainform.utils.errors import InputError

MAX_ORDER = 9
METHODS = ("interpolate", "area", "sum")


def icosphere(order: int) -> Surface:
    """A regular sphere of radius 100 with 10 * 4**order + 2 vertices; those of lower orders come first.

    Raises:
        InputError: `order` is not from 0 to 9.
    """
    if order not in range(MAX_ORDER + 1):
        raise InputError(f"the order is {order}", f"Give a whole number from 0 to {MAX_ORDER}")
    return subdivided(order, RADIUS)


def resample(
    values: Array,
    sphere: Surface,
    target: Surface,
    *,
    labels: bool = False,
    method: str = "interpolate",
    areas: Floats | None = None,
) -> Array:
    """Values at the vertices of `sphere`, (n,) or (n, k), at those of `target`. A surface's coordinates are values too.

    The method `interpolate` looks in the triangle around each point. `area` takes the mean over each target vertex's
    area, and so keeps the integral; `areas` are the source vertices', by default on the sphere. `sum` shares each
    value out, and so keeps the total. With `labels`, values vote by their weights.

    Raises:
        InputError: a surface is not a sphere, the values are not those of `sphere`, or the method does not suit them.
    """
    values, own, theirs = per_vertex(values, sphere, "input"), directions(sphere), directions(target)
    if method not in METHODS or (labels and method == "sum"):
        raise InputError(f"the method cannot be {method}", f"Choose from {', '.join(METHODS[: 3 - labels])}")
    if method == "interpolate":
        weights = interpolation(own, theirs.vertices)
    else:
        from scipy.sparse import diags

        weights = overlap(own, theirs)
        sizes = np.asarray(weights.sum(axis=0)).ravel()
        wanted = 1 if method == "sum" else sizes if areas is None else per_vertex(areas, sphere, "area map").clip(1e-30)
        weights = (weights @ diags(wanted / sizes)).tocsr()
    if labels:
        voted = [majority(weights, column) for column in values.reshape(len(values), -1).T]
        return np.column_stack(voted).reshape(-1, *values.shape[1:])
    if method == "interpolate":
        return weights @ values
    known = np.isfinite(values)
    totals, covered = weights @ np.where(known, values, 0), weights @ known.astype(float)
    if method == "sum":
        return np.where(covered > 0, totals, np.nan)
    enough = (0.5 * (weights @ np.ones(len(values))) <= covered.T).T
    return np.divide(totals, covered, out=np.full(totals.shape, np.nan), where=enough)


def majority(weights: Any, labels: Array) -> Array:
    """For each row of a sparse matrix, the label whose columns weigh most. An empty row gets any."""
    from scipy.sparse import csr_matrix

    names, numbers = np.unique(labels[weights.indices], return_inverse=True)
    votes = csr_matrix((weights.data.copy(), numbers, weights.indptr.copy()), (weights.shape[0], len(names)))
    votes.sum_duplicates()
    rows = np.repeat(np.arange(votes.shape[0]), np.diff(votes.indptr))
    return names[votes.indices[np.lexsort((votes.data, rows))[votes.indptr[1:] - 1]]]
