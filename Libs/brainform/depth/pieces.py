"""Splitting a surface into the closed pieces that the ball rolls over."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform.mesh.cleaning import clean, close_holes, nearest_where_unused
from brainform.mesh.repair_log import RepairLog
from brainform.mesh.surface import Surface
from brainform.mesh.topology import analyze_topology, joined_pieces, outward_faces
from brainform.utils.arrays import Ints
from brainform.utils.diagnostics import note, warn


@dataclass(frozen=True, eq=False)
class Pieces:
    """The closed pieces of a surface, and where its vertices are among them."""

    surfaces: list[Surface]  # each closed, and wound one way
    vertex_map: Ints  # for each vertex that was given, its number among the pieces' vertices laid end to end


def closed_pieces(surface: Surface, joint: bool) -> Pieces:
    """Clean and close a surface, and split it into its connected pieces. With `joint`, it is not split."""
    if _kernels.depth.is_one_closed_piece(surface.faces, len(surface.vertices)):
        return Pieces([surface], np.arange(len(surface.vertices)))
    whole, vertex_map = _closed(surface)
    topology = analyze_topology(whole)
    if topology.flip.any() or topology.pieces > 1:
        whole = Surface(whole.vertices, outward_faces(whole))
    if joint or topology.pieces == 1:
        return Pieces([whole], vertex_map)

    part, face_part = joined_pieces(whole)
    order = np.argsort(part, kind="stable")
    number, starts = np.argsort(order), np.r_[0, np.cumsum(np.bincount(part))]
    faces = np.split(number[whole.faces[np.argsort(face_part, kind="stable")]], np.cumsum(np.bincount(face_part)))
    parts = [Surface(whole.vertices[order[a:b]], own - a) for a, b, own in zip(starts, starts[1:], faces)]
    return Pieces(parts, number[vertex_map])


def _closed(surface: Surface) -> tuple[Surface, Ints]:
    """Return the cleaned surface with its holes covered, and the number in it of each given vertex."""
    cleaned = clean(surface)
    closed = cleaned.surface
    if len(analyze_topology(closed).border):
        log = RepairLog()
        closed = close_holes(Surface(closed.vertices, outward_faces(closed)), log)
        warn("open-surface", f"the surface is open, so depth near its borders is uncertain: {log.changes[0]}")
    non_manifold = len(analyze_topology(closed).non_manifold_edges)
    if non_manifold:
        warn(
            "non-manifold-edges",
            f"{non_manifold} edges have over two triangles or no consistent outside; check the depth there",
        )
    unused = np.count_nonzero(cleaned.vertex_map < 0)
    if unused:
        note(
            "unused-vertices",
            f"{unused} vertices belong to no triangle, and were given the values of the nearest that does",
        )
    return closed, nearest_where_unused(cleaned.vertex_map, surface, closed)
