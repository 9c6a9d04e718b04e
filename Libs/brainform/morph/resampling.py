"""Carrying values, labels and surfaces from one sphere's vertices to another's."""

from __future__ import annotations

from typing import Any

import numpy as np

from brainform.mesh.icosphere import icosphere as subdivided
from brainform.mesh.spheres import directions
from brainform.mesh.surface import Surface, per_vertex
from brainform.morph.background import unmixed_zeros
from brainform.morph.folds import RADIUS
from brainform.morph.overlap import interpolation, overlap
from brainform.utils.arrays import Array, Floats
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import agreed_side

MAX_ORDER = 9
METHODS = ("auto", "interpolate", "area", "sum")
_COARSER = 3  # times fewer vertices, beyond which interpolation skips some of the values altogether


def icosphere(order: int) -> Surface:
    """Make a regular sphere of radius 100, by subdividing an icosahedron.

    Parameters
    ----------
    order : int
        The number of subdivisions, from 0 to 9.

    Returns
    -------
    Surface
        A sphere with ``10 * 4**order + 2`` vertices. Those of the lower orders come first.

    Raises
    ------
    InputError
        If `order` is not from 0 to 9.

    Examples
    --------
    >>> from brainform import morph
    >>> morph.icosphere(3).vertices.shape
    (642, 3)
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
    method: str = "auto",
    areas: Floats | None = None,
) -> Array:
    """Carry per-vertex values from one sphere's mesh to another's.

    Parameters
    ----------
    values : ndarray, shape (n_vertices,) or (n_vertices, n_maps)
        Values at the vertices of `sphere`, with NaN where there are none. A surface's coordinates can be interpolated
        as three maps.
    sphere : Surface
        The sphere that the values are on, usually after registration. It may have any radius and centre.
    target : Surface
        The sphere to carry them to.
    labels : bool, default=False
        Whether the values are labels, in which case each target vertex gets the one with the greatest weight.
    method : {"auto", "interpolate", "area", "sum"}, default="auto"
        ``"interpolate"`` is barycentric, in the triangle around each target vertex. ``"area"`` takes the mean over each
        target vertex's area, and so keeps the integral. ``"sum"`` shares each value out, and so keeps the total.
        ``"auto"`` is ``"area"`` if `areas` are given, or for values other than labels if the target has under a third
        as many vertices, and otherwise ``"interpolate"``. It also keeps patches of exact zeros, as outside a mask,
        from mixing with the values beside them, unless the map fades to zero as a probability or a count does.
    areas : ndarray, shape (n_vertices,), optional
        For ``method="area"``, the area of each source vertex in mm2. By default, its area on the sphere.

    Returns
    -------
    ndarray, shape (n_target_vertices,) or (n_target_vertices, n_maps)
        The values at the vertices of `target`. One is NaN if most of what it is made from is missing.

    Raises
    ------
    InputError
        If a surface is not a sphere, the values do not fit `sphere`, the method does not suit them, or the spheres
        are of opposite hemispheres.

    Examples
    --------
    >>> import numpy as np
    >>> from brainform import morph
    >>> fine, coarse = morph.icosphere(3), morph.icosphere(2)
    >>> round(float(morph.resample(np.ones(642), fine, coarse, method="sum").sum()))
    642
    """
    values = per_vertex(values, sphere, "input")
    agreed_side({"the sphere": sphere.hemisphere, "the target": target.hemisphere})
    sphere, target = directions(sphere), directions(target)
    allowed = [name for name in METHODS if not (labels and name == "sum")]
    if method not in allowed:
        raise InputError(f"the method cannot be {method}", f"Choose from {', '.join(allowed)}")
    chosen = chosen_method(method, sphere, target, labels=labels, has_areas=areas is not None)
    weights = _weights(chosen, sphere, target, areas)
    if labels:
        voted = [majority(weights, column) for column in values.reshape(len(values), -1).T]
        return np.column_stack(voted).reshape(-1, *values.shape[1:])
    known = np.isfinite(values)
    if chosen == "sum":
        return np.where(weights @ known > 0, weights @ np.where(known, values, 0), np.nan)
    zeros = unmixed_zeros(values, sphere) if method == "auto" else np.zeros_like(known)
    if known.all() and not zeros.any():
        return weights @ values
    # The shares of a target vertex that have a value, and that are zero for want of one.
    covered, in_patch = weights @ (known & ~zeros), weights @ zeros
    without_value = np.where(in_patch >= (1 - covered) / 2, 0.0, np.nan)
    return np.divide(weights @ np.where(known, values, 0), covered, out=without_value, where=covered >= 0.5)


def chosen_method(method: str, sphere: Surface, target: Surface, *, labels: bool, has_areas: bool) -> str:
    """Return the method that "auto" stands for between these meshes, or any other as it is."""
    if method != "auto":
        return method
    would_alias = not labels and len(sphere.vertices) > _COARSER * len(target.vertices)
    return "area" if would_alias or has_areas else "interpolate"


def _weights(method: str, sphere: Surface, target: Surface, areas: Floats | None) -> Any:
    """Return the sparse (target, sphere) matrix of a method. Its rows add up to 1, or for "sum" its columns do."""
    from scipy.sparse import diags

    if method == "interpolate":
        return interpolation(sphere, target.vertices)
    shared = overlap(sphere, target)
    sizes = np.asarray(shared.sum(axis=0)).ravel()
    if method == "sum":
        return (shared @ diags(1 / sizes)).tocsr()
    if areas is not None:
        shared = shared @ diags(per_vertex(areas, sphere, "area map").clip(1e-30) / sizes)
    return (diags(1 / np.asarray(shared.sum(axis=1)).ravel()) @ shared).tocsr()


def majority(weights: Any, labels: Array) -> Array:
    """Return, for each row of a sparse matrix, the label whose columns weigh most. An empty row's is arbitrary."""
    from scipy.sparse import csr_matrix

    names, numbers = np.unique(labels[weights.indices], return_inverse=True)
    votes = csr_matrix((weights.data.copy(), numbers, weights.indptr.copy()), (weights.shape[0], len(names)))
    votes.sum_duplicates()
    rows = np.repeat(np.arange(votes.shape[0]), np.diff(votes.indptr))
    return names[votes.indices[np.lexsort((votes.data, rows))[votes.indptr[1:] - 1]]]
