"""From a surface as it comes to the closed pieces that the ball rolls over."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform.mesh.repair_log import RepairLog
from brainform.mesh.solid import close_holes, weld
from brainform.mesh.surface import Surface, compact
from brainform.mesh.topology import Topology, analyze_topology, joined_pieces, outward_faces, proper_faces
from brainform.utils.arrays import Ints
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError


@dataclass(frozen=True, eq=False)
class Pieces:
    surfaces: list[Surface]  # each closed, and wound one way
    home: Ints  # for each vertex that was given, its number among the pieces' vertices laid end to end


def closed_pieces(surface: Surface, joint: bool) -> Pieces:
    """With `joint`, there is one piece however many parts it has."""
    if _kernels.depth.is_one_closed_piece(surface.faces, len(surface.vertices)):
        return Pieces([surface], np.arange(len(surface.vertices)))
    whole, topology = _closed(surface)
    home = np.arange(len(surface.vertices)) if whole is surface else _nearest_vertices(surface, whole)
    if topology.flip.any() or topology.pieces > 1:
        whole = Surface(whole.vertices, outward_faces(whole, topology))
    if joint or topology.pieces == 1:
        return Pieces([whole], home)

    part, face_part = joined_pieces(whole)
    order = np.argsort(part, kind="stable")
    number, starts = np.argsort(order), np.r_[0, np.cumsum(np.bincount(part))]
    faces = np.split(number[whole.faces[np.argsort(face_part, kind="stable")]], np.cumsum(np.bincount(face_part)))
    parts = [Surface(whole.vertices[order[a:b]], own - a) for a, b, own in zip(starts, starts[1:], faces)]
    return Pieces(parts, number[home])


def _closed(surface: Surface) -> tuple[Surface, Topology]:
    """The surface itself if it is closed and uses every vertex."""
    faces = proper_faces(surface.faces)
    if len(faces) == 0:
        raise InputError("every triangle names a vertex twice", "Make the surface again")
    unused = len(surface.vertices) - np.count_nonzero(np.bincount(faces.ravel()))
    if unused or len(faces) < len(surface.faces):
        surface = compact(surface.vertices, faces)[0]
    topology = analyze_topology(surface)
    if len(topology.border):
        surface = weld(surface)
        topology = analyze_topology(surface)
    log = RepairLog()
    if len(topology.border):
        surface = Surface(surface.vertices, outward_faces(surface, topology))
        surface = close_holes(surface, analyze_topology(surface), log)
        topology = analyze_topology(surface)
        warn("open-surface", f"the surface is open, so depth near its borders is uncertain: {log.changes[0]}")
    if len(topology.crowded):
        warn(
            "non-manifold-edges",
            f"{len(topology.crowded)} edges have over two triangles or no consistent outside; check the depth there",
        )
    if unused:
        note(
            "unused-vertices",
            f"{unused} vertices belong to no triangle, and were given the values of the nearest that does",
        )
    return surface, topology


def _nearest_vertices(given: Surface, repaired: Surface) -> Ints:
    from scipy.spatial import KDTree

    return KDTree(repaired.vertices).query(given.vertices)[1]
