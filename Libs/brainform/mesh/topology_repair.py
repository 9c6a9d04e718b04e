"""Making a large mesh a sphere by surgery at its defects, so that the rest keeps its triangles."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform.mesh.defects import REMOVED_HANDLE, Defect
from brainform.mesh.repair_log import RepairLog
from brainform.mesh.solid import close_holes, weld
from brainform.mesh.surface import Surface, compact, face_areas, signed_volume
from brainform.mesh.topology import analyze_topology, components, enclosed_faces, outward_faces, proper_faces
from brainform.utils.arrays import Bools, Ints
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics
from brainform.utils.errors import InputError
from brainform.utils.runtime import runtime

_ROUNDS = 200
_MOST_DROPPED = 0.25  # of the area


@dataclass(frozen=True, eq=False)
class Repaired(HasDiagnostics):
    surface: Surface  # one closed, outward-wound manifold of genus 0
    origins: Ints  # for each vertex, its number in the input, or -1 if it is new
    defects: list[Defect]  # their sizes are the areas taken away or added, in mm2


@carries_diagnostics
def repair(surface: Surface) -> Repaired:
    """Drop islands, close holes, take out bad edges, and cut each handle or fill its tunnel, whichever is narrower.

    No vertex moves. A surface that has no defect keeps its numbering.

    Raises:
        InputError: the surface is an open sheet, or has two large pieces.
    """
    from scipy.spatial import cKDTree

    mesh, defects = Surface(surface.vertices, proper_faces(surface.faces)), list[Defect]()
    mesh = weld(mesh) if len(analyze_topology(mesh).border) else mesh
    for done in range(_ROUNDS):
        runtime().report("Repairing", 1 - 0.8**done)
        topology, bad = analyze_topology(mesh), np.zeros(len(mesh.vertices), bool)
        bad[topology.crowded] = bad[topology.pinched] = True
        if bad.any():
            mesh = _without(mesh, ~enclosed_faces(mesh, ~bad), "took out bad edges", defects)
        elif topology.pieces > 1:
            areas = np.bincount(topology.piece, face_areas(mesh))
            if areas.max() < (1 - _MOST_DROPPED) * areas.sum():
                cause = f"the largest of {topology.pieces} pieces has only {areas.max() / areas.sum():.0%} of the area"
                raise InputError(cause, "Give one hemisphere at a time")
            mesh = _without(mesh, topology.piece != areas.argmax(), "dropped an island", defects)
        elif topology.flip.any():
            mesh = Surface(mesh.vertices, outward_faces(mesh, topology))
        elif len(topology.border):
            own, mesh = len(mesh.faces), close_holes(mesh, topology, RepairLog())
            _note(mesh, np.arange(len(mesh.faces)) >= own, "closed a hole", defects)
        elif topology.euler != 2:
            loops = _kernels.mesh.handle_loops((mesh.vertices, mesh.faces), runtime())
            mesh = _without(mesh, ~enclosed_faces(mesh, ~loops), REMOVED_HANDLE, defects)
        else:
            mesh = compact(mesh.vertices, mesh.faces if signed_volume(mesh) > 0 else mesh.faces[:, ::-1])[0]
            gaps, origins = cKDTree(surface.vertices).query(mesh.vertices)
            same = np.array_equal(mesh.vertices, surface.vertices)
            return Repaired(mesh, np.arange(len(gaps)) if same else np.where(gaps > 0, -1, origins), defects)
    raise InputError("the defects are too tangled to repair", "Make the surface anew, with `brainform reconstruct`")


def _without(mesh: Surface, faces: Bools, action: str, defects: list[Defect]) -> Surface:
    if faces.all():
        raise InputError("the mesh is too coarse for its defects", "Give a finer one")
    _note(mesh, faces, action, defects)
    return Surface(mesh.vertices, mesh.faces[~faces])


def _note(mesh: Surface, chosen: Bools, action: str, defects: list[Defect]) -> None:
    """One defect for each group of the faces, but for the holes and scraps that an earlier one left."""
    faces, areas = mesh.faces[chosen], face_areas(mesh)[chosen]
    groups = components(np.vstack([faces[:, :2], faces[:, 1:]]), len(mesh.vertices))[faces[:, 0]]
    centres, sizes = np.array([x.centre for x in defects]).reshape(-1, 3), np.array([x.size for x in defects])
    for group in np.unique(groups):
        centre = mesh.vertices[faces[groups == group]].mean(axis=(0, 1))
        if action == REMOVED_HANDLE or not (np.linalg.norm(centres - centre, axis=1) < np.sqrt(sizes)).any():
            defects.append(Defect(action, centre, float(areas[groups == group].sum())))
