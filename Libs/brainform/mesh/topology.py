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
    """The connected pieces, winding, border and non-manifold places of a surface."""

    piece: Ints  # for each face, from 0; faces join through edges that have exactly two
    flip: Bools  # the faces to reverse so that each piece is wound one way
    border: Ints  # (k, 2): edges with one face, directed as in that face
    non_manifold_edges: Ints  # (k, 2): edges with more than two faces, or where the surface is one-sided
    non_manifold_vertices: Ints  # vertices where separate fans of faces meet
    euler: int  # used vertices - edges + faces

    @property
    def pieces(self) -> int:
        """The number of pieces."""
        return int(self.piece.max()) + 1

    @property
    def is_manifold(self) -> bool:
        """Whether the surface is an orientable manifold, with or without a border."""
        return not len(self.non_manifold_edges) and not len(self.non_manifold_vertices)


def is_nondegenerate(faces: Ints) -> Bools:
    """Return which faces have three different vertices."""
    a, b, c = faces.T
    return np.asarray((a != b) & (b != c) & (c != a))


def nondegenerate_faces(faces: Ints) -> Ints:
    """Return the faces that have three different vertices."""
    kept = is_nondegenerate(faces)
    return faces if kept.all() else faces[kept]


@once_per_mesh
def analyze_topology(surface: Surface) -> Topology:
    """Find the topology of a surface that has no degenerate faces."""
    faces = surface.faces
    piece, flip, border, branching, vertices, euler = _kernels.mesh.analyze_topology(faces, len(surface.vertices))

    def edges_from(corners: Ints) -> Ints:
        return np.column_stack([faces[corners // 3, corners % 3], faces[corners // 3, (corners + 1) % 3]])

    arrays = piece, flip.astype(bool), edges_from(border), edges_from(branching), vertices
    for array in arrays:
        array.flags.writeable = False  # they are cached, and so shared between callers
    return Topology(*arrays, euler)


def outward_faces(surface: Surface) -> Ints:
    """Return the faces, with each piece wound so that the volume it makes with its own centre is positive."""
    topology = analyze_topology(surface)
    piece, corner = topology.piece, surface.vertices.take(surface.faces[:, 0], axis=0)
    centres = np.column_stack([np.bincount(piece, x) for x in corner.T]) / np.bincount(piece)[:, None]
    volumes = np.einsum("ij,ij->i", area_vectors(surface), corner - centres[piece])
    inward = np.bincount(piece, np.where(topology.flip, -volumes, volumes)) < 0
    return np.where((topology.flip ^ inward[piece])[:, None], surface.faces[:, ::-1], surface.faces)


def wound_consistently(surface: Surface) -> Surface:
    """Return the surface itself if its neighbouring faces agree in their winding, or else wound outward."""
    return Surface(surface.vertices, outward_faces(surface)) if analyze_topology(surface).flip.any() else surface


def edges(surface: Surface) -> Ints:
    """Return each edge once, as (lower, higher) rows in ascending order."""
    count, faces = len(surface.vertices), surface.faces.astype(np.int64)
    ahead = np.roll(faces, -1, axis=1)
    keys = np.sort((np.minimum(faces, ahead) * count + np.maximum(faces, ahead)).ravel())
    return np.column_stack(np.divmod(keys[np.r_[True, keys[1:] != keys[:-1]]], count))


def grid_edges(mask: Bools) -> Ints:
    """Return each pair of voxels in the mask that share a face, numbered as in `image[mask]`."""
    number = np.full(mask.shape, -1, np.int32)
    number[mask] = np.arange(mask.sum())
    views = [np.moveaxis(number, axis, 0) for axis in range(number.ndim)]
    joined = [(view[:-1] >= 0) & (view[1:] >= 0) for view in views]
    return np.vstack([np.column_stack([view[:-1][both], view[1:][both]]) for view, both in zip(views, joined)])


def are_among(keys: Ints, known: Ints) -> Bools:
    """Return `np.isin(keys, known)` by sorting. From numpy 2.3, `isin` hashes at several times the cost."""
    ordered = np.sort(known)
    return ordered[ordered.searchsorted(keys).clip(max=len(ordered) - 1)] == keys


def components(links: Ints, count: int) -> Ints:
    """Label the connected components of `count` items, from 0. Each row of `links` joins the items in it."""
    return _kernels.mesh.components(links.ravel(), links.shape[1], count)


def joined_pieces(surface: Surface) -> tuple[Ints, Ints]:
    """Return the piece of each vertex and of each face, where faces that share a vertex are one piece."""
    piece = components(surface.faces, len(surface.vertices))
    return piece, piece[surface.faces[:, 0]]


def border_edges(surface: Surface) -> Ints:
    """Return the (k, 2) edges that have one face. The surface may have degenerate faces."""
    return analyze_topology(Surface(surface.vertices, nondegenerate_faces(surface.faces))).border


def enclosed_faces(mesh: Surface, region: Bools) -> Bools:
    """Return which faces have all three of their vertices in the region."""
    corners = region.take(mesh.faces)
    return np.asarray(corners[:, 0] & corners[:, 1] & corners[:, 2], bool)


def adjacency_matrix(links: Ints, count: int) -> Any:
    """Return the symmetric sparse matrix of a graph with `count` nodes, given each edge once as a row of `links`."""
    from scipy.sparse import coo_matrix

    return coo_matrix((np.ones(links.size), (links.ravel(), links[:, ::-1].ravel())), (count, count)).tocsr()


def averaging_matrix(surface: Surface) -> Any:
    """Return the sparse matrix that replaces each vertex's value by the mean of its own and its neighbours'."""
    return graph_averaging_matrix(edges(surface), len(surface.vertices))


def graph_averaging_matrix(links: Ints, count: int) -> Any:
    """Return the `averaging_matrix` of a graph with `count` nodes, given each edge once as a row of `links`."""
    from scipy import sparse

    joined = (adjacency_matrix(links, count) + sparse.identity(count)).tocsr()
    return sparse.diags(1 / np.diff(joined.indptr)) @ joined


def first_copies(surface: Surface) -> Ints:
    """Return each vertex's own number or, on a border, that of the first border vertex in the same place."""
    copy = np.arange(len(surface.vertices))
    seam = np.unique(border_edges(surface))
    if len(seam):
        _, first, place = np.unique(surface.vertices[seam], axis=0, return_index=True, return_inverse=True)
        copy[seam] = seam[first[place.ravel()]]
    return copy


def is_closed(surface: Surface) -> bool:
    """Return whether the surface has no border, once any seams along which it repeats vertices are joined."""
    if not len(border_edges(surface)):
        return True
    copies = first_copies(surface)
    has_seams = (copies != np.arange(len(copies))).any()
    return bool(has_seams) and not len(border_edges(Surface(surface.vertices, copies[surface.faces])))
