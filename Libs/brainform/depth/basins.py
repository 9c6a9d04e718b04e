"""Sulcal regions, and the basins and pits within them."""

from __future__ import annotations

import numpy as np

from brainform.mesh.topology import components
from brainform.utils.arrays import Bools, Floats, Ints


def sulcal_regions(links: Ints, deep: Bools, areas: Floats, min_area: float) -> Ints:
    """Label the connected parts of `deep` from 1 by falling area. Small parts, and other vertices, get 0."""
    part = components(links[deep[links].all(axis=1)], len(deep))
    sizes = np.bincount(part, areas * deep)
    number = np.argsort(np.argsort(-sizes, kind="stable")) + 1
    return np.where((sizes >= min_area) & (sizes > 0), number, 0)[part]


def watershed(
    links: Ints, depth: Floats, sulcal: Bools, areas: Floats, min_ridge: float, min_area: float
) -> tuple[Ints, Ints]:
    """Return each vertex's basin, from 1 by falling depth and 0 where not `sulcal`, and each basin's pit.

    Water rises from the deepest vertex. When two basins meet, the shallower joins the other if its pit lies
    less than `min_ridge` below the meeting point. Then each small basin joins the first one that it met.
    """
    links = links[sulcal[links].all(axis=1)]
    order = np.argsort(-depth, kind="stable")
    rank = np.argsort(order)  # from here on a vertex is its rank, which also breaks ties
    deeper, shallower = np.sort(rank[links], axis=1).T
    sink: Ints = np.arange(len(depth))
    np.minimum.at(sink, shallower, deeper)
    sink = _roots(sink)

    crossing = np.flatnonzero(sink[deeper] != sink[shallower])
    crossing = crossing[np.argsort(shallower[crossing], kind="stable")]
    pairs = np.sort(np.column_stack([sink[deeper[crossing]], sink[shallower[crossing]]]), axis=1)
    first = np.sort(np.unique(pairs, axis=0, return_index=True)[1])
    saddles = list(zip(pairs[first].tolist(), depth[order[shallower[crossing[first]]]].tolist()))

    joined = np.arange(len(depth))
    for pair, level in saddles:
        low, high = sorted(_root(joined, end) for end in pair)
        if depth[order[high]] - level < min_ridge:
            joined[high] = low
    sizes = np.bincount(_roots(joined)[sink], areas[order], len(depth))
    for pair, _ in saddles:
        low, high = sorted(_root(joined, end) for end in pair)
        if low != high and min(sizes[low], sizes[high]) < min_area:
            joined[high] = low
            sizes[low] += sizes[high]

    pits, numbers = np.unique(_roots(joined)[sink][rank[sulcal]], return_inverse=True)
    basins = np.zeros(len(depth), int)
    basins[sulcal] = numbers + 1
    return basins, order[pits]


def _root(parent: Ints, item: int) -> int:
    """Find an item's root in a union-find forest, with path halving."""
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = int(parent[item])
    return item


def _roots(parent: Ints) -> Ints:
    """Find every item's root in a forest, by pointer jumping."""
    while (parent != parent[parent]).any():
        parent = parent[parent]
    return parent
