"""The borders between a surface's regions, as smooth lines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.mesh.smoothing import smooth_polyline
from brainform.mesh.surface import Surface, used_vertices
from brainform.utils.arrays import Floats, Ints

_SMOOTHING_PASSES = 12


@dataclass(frozen=True, eq=False)
class Outline:
    """Points in barycentric coordinates, which hold on any map of the surface, and the segments that join them."""

    corners: Ints  # (points, 3)
    weights: Floats  # (points, 3)
    links: Ints  # (segments, 2)
    faces: Ints  # (segments, 3): the triangle that each crosses

    def segments_on(self, surface: Surface) -> Floats:
        """Return the segments (m, 2, 3) on a map, less those in parts that it leaves out.

        They are smoothed, except at ends and where three regions meet.
        """
        is_used = np.zeros(len(surface.vertices), bool)
        is_used[used_vertices(surface)] = True
        links = self.links[is_used[self.faces].all(axis=1)]
        points = np.einsum("pk,pki->pi", self.weights, surface.vertices[self.corners])
        return smooth_polyline(points, _SMOOTHING_PASSES, links)[links]


def outline(faces: Ints, labels: Ints) -> Outline:
    """Trace the borders, which cross each edge between two regions at its middle and fork at a triangle's centre."""
    crossed = labels[faces] != np.roll(labels[faces], -1, axis=1)
    on_border = crossed.any(axis=1)
    faces, crossed = faces[on_border], crossed[on_border]
    ahead = np.roll(faces, -1, axis=1)
    keys = np.minimum(faces, ahead).astype(np.int64) * len(labels) + np.maximum(faces, ahead)
    edges, edge_numbers = np.unique(keys[crossed], return_inverse=True)
    midpoints = np.zeros(faces.shape, int)
    midpoints[crossed] = edge_numbers

    forks = crossed.all(axis=1)
    centres = np.repeat(len(edges) + np.arange(forks.sum()), 3)
    plain_links = midpoints[~forks][crossed[~forks]].reshape(-1, 2)
    fork_links = np.column_stack([midpoints[forks].ravel(), centres])
    first, second = np.divmod(edges, len(labels))
    return Outline(
        corners=np.vstack([np.column_stack([first, second, first]), faces[forks]]),
        weights=np.repeat([[0.5, 0.5, 0], [1 / 3] * 3], [len(edges), forks.sum()], axis=0),
        links=np.vstack([plain_links, fork_links]),
        faces=np.vstack([faces[~forks], np.repeat(faces[forks], 3, axis=0)]),
    )
