"""What keeps a mesh from being a sphere or a disc, and where."""

from __future__ import annotations

import numpy as np

from brainform.mesh.surface import Surface
from brainform.mesh.topology import Topology, components
from brainform.utils.arrays import Ints

_SHOWN = 3


def describe_defects(surface: Surface, topology: Topology, numbers: Ints, *, holes_allowed: bool = False) -> list[str]:
    """A phrase for each kind of defect. `numbers` gives each vertex's number in the user's file."""
    holes = np.zeros(0, int)
    if len(topology.border):
        rim = topology.border[:, 0]
        holes = rim[np.unique(components(topology.border, len(surface.vertices))[rim], return_index=True)[1]]
    by_size = np.argsort(-np.bincount(topology.piece), kind="stable")
    strays = surface.faces[np.unique(topology.piece, return_index=True)[1][by_size[1:]], 0]
    found = [
        ("separate piece", topology.pieces if len(strays) else 0, strays),
        ("hole", 0 if holes_allowed else len(holes), holes),
        ("non-manifold edge", len(topology.crowded), topology.crowded[:, 0]),
        ("pinched point", len(topology.pinched), topology.pinched),
    ]
    if not len(topology.crowded) and not len(topology.pinched):
        handles = (2 * topology.pieces - topology.euler - len(holes)) // 2
        found.append(("handle", handles, _handles(surface) if handles else holes))

    def place(vertex: int) -> str:
        return "vertex {} at ({:.1f}, {:.1f}, {:.1f})".format(numbers[vertex], *surface.vertices[vertex])

    return [
        f"{count} {name}{'s' * (count > 1)} (see {', '.join(map(place, where[: min(count, _SHOWN)]))})"
        for name, count, where in found
        if count
    ]


def _handles(surface: Surface) -> Ints:
    """Vertices where fronts that spread over the surface first meet after passing either side of a handle.

    These end the edges that are in neither a shortest-path tree nor the dual tree that crosses the latest
    meetings (Erickson and Whittlesey 2005).
    """
    from scipy.sparse import coo_matrix, csgraph

    count, face_count = len(surface.vertices), len(surface.faces)
    tail, head = surface.faces.ravel().astype(np.int64), np.roll(surface.faces, -1, axis=1).ravel().astype(np.int64)
    keys = np.minimum(tail, head) * count + np.maximum(tail, head)
    _, first, uses = np.unique(keys, return_index=True, return_counts=True)
    last = len(keys) - 1 - np.unique(keys[::-1], return_index=True)[1]
    a, b = tail[first], head[first]
    lengths = np.linalg.norm(surface.vertices[a] - surface.vertices[b], axis=1) + 1e-9
    graph = coo_matrix((lengths, (a, b)), (count, count))
    roots = np.unique(csgraph.connected_components(graph, directed=False)[1], return_index=True)[1]
    depth, parent, _ = csgraph.dijkstra(graph, False, roots, return_predecessors=True, min_only=True)
    free = np.flatnonzero((parent[a] != b) & (parent[b] != a))
    free = free[np.argsort(-(depth[a] + depth[b] + lengths)[free])]
    # Each border loop is one more face. An edge's rank is its weight, which also names it afterwards.
    rims = components(np.column_stack([a, b])[uses == 1], count)
    sides = first[free] // 3, np.where(uses[free] == 2, last[free] // 3, face_count + rims[a[free]])
    once = np.unique(np.minimum(*sides) * (face_count + count) + np.maximum(*sides), return_index=True)[1]
    dual = coo_matrix((once + 1.0, (sides[0][once], sides[1][once])), (face_count + count,) * 2)
    left = a[np.delete(free, csgraph.minimum_spanning_tree(dual).data.astype(int) - 1)][::-1]
    chosen: list[int] = []
    for vertex in left:  # a handle leaves two edges, close together
        gaps = np.linalg.norm(surface.vertices[chosen] - surface.vertices[vertex], axis=1)
        if len(chosen) < _SHOWN and (gaps > 5 * lengths.mean()).all():
            chosen.append(vertex)
    return np.array(chosen, int)
