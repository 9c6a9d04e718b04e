"""A surface's edges, pieces, borders and winding."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from brainform import _kernels
from brainform.mesh.surface import Surface, area_vectors, once_per_mesh
from brainform.utils.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Topology:
    piece: Ints  # for each face, from 0; faces join through edges that have exactly two
    flip: Bools  # the faces to reverse so that each piece is wound one way
    border: Ints  # (k, 2): edges with one face, directed as in that face
    crowded: Ints  # (k, 2): edges with more than two faces, or where the surface is one-sided
    pinched: Ints  # vertices where separate fans of faces meet
    euler: int  # used vertices - edges + faces

    @property
    def pieces(self) -> int:
        return int(self.piece.max()) + 1


def proper_faces(faces: Ints) -> Ints:
    """Without the faces that name a vertex twice."""
    proper = (faces[:, 0] != faces[:, 1]) & (faces[:, 1] != faces[:, 2]) & (faces[:, 2] != faces[:, 0])
    return faces if proper.all() else faces[proper]


@once_per_mesh
def analyze_topology(surface: Surface) -> Topology:
    """The surface must have only `proper_faces`."""
    faces = surface.faces
    piece, flip, border, crowded, pinched, euler = _kernels.mesh.survey_topology(faces, len(surface.vertices))
    border, crowded = (np.column_stack([faces[c // 3, c % 3], faces[c // 3, (c + 1) % 3]]) for c in (border, crowded))
    for array in (arrays := (piece, flip.astype(bool), border, crowded, pinched)):
        array.flags.writeable = False
    return Topology(*arrays, euler)


def outward_faces(surface: Surface, topology: Topology) -> Ints:
    """The faces, with each piece wound so that the volume it makes with its own centre is positive."""
    piece, corner = topology.piece, surface.vertices.take(surface.faces[:, 0], axis=0)
    centres = np.column_stack([np.bincount(piece, x) for x in corner.T]) / np.bincount(piece)[:, None]
    volumes = np.einsum("ij,ij->i", area_vectors(surface), corner - centres[piece])
    inward = np.bincount(piece, np.where(topology.flip, -volumes, volumes)) < 0
    return np.where((topology.flip ^ inward[piece])[:, None], surface.faces[:, ::-1], surface.faces)


def edges(surface: Surface) -> Ints:
    """Each edge once, as (lower, higher) rows in ascending order."""
    count, faces = len(surface.vertices), surface.faces.astype(np.int64)
    ahead = np.roll(faces, -1, axis=1)
    keys = np.sort((np.minimum(faces, ahead) * count + np.maximum(faces, ahead)).ravel())
    return np.column_stack(np.divmod(keys[np.r_[True, keys[1:] != keys[:-1]]], count))


def grid_edges(mask: Bools) -> Ints:
    """Each pair of the items of `image[mask]` that share a face, once."""
    number = np.full(mask.shape, -1, np.int32)
    number[mask] = np.arange(mask.sum())
    views = [np.moveaxis(number, axis, 0) for axis in range(number.ndim)]
    joined = [(view[:-1] >= 0) & (view[1:] >= 0) for view in views]
    return np.vstack([np.column_stack([view[:-1][both], view[1:][both]]) for view, both in zip(views, joined)])


def are_among(keys: Ints, known: Ints) -> Bools:
    """As np.isin, which from numpy 2.3 hashes large integers at several times the cost of this sort."""
    ordered = np.sort(known)
    return ordered[ordered.searchsorted(keys).clip(max=len(ordered) - 1)] == keys


def components(links: Ints, count: int) -> Ints:
    """A number for each of `count` items, shared by those that a row of `links` joins. Numbers rise from 0."""
    return _kernels.mesh.components(links.ravel(), links.shape[1], count)


def joined_pieces(surface: Surface) -> tuple[Ints, Ints]:
    """The piece of each vertex and of each face, where faces that share a vertex are one piece."""
    piece = components(surface.faces, len(surface.vertices))
    return piece, piece[surface.faces[:, 0]]


def border_edges(surface: Surface) -> Ints:
    """(k, 2): the edges that have one face, whatever the surface's faults. None on a closed surface."""
    return analyze_topology(Surface(surface.vertices, proper_faces(surface.faces))).border


def enclosed_faces(mesh: Surface, region: Bools) -> Bools:
    """The faces whose three vertices are all in the region."""
    corners = region.take(mesh.faces)
    return np.asarray(corners[:, 0] & corners[:, 1] & corners[:, 2], bool)


def adjacency_matrix(links: Ints, count: int) -> Any:
    """Return the symmetric sparse matrix of a graph with `count` nodes, given each edge once as a row of `links`."""
    from scipy.sparse import coo_matrix

    return coo_matrix((np.ones(links.size), (links.ravel(), links[:, ::-1].ravel())), (count, count)).tocsr()


def averaging_matrix(surface: Surface) -> Any:
    """Return the sparse matrix that replaces each vertex's value by the mean of its own and its neighbours'."""
    from scipy import sparse

    count = len(surface.vertices)
    joined = (adjacency_matrix(edges(surface), count) + sparse.identity(count)).tocsr()
    return sparse.diags(1 / np.diff(joined.indptr)) @ joined


def first_copies(surface: Surface) -> Ints:
    """For each vertex, itself or, on a seam along which the file repeats vertices, the first in the same place."""
    copy = np.arange(len(surface.vertices))
    seam = np.unique(border_edges(surface))
    if len(seam):
        _, first, place = np.unique(surface.vertices[seam], axis=0, return_index=True, return_inverse=True)
        copy[seam] = seam[first[place.ravel()]]
    return copy


def is_closed(surface: Surface) -> bool:
    """As geometry, whether or not the file repeats vertices along seams."""
    if not len(border_edges(surface)):
        return True
    copies = first_copies(surface)
    has_seams = (copies != np.arange(len(copies))).any()
    return bool(has_seams) and not len(border_edges(Surface(surface.vertices, copies[surface.faces])))
