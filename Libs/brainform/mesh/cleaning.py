"""Cleaning of a surface as it comes from a file: degenerate faces, unused and repeated vertices, and holes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.mesh.repair_log import RepairLog
from brainform.mesh.surface import Surface, compact, face_areas
from brainform.mesh.topology import analyze_topology, components, first_copies, is_closed, is_nondegenerate
from brainform.utils.arrays import Bools, Ints
from brainform.utils.errors import InputError

_WELD_TOLERANCE = 1e-7  # of the surface's size
_LARGEST_FILL = 0.6  # of the surface's own area


@dataclass(frozen=True, eq=False)
class Cleaned:
    """A cleaned surface, and how its vertices and faces relate to those of the input."""

    surface: Surface
    kept_vertices: Ints  # for each of its vertices, the number in the input
    kept_faces: Bools  # for each face of the input, whether it remains
    vertex_map: Ints  # for each vertex of the input, the number in `surface`, or -1 if no face uses it


def clean(surface: Surface, *, only_closing_seams: bool = False) -> Cleaned:
    """Drop degenerate faces and unused vertices. If the surface then has a border, weld its repeated vertices.

    STL files, triangle strips and split normals repeat vertices, and welding them changes no shape. But the two sides
    of a cut coincide too. With `only_closing_seams`, vertices on the border are welded only if that closes the surface.
    """
    cleaned = _rebuild(surface, None)
    if not len(analyze_topology(cleaned.surface).border):
        return cleaned
    if only_closing_seams:
        return _rebuild(surface, first_copies(surface)) if is_closed(surface) else cleaned
    points, kept = cleaned.surface.vertices, cleaned.kept_vertices
    cell_size = _WELD_TOLERANCE * np.ptp(points, axis=0).max() or 1.0
    _, first, cell = np.unique(np.round(points / cell_size) + 0.0, axis=0, return_index=True, return_inverse=True)
    copies = np.arange(len(surface.vertices))
    copies[kept] = kept[first[cell.ravel()]]
    return _rebuild(surface, copies)


def _rebuild(surface: Surface, copies: Ints | None) -> Cleaned:
    """Replace each vertex by the one that `copies` names, and drop the faces and vertices that are then of no use."""
    faces = surface.faces if copies is None else copies[surface.faces]
    kept_faces = is_nondegenerate(faces)
    if not kept_faces.any():
        raise InputError("every triangle is degenerate: two of its corners are the same", "Make the surface again")
    # A sound surface keeps its own array of faces, under which its topology is cached.
    mesh, kept_vertices = compact(surface.vertices, faces if kept_faces.all() else faces[kept_faces])
    numbers = np.full(len(surface.vertices), -1)
    numbers[kept_vertices] = np.arange(len(kept_vertices))
    return Cleaned(mesh, kept_vertices, kept_faces, numbers if copies is None else numbers[copies])


def nearest_where_unused(vertex_map: Ints, given: Surface, cleaned: Surface) -> Ints:
    """Return the vertex map with each -1 replaced by the nearest vertex of the cleaned surface."""
    unused = vertex_map < 0
    if not unused.any():
        return vertex_map
    from scipy.spatial import KDTree

    filled = vertex_map.copy()
    filled[unused] = KDTree(cleaned.vertices).query(given.vertices[unused])[1]
    return filled


def with_fans(surface: Surface) -> Surface:
    """Cover each hole with a fan of triangles about a new vertex. The new vertices and faces come last."""
    border = analyze_topology(surface).border
    if not len(border):
        return surface
    start, end = border.T
    hole = np.unique(components(border, len(surface.vertices))[start], return_inverse=True)[1]
    centres = np.column_stack([np.bincount(hole, x) for x in surface.vertices[start].T]) / np.bincount(hole)[:, None]
    fans = np.column_stack([end, start, len(surface.vertices) + hole])
    return Surface(np.vstack([surface.vertices, centres]), np.vstack([surface.faces, fans]))


def close_holes(surface: Surface, log: RepairLog) -> Surface:
    """Cover the holes of a consistently wound surface, and log that. An open sheet is refused."""
    closed = with_fans(surface)
    holes = len(closed.vertices) - len(surface.vertices)
    added_mm2 = face_areas(closed)[len(surface.faces) :].sum()
    if added_mm2 > _LARGEST_FILL * face_areas(surface).sum():
        raise InputError("the surface is an open sheet", "Give the closed boundary of a solid object")
    log.add(f"closed {holes} {'hole' if holes == 1 else 'holes'}, adding {added_mm2:.3g} mm2")
    return closed
