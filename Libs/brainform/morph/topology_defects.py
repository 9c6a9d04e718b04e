"""What keeps a mesh from being a sphere or a disc, and where."""

from __future__ import annotations

import numpy as np

from brainform import _kernels
from brainform.mesh.cleaning import with_fans
from brainform.mesh.surface import Surface
from brainform.mesh.topology import analyze_topology, components, edges, wound_consistently
from brainform.utils.arrays import Ints
from brainform.utils.runtime import runtime

_SHOWN = 3


def describe_defects(surface: Surface, numbers: Ints, *, holes_allowed: bool = False) -> list[str]:
    """Return a phrase for each kind of defect. `numbers` gives each vertex's number in the user's file."""
    topology = analyze_topology(surface)
    holes = _one_of_each(topology.border, len(surface.vertices))
    by_size = np.argsort(-np.bincount(topology.piece), kind="stable")
    islands = surface.faces[np.unique(topology.piece, return_index=True)[1][by_size[1:]], 0]
    defects = [
        ("separate piece", topology.pieces if len(islands) else 0, islands),
        ("hole", 0 if holes_allowed else len(holes), holes),
        ("non-manifold edge", len(topology.non_manifold_edges), topology.non_manifold_edges[:, 0]),
        ("pinched point", len(topology.non_manifold_vertices), topology.non_manifold_vertices),
    ]
    genus = (2 * topology.pieces - topology.euler - len(holes)) // 2
    if genus and topology.is_manifold:
        defects.append(("handle", genus, _handles(surface)))

    def place(vertex: int) -> str:
        return "vertex {} at ({:.1f}, {:.1f}, {:.1f})".format(numbers[vertex], *surface.vertices[vertex])

    return [
        f"{count} {name if count == 1 else name + 's'} (see {', '.join(map(place, vertices[:_SHOWN]))})"
        for name, count, vertices in defects
        if count
    ]


def _one_of_each(links: Ints, count: int) -> Ints:
    """Return one vertex of each connected set of edges."""
    if not len(links):
        return np.zeros(0, int)
    starts = links[:, 0]
    return starts[np.unique(components(links, count)[starts], return_index=True)[1]]


def _handles(surface: Surface) -> Ints:
    """Return a vertex on each of the shortest loops round the handles of a manifold."""
    closed = with_fans(wound_consistently(surface))  # the kernel takes one closed, oriented piece
    face_piece = analyze_topology(closed).piece
    vertex_piece = np.empty(len(closed.vertices), int)
    vertex_piece[closed.faces] = face_piece[:, None]
    euler = np.bincount(vertex_piece) - np.bincount(face_piece) // 2
    on_loop = np.zeros(len(closed.vertices), bool)
    for piece in np.flatnonzero(euler < 2)[:_SHOWN]:
        on_loop |= _kernels.mesh.handle_loops((closed.vertices, closed.faces[face_piece == piece]), runtime())
    links = edges(closed)  # an edge's first vertex is its lower, and so never the centre of a fan
    return _one_of_each(links[on_loop[links].all(axis=1)], len(on_loop))
