"""The length, depth, width, area and fundus of each labelled sulcus."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from brainform.depth.fundi import on_surface
from brainform.depth.sulci import Sulci
from brainform.depth.summary import mean_by_area
from brainform.mesh.edge_graph import edge_graph
from brainform.mesh.smoothing import smooth, smooth_polyline
from brainform.mesh.surface import Surface
from brainform.mesh.topology import components, edges, first_copies
from brainform.utils.arrays import Floats, Ints

MEASURES = ("length_mm", "mean_depth_mm", "max_depth_mm", "mean_width_mm", "area_mm2")
# Lengths are in units of `unit_mm`.
_SMALLEST_PIECE = 50.0  # an area
_FLOOR_FWHM = 6.0  # a sulcus's floor is where depth exceeds its blur of this width
_FAINT_FLOOR = 0.3  # the least such excess
_SMOOTHING_PASSES = 4
_SEARCHES = 6  # for a piece's ends; two would do for a tree, but a sulcus is a sheet with corners


@dataclass(frozen=True, eq=False)
class NamedSulcus:
    """One labelled sulcus. Means are weighted by area, and a sulcus that the surface lacks has NaN throughout.

    Attributes
    ----------
    name : str
        Its name, such as "S_central".
    length_mm : float
        The length of the shortest path within it between its two ends, summed over its pieces of 50 mm2 or more.
    mean_depth_mm, max_depth_mm : float
        Its mean and greatest depth.
    mean_width_mm : float
        The mean gap to the opposite bank.
    area_mm2 : float
        The area of both banks.
    fundi : tuple of ndarray, each of shape (n_points, 3)
        The curve along the bottom of each of those pieces, in RAS mm, the longest piece first.
    """

    name: str
    length_mm: float = math.nan
    mean_depth_mm: float = math.nan
    max_depth_mm: float = math.nan
    mean_width_mm: float = math.nan
    area_mm2: float = math.nan
    fundi: tuple[Floats, ...] = field(default=(), repr=False)


def measure_named_sulci(
    surface: Surface, sulci: Sulci, labels: Ints, names: Sequence[str], unit: float
) -> tuple[NamedSulcus, ...]:
    """Measure the sulci that `labels` number, from 0, with -1 elsewhere. `unit` is that of `unit_mm`."""
    labels = np.where(sulci.cortex, labels, -1)
    pieces = _trace_pieces(surface, sulci, labels, unit)
    found = []
    for label, name in enumerate(names):
        within = np.flatnonzero(labels == label)
        if not len(within):
            found.append(NamedSulcus(name))
            continue
        own = [(length, fundus) for of_label, length, fundus in pieces if of_label == label]
        depths, areas = sulci.depth_mm[within], sulci.area_mm2[within]
        found.append(
            NamedSulcus(
                name,
                length_mm=sum(length for length, _ in own) or math.nan,
                mean_depth_mm=mean_by_area(depths, areas),
                max_depth_mm=float(depths.max()),
                mean_width_mm=mean_by_area(sulci.width_mm[within], areas),
                area_mm2=float(areas.sum()),
                fundi=tuple(fundus for _, fundus in own),
            )
        )
    return tuple(found)


def sulcus_rows(named: Sequence[NamedSulcus], hemi: str | None) -> list[dict[str, Any]]:
    """Return the rows of sulci.csv."""
    return [{"hemi": hemi, "sulcus": each.name, **{key: getattr(each, key) for key in MEASURES}} for each in named]


def fundi_by_name(named: Sequence[NamedSulcus]) -> dict[str, Floats]:
    """Return each fundus under its sulcus's name, which is numbered from the second piece on."""
    return {
        each.name if number == 1 else f"{each.name}_{number}": fundus
        for each in named
        for number, fundus in enumerate(each.fundi, 1)
    }


def _trace_pieces(surface: Surface, sulci: Sulci, labels: Ints, unit: float) -> list[tuple[int, float, Floats]]:
    """Return the label, the length and the fundus of each large piece of a sulcus, the longest first."""
    from scipy.sparse.csgraph import dijkstra

    # Where a file repeats a vertex along a seam, one copy stands for all.
    copy = first_copies(surface)
    links = edges(Surface(surface.vertices, copy[surface.faces]))
    links = links[(labels[links[:, 0]] == labels[links[:, 1]]) & (labels[links[:, 0]] >= 0)]
    piece = components(links, len(labels))
    is_large = np.bincount(piece[copy], sulci.area_mm2)[piece] >= _SMALLEST_PIECE * unit**2
    links = links[is_large[links[:, 0]]]
    if not len(links):
        return []
    members = np.flatnonzero(np.bincount(links.ravel()))
    links, points, piece = np.searchsorted(members, links), surface.vertices[members], piece[members]

    # The pieces are not joined, so one search serves them all. Each starts at the last one's farthest vertices.
    graph, depths = edge_graph(points, links, with_chords=True), sulci.depth_mm[members]
    last_ends = _greatest_of_each(piece, depths)
    for _ in range(_SEARCHES):
        first_ends = last_ends
        distances = dijkstra(graph, indices=first_ends, min_only=True)
        last_ends = _greatest_of_each(piece, distances)

    floor = (depths - smooth(sulci.depth_mm, surface, _FLOOR_FWHM * unit)[members]) / unit
    fundi = on_surface(surface, _floor_paths(points, links, floor, first_ends, last_ends))
    pieces = zip(labels[members[last_ends]].tolist(), distances[last_ends].tolist(), fundi)
    return sorted(pieces, key=lambda each: -each[1])


def _floor_paths(points: Floats, links: Ints, floor: Floats, starts: Ints, ends: Ints) -> list[Floats]:
    """Return the path between each piece's ends that keeps to its floor, without the climbs up to those ends."""
    from scipy.sparse.csgraph import dijkstra

    graph = edge_graph(points, links)
    graph.data *= (floor.clip(0) + _FAINT_FLOOR)[graph.indices] ** -2
    parents = dijkstra(graph, indices=starts, min_only=True, return_predecessors=True)[1].tolist()
    paths = []
    for end in ends.tolist():
        path = [end]
        while parents[path[-1]] >= 0:
            path.append(parents[path[-1]])
        on_floor = np.flatnonzero(floor[path] > _FAINT_FLOOR)
        if len(on_floor) > 1:
            path = path[on_floor[0] : on_floor[-1] + 1]
        paths.append(smooth_polyline(points[path], _SMOOTHING_PASSES))
    return paths


def _greatest_of_each(groups: Ints, values: Floats) -> Ints:
    """Return where each group's greatest value is, in the order of the groups' numbers."""
    order = np.argsort(-values, kind="stable")
    return order[np.unique(groups[order], return_index=True)[1]]
