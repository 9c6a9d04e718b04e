"""Graphs whose edges have their lengths in space, for shortest paths."""

from __future__ import annotations

from typing import Any

import numpy as np

from brainform.mesh.topology import adjacency_matrix
from brainform.utils.arrays import Floats, Ints


def edge_graph(points: Floats, links: Ints, *, with_chords: bool = False) -> Any:
    """Return the symmetric sparse matrix of the lengths of `links`, each of which is given once.

    A path along a mesh's edges zigzags, and is several percent too long. `with_chords` also joins the points that are
    two edges apart, which takes most of that away.
    """
    graph = adjacency_matrix(links, len(points))
    if with_chords:
        graph = (graph + graph @ graph).tocsr()
    steps = points.take(graph.indices, axis=0) - np.repeat(points, np.diff(graph.indptr), axis=0)
    graph.data = np.sqrt(np.einsum("ij,ij->i", steps, steps)) + 1e-9  # to scipy, a length of 0 can mean no edge
    return graph
