"""Shortest paths and connected regions along a mesh's edges."""

from __future__ import annotations

import numpy as np

from brainform.mesh.surface import Surface
from brainform.mesh.topology import components, edges
from brainform.utils.arrays import Bools, Floats, Ints


class Paths:
    """The graph of a mesh's edges, for shortest paths and connected components."""

    def __init__(self, mesh: Surface) -> None:
        self.links, self.count = edges(mesh), len(mesh.vertices)
        self._points = mesh.vertices

    def between(self, starts: Ints, ends: Ints, cost: Floats | None = None, points: Floats | None = None) -> Ints:
        """Return the vertices of the cheapest path from any of `starts` to any of `ends`.

        An edge costs its length among `points` times the mean `cost` of its ends. No path enters an infinite cost.
        """
        from scipy.sparse import coo_matrix, csgraph

        points = self._points if points is None else points
        links = self.links if cost is None else self.links[np.isfinite(cost)[self.links].all(axis=1)]
        weights = np.linalg.norm(points[links[:, 0]] - points[links[:, 1]], axis=1) + 1e-12
        weights *= 1 if cost is None else cost[links].mean(axis=1)
        graph = coo_matrix((weights, (links[:, 0], links[:, 1])), (self.count, self.count))
        distance, parent, _ = csgraph.dijkstra(
            graph, directed=False, indices=starts, return_predecessors=True, min_only=True
        )
        if cost is not None and not np.isfinite(distance[ends].min()):
            return self.between(starts, ends, np.where(np.isfinite(cost), cost, 1e3), points)
        path = [ends[distance[ends].argmin()]]
        while parent[path[-1]] >= 0:
            path.append(parent[path[-1]])
        return np.array(path[::-1])

    def through(self, stops: Ints) -> Ints:
        """Return a path that visits `stops` in turn, each leg staying near its two ends where it can."""
        legs = [stops[:1]]
        for start, end in zip(stops[:-1], stops[1:]):
            reach = np.linalg.norm(self._points[start] - self._points[end]) * 1.5
            near = ((self._points - self._points[start]) ** 2).sum(axis=1) <= reach**2
            legs.append(self.between(np.array([start]), np.array([end]), np.where(near, 1.0, np.inf))[1:])
        return np.concatenate(legs)

    def largest(self, region: Bools) -> Bools:
        """Return the largest connected component of a region, which must not be empty."""
        part = components(self.links[region[self.links].all(axis=1)], self.count)
        return part == np.bincount(part[region]).argmax()
