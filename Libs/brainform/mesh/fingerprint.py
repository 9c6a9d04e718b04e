"""A short text by which a mesh is recognised: its number of vertices, and a sample of its edges.

A hash of the triangles would tell a mesh from its own cut or flat patch, or from a copy whose quadrangles were split
the other way. The two ends of an edge stay neighbours in all of those, and in no other numbering of the vertices.
"""

from __future__ import annotations

import re
from collections import defaultdict

import numpy as np

from brainform.utils.arrays import Ints

_SAMPLED_EDGES = 48
_FORM = re.compile(r"\d{1,9}:\d{1,9}-\d{1,9}(,\d{1,9}-\d{1,9})*")
_MOST_BROKEN = 0.25  # of the sampled edges; a cut breaks those that cross it
_FEWEST_BROKEN = 3


def fingerprint_of(faces: Ints, vertex_count: int) -> str:
    """Return a mesh's fingerprint, such as ``4:0-3,1-3``, which the triangles' order and winding do not change."""
    used = np.flatnonzero(np.bincount(faces.ravel()))
    starts = np.unique(used[np.linspace(0, len(used) - 1, _SAMPLED_EDGES).astype(int)])
    rings = _rings(faces, vertex_count, starts)
    edges = (f"{start}-{max(rings[start] - {start}, default=start)}" for start in starts.tolist())
    return f"{vertex_count}:{','.join(edges)}"


def is_other_mesh(fingerprint: str, faces: Ints, vertex_count: int) -> bool:
    """Return whether a fingerprint shows that it was taken of another mesh with as many vertices.

    One of another size shows nothing: a program that resampled the values has copied their metadata.
    """
    if not _FORM.fullmatch(fingerprint):
        return False
    count, *ends = map(int, re.findall(r"\d+", fingerprint))
    if count != vertex_count or max(ends) >= count:
        return False
    broken = are_apart(np.reshape(ends, (-1, 2)), faces, vertex_count)
    return sum(broken) >= max(_FEWEST_BROKEN, _MOST_BROKEN * len(broken))


def are_apart(pairs: Ints, faces: Ints, vertex_count: int) -> list[bool]:
    """Return whether over two edges lie between the vertices of each pair. Pairs with an unused one are left out."""
    rings = _rings(faces, vertex_count, pairs.ravel())
    return [rings[a].isdisjoint(rings[b]) for a, b in pairs.tolist() if rings[a] and rings[b]]


def _rings(faces: Ints, vertex_count: int, vertices: Ints) -> dict[int, set[int]]:
    """Return the corners of the triangles round each of `vertices`."""
    is_wanted = np.zeros(vertex_count, bool)
    is_wanted[vertices] = True
    rings: dict[int, set[int]] = defaultdict(set)
    for place in np.flatnonzero(is_wanted[faces.ravel()]).tolist():
        rings[int(faces.flat[place])].update(faces[place // 3].tolist())
    return rings
