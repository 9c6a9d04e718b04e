"""Carrying a surface, or a flat map with its cuts, to another mesh."""

from __future__ import annotations

import numpy as np

from brainform.mesh.spheres import directions
from brainform.mesh.surface import Surface, check_same_mesh, face_areas, used_vertices
from brainform.mesh.topology import enclosed_faces
from brainform.morph.cutting.disc import trim
from brainform.morph.folds import as_stored, folded
from brainform.morph.overlap import locate
from brainform.morph.resampling import resample
from brainform.utils.hemisphere import agreed_side

_ACROSS_A_CUT = 3.0  # times the length that an edge would have at the map's scale


def resample_surface(surface: Surface, sphere: Surface, target: Surface) -> Surface:
    """Carry a surface from the mesh of `sphere` to that of `target`.

    Of a patch, only the triangles that lie within it are kept, and of a flat one none that folds.
    """
    check_same_mesh(surface, sphere, "surface")
    agreed_side({"the surface": surface.hemisphere or sphere.hemisphere, "the target": target.hemisphere})
    if len(surface.faces) >= len(sphere.faces):
        return Surface(resample(surface.vertices, sphere, target, method="interpolate"), target.faces)
    source, destination = directions(sphere), directions(target)
    corners, weights = locate(source, destination.vertices)
    inside = np.asarray((np.isin(corners, used_vertices(surface)) | (weights < 1e-6)).all(axis=1))
    points = as_stored(np.einsum("nk,nki->ni", weights, surface.vertices[corners]))
    scale = np.sqrt(face_areas(surface).sum() / face_areas(Surface(source.vertices, surface.faces)).sum())
    after, before = (
        np.linalg.norm(x[target.faces] - x[np.roll(target.faces, 1, 1)], axis=2) for x in (points, destination.vertices)
    )
    kept = enclosed_faces(target, inside) & (after.max(axis=1) < _ACROSS_A_CUT * scale * before.max(axis=1))
    if kept.any() and not np.ptp(surface.vertices[:, 2]):
        kept[kept] = ~folded(Surface(points, target.faces[kept]), "flat")
    # A patch file lists vertices, so a triangle goes with one of its own.
    inside[target.faces[enclosed_faces(target, inside) & ~kept][:, 0]] = False
    faces = target.faces[trim(target, enclosed_faces(target, inside))]
    return Surface(np.where(np.isin(np.arange(len(points)), faces)[:, None], points, 0), faces)
