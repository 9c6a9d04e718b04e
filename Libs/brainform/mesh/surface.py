"""A checked pair of vertex and triangle arrays."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TypeVar

import numpy as np

from brainform import _kernels
from brainform.utils.arrays import Array, Bools, Floats, Ints
from brainform.utils.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Surface:
    """`vertices` (n, 3) in RAS millimetres, and `faces` (m, 3) of indices into them, from 0.

    Both are read-only, and do not change with the arrays that were given.

    Raises:
        InputError: a wrong shape, no triangles, a coordinate that is not finite, or an index out of range.
    """

    vertices: Floats
    faces: Ints

    def __post_init__(self) -> None:
        vertices, faces = _triples(self.vertices, "vertices"), _triples(self.faces, "triangles")
        if not np.isfinite(vertices).all():
            broken = np.flatnonzero(~np.isfinite(vertices).all(axis=1))
            cause = f"{len(broken)} vertices have coordinates that are not finite, the first being vertex {broken[0]}"
            raise InputError(cause, "Make the surface again")
        if faces.dtype.kind == "f" and (faces != np.round(faces)).any():
            raise InputError("the triangles are not whole numbers", "Give the vertices first, then the triangles")
        if faces.min() < 0 or faces.max() >= len(vertices):
            cause = f"the triangles use vertices {faces.min()} to {faces.max()}, but there are {len(vertices)} vertices"
            raise InputError(cause, "Number the vertices from 0, or make the surface again")
        object.__setattr__(self, "vertices", _read_only(vertices, np.float64))
        object.__setattr__(self, "faces", _read_only(faces, np.int32))


def _read_only(given: Array, kind: type) -> Array:
    """Another surface's array cannot change, so it needs no copy."""
    array: Array = given.astype(kind, "C", copy=given.flags.writeable or not given.flags.owndata)
    array.flags.writeable = False
    return array


def once_per_mesh(function: Callable[[Surface], T]) -> Callable[[Surface], T]:
    """For what follows from the faces alone, which a surface and its maps share. It is kept for as long as they are."""
    known: dict[int, T] = {}

    @wraps(function)
    def remembered(surface: Surface) -> T:
        if (key := id(surface.faces)) not in known:
            known[key] = function(surface)
            weakref.finalize(surface.faces, known.pop, key, None)
        return known[key]

    return remembered


def _triples(values: Array, name: str) -> Array:
    array = np.asarray(values)
    if array.size == 0:
        raise InputError(f"the surface has no {name}", "Give a triangle surface")
    if array.ndim != 2 or array.shape[1] != 3 or array.dtype.kind not in "iuf":
        raise InputError(f"the {name} have shape {array.shape} and type {array.dtype}", "Give rows of three numbers")
    return array


def bounds(points: Floats) -> tuple[Floats, Floats]:
    """The lowest corner of the points' box, and its size. numpy is slow to reduce the long axis of (n, 3)."""
    low, high = np.array([(column.min(), column.max()) for column in points.T]).T
    return low, high - low


def area_vectors(surface: Surface) -> Floats:
    """Each face's normal, as long as the face's area."""
    return _kernels.mesh.area_vectors(surface.vertices, surface.faces)


def face_areas(surface: Surface) -> Floats:
    vectors = area_vectors(surface)
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))


def vertex_areas(surface: Surface) -> Floats:
    """Compute the area that belongs to each vertex: a third of that of each of its triangles.

    Parameters
    ----------
    surface : Surface
        Any triangle surface.

    Returns
    -------
    ndarray, shape (n_vertices,)
        Areas in mm2, which add up to the surface's. A vertex that no triangle uses has 0.

    Examples
    --------
    >>> from brainform import mesh
    >>> triangle = mesh.Surface([[0, 0, 0], [3, 0, 0], [0, 2, 0]], [[0, 1, 2]])
    >>> mesh.vertex_areas(triangle).tolist()
    [1.0, 1.0, 1.0]
    """
    thirds = np.repeat(face_areas(surface) / 3, 3)
    return np.asarray(np.bincount(surface.faces.ravel(), thirds, len(surface.vertices)), float)


def vertex_normals(surface: Surface) -> Floats:
    """Compute the unit normal at each vertex, as the mean of its triangles' normals weighted by area.

    Parameters
    ----------
    surface : Surface
        Any triangle surface.

    Returns
    -------
    ndarray, shape (n_vertices, 3)
        Unit vectors on the side from which the triangles run anticlockwise, which is outward for FreeSurfer's
        surfaces. A vertex that no triangle uses has zeros.

    Examples
    --------
    >>> from brainform import mesh
    >>> triangle = mesh.Surface([[0, 0, 0], [3, 0, 0], [0, 2, 0]], [[0, 1, 2]])
    >>> mesh.vertex_normals(triangle)[:, 2].tolist()
    [1.0, 1.0, 1.0]
    """
    return _kernels.mesh.vertex_normals(surface.vertices, surface.faces)


def signed_volume(surface: Surface) -> float:
    """The enclosed volume; negative when the faces are wound inward."""
    return _kernels.mesh.signed_volume(surface.vertices, surface.faces)


def used_vertices(surface: Surface) -> Ints:
    return np.flatnonzero(np.bincount(surface.faces.ravel()))


def compact(vertices: Floats, faces: Ints) -> tuple[Surface, Ints]:
    """The surface of `faces` without unused vertices, and the former number of each vertex kept."""
    used = np.zeros(len(vertices), bool)
    used[faces] = True
    if used.all():
        return Surface(vertices, faces), np.arange(len(vertices))
    return Surface(vertices[used], (np.cumsum(used) - 1)[faces]), np.flatnonzero(used)


def per_vertex(values: Array, surface: Surface, name: str) -> Array:
    """`values` as an array, refused unless it has a row for each vertex."""
    array = np.atleast_1d(values)
    if len(array) != len(surface.vertices):
        cause = f"the {name} is for {len(array)} vertices, but the surface has {len(surface.vertices)}"
        raise InputError(cause, "Give the one that belongs to this surface")
    return array


def checked_cortex(cortex: Array | None, surface: Surface) -> Bools:
    if cortex is None:
        return np.ones(len(surface.vertices), bool)
    cortex = per_vertex(cortex, surface, "cortex mask")
    if cortex.ndim != 1 or not np.isin(cortex, (0, 1)).all():
        raise InputError(
            "the cortex mask holds more than true and false", "Give 1 for cortex and 0 for the medial wall"
        )
    if not cortex.any():
        raise InputError("the cortex mask is empty", "Give one that marks the cortex, not the medial wall")
    return cortex.astype(bool)


def in_order(surface: Surface) -> Surface:
    """With vertices and faces in an order that depends on their places alone."""
    order = np.lexsort(surface.vertices.T)
    faces = np.argsort(order)[surface.faces]
    faces = np.take_along_axis(faces, (faces.argmin(axis=1)[:, None] + np.arange(3)) % 3, axis=1)
    return Surface(surface.vertices[order], faces[np.lexsort(faces.T[::-1])])
