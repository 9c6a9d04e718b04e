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
    """The neighbours and sizes of features, such as vertices or voxels."""

    edges: Ints  # (k, 2)
    sizes: Floats  # of the nodes
    exponent: float  # of a cluster's size in the enhancement: by custom 1 on a surface, and 1/2 in a volume

    def enhanced(self, heights: Floats) -> Floats:
        """Return the threshold-free cluster enhancement (TFCE) of maps of shape (maps, nodes), without signs."""
        return _kernels.stats.enhance_clusters(heights, self.edges.ravel(), self.sizes, self.exponent, runtime())

    def clusters(self, selected: Bools, heights: Floats) -> list[Ints]:
        """Return the selected nodes in connected clusters of one sign, the largest first, each from its peak down."""
        nodes = np.flatnonzero(selected)
        if not len(nodes):
            return []
        a, b = self.edges.T
        joined = selected[a] & selected[b] & ((heights[a] > 0) == (heights[b] > 0))
        pieces = components(self.edges[joined], len(selected))
        nodes = nodes[np.lexsort((-np.abs(heights[nodes]), pieces[nodes]))]
        clusters = np.split(nodes, np.flatnonzero(np.diff(pieces[nodes])) + 1)
        return sorted(clusters, key=lambda cluster: -self.sizes[cluster].sum())


def mesh_graph(meshes: Sequence[Surface]) -> Graph:
    """Return the graph of the meshes' vertices, one mesh after another."""
    starts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
    links = np.vstack([edges(mesh) + start for mesh, start in zip(meshes, starts)])
    return Graph(links, np.concatenate([vertex_areas(mesh) for mesh in meshes]), 1.0)


def voxel_graph(mask: Bools, voxel_mm3: float = 1.0) -> Graph:
    """Return the graph of the voxels `image[mask]`, which touch by their faces."""
    return Graph(grid_edges(mask), np.full(int(mask.sum()), voxel_mm3), 0.5)
