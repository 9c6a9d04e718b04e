"""Topology correction on a large mesh, which changes only the triangles at its defects."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform.mesh.cleaning import clean, close_holes
from brainform.mesh.defects import REMOVED_HANDLE, Defect
from brainform.mesh.repair_log import RepairLog
from brainform.mesh.surface import Surface, compact, derived, face_areas, signed_volume
from brainform.mesh.topology import analyze_topology, components, enclosed_faces, wound_consistently
from brainform.utils.arrays import Bools, Ints
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics
from brainform.utils.errors import InputError
from brainform.utils.runtime import runtime

_ROUNDS = 200
_MOST_DROPPED = 0.25  # of the area


@dataclass(frozen=True, eq=False)
class Repaired(HasDiagnostics):
    """A surface whose topological defects were corrected.

    Attributes
    ----------
    surface : Surface
        One closed, outward-wound manifold of genus 0.
    origins : ndarray of int, shape (n_vertices,)
        For each of its vertices, the number in the input, or -1 if the vertex is new.
    defects : list of Defect
        Each correction, with its `action`, its `centre` in RAS mm, and as its `size` the area changed in mm2.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.
    """

    surface: Surface
    origins: Ints
    defects: list[Defect]


@carries_diagnostics
def repair(surface: Surface) -> Repaired:
    """Make a surface a topological sphere, without moving a vertex.

    Islands are dropped, holes are closed and non-manifold places are taken out. Each handle is cut or its tunnel is
    filled, whichever is narrower. A surface that has no defect keeps its numbering.

    Parameters
    ----------
    surface : Surface
        One hemisphere, or another large surface that is nearly closed.

    Returns
    -------
    Repaired
        The corrected surface, the origin of each of its vertices, and the defects.

    Raises
    ------
    InputError
        If the surface is an open sheet, has two large pieces, or is too coarse or tangled to repair.

    Examples
    --------
    >>> from brainform import mesh, morph
    >>> ball = morph.icosphere(2)
    >>> repaired = mesh.repair(mesh.Surface(ball.vertices, ball.faces[1:]))
    >>> [defect.action for defect in repaired.defects]
    ['closed a hole']
    """
    from scipy.spatial import cKDTree

    mesh = clean(surface).surface
    defects: list[Defect] = []
    for done in range(_ROUNDS):
        runtime().report("Repairing", 1 - 0.8**done)
        topology, bad = analyze_topology(mesh), np.zeros(len(mesh.vertices), bool)
        bad[topology.non_manifold_edges] = bad[topology.non_manifold_vertices] = True
        if bad.any():
            mesh = _remove_faces(mesh, ~enclosed_faces(mesh, ~bad), "took out bad edges", defects)
        elif topology.pieces > 1:
            areas = np.bincount(topology.piece, face_areas(mesh))
            if areas.max() < (1 - _MOST_DROPPED) * areas.sum():
                cause = f"the largest of {topology.pieces} pieces has only {areas.max() / areas.sum():.0%} of the area"
                raise InputError(cause, "Give one hemisphere at a time")
            mesh = _remove_faces(mesh, topology.piece != areas.argmax(), "dropped an island", defects)
        elif topology.flip.any():
            mesh = wound_consistently(mesh)
        elif len(topology.border):
            face_count = len(mesh.faces)
            mesh = close_holes(mesh, RepairLog())
            _record_defects(mesh, np.arange(len(mesh.faces)) >= face_count, "closed a hole", defects)
        elif topology.euler != 2:
            loops = _kernels.mesh.handle_loops((mesh.vertices, mesh.faces), runtime())
            mesh = _remove_faces(mesh, ~enclosed_faces(mesh, ~loops), REMOVED_HANDLE, defects)
        else:
            mesh = compact(mesh.vertices, mesh.faces if signed_volume(mesh) > 0 else mesh.faces[:, ::-1])[0]
            gaps, origins = cKDTree(surface.vertices).query(mesh.vertices)
            same = np.array_equal(mesh.vertices, surface.vertices)
            mesh = derived(surface, mesh.vertices, mesh.faces, in_place=True)
            return Repaired(mesh, np.arange(len(gaps)) if same else np.where(gaps > 0, -1, origins), defects)
    raise InputError("the defects are too tangled to repair", "Make the surface anew, with `brainform reconstruct`")


def _remove_faces(mesh: Surface, faces: Bools, action: str, defects: list[Defect]) -> Surface:
    if faces.all():
        raise InputError("the mesh is too coarse for its defects", "Give a finer one")
    _record_defects(mesh, faces, action, defects)
    return Surface(mesh.vertices, mesh.faces[~faces])


def _record_defects(mesh: Surface, chosen: Bools, action: str, defects: list[Defect]) -> None:
    """Add a defect for each connected group of faces, unless it is a hole or scrap that an earlier one left."""
    faces, areas = mesh.faces[chosen], face_areas(mesh)[chosen]
    groups = components(np.vstack([faces[:, :2], faces[:, 1:]]), len(mesh.vertices))[faces[:, 0]]
    centres = np.array([defect.centre for defect in defects]).reshape(-1, 3)
    sizes = np.array([defect.size for defect in defects])
    for group in np.unique(groups):
        centre = mesh.vertices[faces[groups == group]].mean(axis=(0, 1))
        if action == REMOVED_HANDLE or not (np.linalg.norm(centres - centre, axis=1) < np.sqrt(sizes)).any():
            defects.append(Defect(action, centre, float(areas[groups == group].sum())))
