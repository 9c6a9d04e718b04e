"""Which features touch, and the clusters that they form."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform.mesh.surface import Surface, vertex_areas
from brainform.mesh.topology import components, edges, grid_edges
from brainform.utils.arrays import Bools, Floats, Ints
from brainform.utils.runtime import runtime


@dataclass(frozen=True, eq=False)
class Graph:
    edges: Ints  # (k, 2)
    sizes: Floats  # of the nodes
    exponent: float  # of a cluster's size in the enhancement: by custom 1 on a surface, and 1/2 in a volume

    def enhanced(self, heights: Floats) -> Floats:
        """(maps, nodes), without signs."""
        return _kernels.stats.enhance_clusters(heights, self.edges.ravel(), self.sizes, self.exponent, runtime())

    def clusters(self, found: Bools, heights: Floats) -> list[Ints]:
        """The connected nodes of one sign among those found, the largest cluster first, each from its peak down."""
        a, b = self.edges.T
        pieces = components(self.edges[found[a] & found[b] & ((heights[a] > 0) == (heights[b] > 0))], len(found))
        nodes = np.flatnonzero(found)
        nodes = nodes[np.lexsort((-np.abs(heights[nodes]), pieces[nodes]))]
        parts = np.split(nodes, np.flatnonzero(np.diff(pieces[nodes])) + 1) if len(nodes) else []
        return sorted(parts, key=lambda part: -self.sizes[part].sum())


def mesh_graph(meshes: Sequence[Surface]) -> Graph:
    """Of their vertices, one mesh after another."""
    starts = np.cumsum([0, *(len(each.vertices) for each in meshes)])
    links = np.vstack([edges(each) + start for each, start in zip(meshes, starts)])
    return Graph(links, np.concatenate([vertex_areas(each) for each in meshes]), 1.0)


def voxel_graph(mask: Bools, voxel_mm3: float = 1.0) -> Graph:
    """Of `image[mask]`, where voxels touch by their faces."""
    return Graph(grid_edges(mask), np.full(int(mask.sum()), voxel_mm3), 0.5)
