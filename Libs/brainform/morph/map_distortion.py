"""How far a map departs from its original."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform.mesh.spheres import fit_sphere, unit
from brainform.mesh.surface import Surface, face_areas, per_vertex, signed_volume, vertex_normals
from brainform.mesh.topology import analyze_topology, are_among, edges
from brainform.morph.folds import folded
from brainform.morph.prepared_mesh import prepare
from brainform.utils.arrays import Bools, Floats, Ints
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics
from brainform.utils.errors import InputError
from brainform.utils.runtime import runtime

_SOURCES = 1000
_RADII_MM = (10, 30)
_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Distortion(HasDiagnostics):
    """The maps have a value for each vertex, NaN outside a flat map's patch."""

    kind: str  # sphere, flat or inflated
    summary: dict[str, float]
    folds: Floats  # how many folded triangles meet there
    distance_pct: Floats  # mean change in the length of its edges
    area_log2: Floats  # log2 of its change in area: positive where the map enlarges
    angle_deg: Floats  # mean change in its triangles' angles


@carries_diagnostics
def distortion(surface: Surface, mapped: Surface) -> Distortion:
    """Measure a sphere, flat map or inflated surface over its own triangles, whatever its overall scale.

    Raises:
        InputError: the two are not the same mesh.
    """
    per_vertex(mapped.vertices, surface, "map")
    if len(mapped.faces) > len(surface.faces) or not are_among(_edge_keys(mapped), _edge_keys(surface)).all():
        raise InputError("the map has triangles that the surface does not", "Give the surface that it was made from")
    sheet = prepare(Surface(surface.vertices, mapped.faces))
    before, points = sheet.mesh, mapped.vertices[sheet.numbers]
    kind, after = _normalised(points, before)
    count, faces, links = len(points), before.faces, edges(before)

    def at_vertices(values: Floats | Bools, ends: Ints) -> Floats:
        return np.asarray(np.bincount(ends.ravel(), np.repeat(values, ends.shape[1]), count), float)

    old_areas, new_areas = (np.maximum(face_areas(each), _TINY) for each in (before, after))
    old_edges, new_edges = (_lengths(each.vertices, links[:, 0], links[:, 1]) for each in (before, after))
    long_enough = old_edges > 0.1 * np.median(old_edges)
    edge_error = _relative_error_pct(new_edges[long_enough], old_edges[long_enough])
    angle_error = np.degrees(np.abs(_angles(after) - _angles(before))).mean(axis=1)
    folds = folded(Surface(points, faces) if kind == "flat" else after, kind)
    summary = {
        "folded_triangles": int(folds.sum()),
        **_distances(before, after, kind),
        "edge_pct": float(edge_error.mean()),
        "area_log2": float(np.abs(np.log2(new_areas / old_areas)).mean()),
        "angle_deg": float(angle_error.mean()),
    }
    if kind == "flat":
        outline = analyze_topology(before).border
        plane = points @ np.linalg.eigh(np.cov(points.T))[1][:, ::-1] * [1, 1, 0]
        summary["outline_crosses_itself"] = _kernels.morph.outline_crosses(plane, outline[:, 0], outline[:, 1])
    if kind == "inflated":
        summary.update(roundness(after))
    maps = np.full((4, len(surface.vertices)), np.nan)
    maps[:, sheet.numbers] = [
        at_vertices(folds, faces),
        at_vertices(edge_error, links[long_enough]) / np.maximum(at_vertices(long_enough, links), 1),
        np.log2(at_vertices(new_areas, faces) / at_vertices(old_areas, faces)),
        at_vertices(angle_error, faces) / np.bincount(faces.ravel()),
    ]
    return Distortion(kind, summary, *maps)


def roundness(surface: Surface) -> dict[str, float]:
    """Sphericity, which is 1 for a ball, and the mean slope of an edge against its ends' tangent planes."""
    links, normals = edges(surface), vertex_normals(surface)
    along = unit(surface.vertices[links[:, 1]] - surface.vertices[links[:, 0]])
    return {
        "sphericity": float(np.cbrt(36 * np.pi * signed_volume(surface) ** 2) / face_areas(surface).sum()),
        "smoothness": float(np.abs(np.einsum("ij,ikj->ik", along, normals[links])).mean()),
    }


def _edge_keys(surface: Surface) -> Ints:
    return edges(surface) @ np.array([len(surface.vertices), 1])


def _normalised(points: Floats, before: Surface) -> tuple[str, Surface]:
    """The map's kind, and the map about the origin at the original's area."""
    spreads, (centre, radial_spread) = np.linalg.eigvalsh(np.cov(points.T)), fit_sphere(points)
    if not spreads[1] > 1e-12 * spreads[2]:
        raise InputError("the map has no area", "Give a sphere, a flat map or an inflated surface")
    kind = "flat" if spreads[0] < 1e-8 * spreads[2] else "sphere" if radial_spread < 0.01 else "inflated"
    after = Surface(points - (centre if kind == "sphere" else points.mean(axis=0)), before.faces)
    return kind, Surface(after.vertices * np.sqrt(face_areas(before).sum() / face_areas(after).sum()), after.faces)


def _lengths(points: Floats, starts: Ints, ends: Ints) -> Floats:
    return np.linalg.norm(points.take(starts, axis=0) - points.take(ends, axis=0), axis=1)


def _angles(surface: Surface) -> Floats:
    corners = surface.vertices[surface.faces]
    cosines = np.einsum("fki,fki->fk", np.roll(corners, 1, axis=1) - corners, np.roll(corners, -1, axis=1) - corners)
    return np.arctan2(2 * face_areas(surface)[:, None], cosines)


def _relative_error_pct(new: Floats, old: Floats) -> Floats:
    """|s new / old - 1| at the scale s that makes its mean least, which is a weighted median."""
    ratios = new / old
    ascending = np.sort(ratios)
    weights = np.cumsum(ascending)
    return 100 * np.abs(ratios / ascending[np.searchsorted(weights, weights[-1] / 2)] - 1)


def _distances(before: Surface, after: Surface, kind: str) -> dict[str, float]:
    count = len(before.vertices)
    sources = np.random.default_rng(1).choice(count, min(count, _SOURCES), replace=False).astype(np.int32)
    free = after.vertices if kind == "inflated" else np.zeros((0, 3))
    starts, ends, old, new = _kernels.morph.pair_distances(
        before.vertices, before.faces, free, sources, max(_RADII_MM), runtime()
    )
    if kind == "sphere":
        new = np.arcsin(np.minimum(_lengths(unit(after.vertices), starts, ends) / 2, 1))
    elif kind == "flat":
        new = _lengths(after.vertices, starts, ends)
    within = {f"distance_{radius}mm_pct": (old > 0.01 * radius) & (old <= radius) for radius in _RADII_MM}
    return {
        name: float(_relative_error_pct(new[m], old[m]).mean()) if m.any() else np.nan for name, m in within.items()
    }
