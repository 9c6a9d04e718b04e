"""Flat maps of a cut cortex."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform.mesh.spheres import unit
from brainform.mesh.surface import Surface, derived, face_areas
from brainform.morph.cutting.disc import Disc, as_disc, trim
from brainform.morph.folds import as_stored, folded, warn_of_folds
from brainform.morph.options import PAPER, MapOptions
from brainform.morph.prepared_mesh import prepare
from brainform.utils.arrays import Bools, Floats
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics, note
from brainform.utils.errors import InputError
from brainform.utils.runtime import runtime


@dataclass(frozen=True, eq=False)
class FlatMap(HasDiagnostics):
    """A patch of cortex laid flat.

    Attributes
    ----------
    surface : Surface
        Every vertex of the input, and the patch's triangles, in mm at z = 0. Vertices outside the patch are at the
        origin.
    patch : ndarray of bool, shape (n_faces,)
        Which of the input's triangles the map has.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.
    """

    surface: Surface
    patch: Bools


@carries_diagnostics
def flatten(surface: Surface, patch: Bools | None = None, options: MapOptions | None = None) -> FlatMap:
    """Lay a patch flat, one-to-one and at its own area, as seen from outside with superior up.

    Triangles that are not joined to the rest are dropped, and small holes are held open. Notes say so.

    Parameters
    ----------
    surface : Surface
        The folded surface, whose distances the map preserves.
    patch : ndarray of bool, shape (n_faces,), optional
        Which triangles to flatten, as `cut` gives them. By default, all.
    options : MapOptions, optional
        The method, and the weights of distances and areas.

    Returns
    -------
    FlatMap
        The flat surface, and the triangles that it has.

    Raises
    ------
    InputError
        If the patch does not fit the surface, or is closed, is a ring or has handles.

    Warns
    -----
    BrainFormWarning
        If ``method="fischl1999"`` left folded triangles.

    Examples
    --------
    >>> from brainform import morph
    >>> ball = morph.icosphere(2)
    >>> cap = morph.cut_region(ball, ball.vertices[:, 2] > 30)
    >>> flat = morph.flatten(ball, cap.patch)
    >>> bool(flat.surface.vertices[:, 2].any())
    False
    """
    options, prepared = options or MapOptions(), prepare(surface)
    wanted = np.ones(len(surface.faces), bool) if patch is None else np.asarray(patch)
    if wanted.shape != (len(surface.faces),) or wanted.dtype != bool:
        cause = f"the patch has shape {wanted.shape} and type {wanted.dtype}"
        raise InputError(cause, f"Give true or false for each of the surface's {len(surface.faces)} triangles")
    kept = trim(prepared.mesh, wanted[prepared.kept_faces])
    disc = as_disc(prepared, kept)
    dropped = np.count_nonzero(wanted[prepared.kept_faces] & ~kept)
    if dropped:
        note(
            "stray-triangles",
            f"dropped {dropped} of the patch's triangles, which were not joined to the rest along an edge",
        )
    if disc.holes:
        noun = "hole" if disc.holes == 1 else "holes"
        note("holes-held-open", f"the patch has {disc.holes} small {noun}, held open in the map")

    if options.method == PAPER:
        points = _kernels.morph.unfold_as_published(disc.mesh.vertices, disc.mesh.faces, False, runtime())
        points = _placed(points, disc)
        warn_of_folds(Surface(points, disc.mesh.faces[: disc.face_count]), "flat")
    else:
        settings = options.near_mm, options.far_mm, options.area_weight
        points = _placed(_kernels.morph.embed(disc.mesh.vertices, disc.mesh.faces, *settings, runtime()), disc)
        crossed = _kernels.morph.outline_crosses(points, disc.outline[:, 0], disc.outline[:, 1])
        if crossed or folded(Surface(points, disc.mesh.faces), "flat").any():
            raise RuntimeError("the flat map has a triangle too small to store in single precision")
    vertices = np.zeros_like(prepared.mesh.vertices)
    vertices[disc.kept_vertices] = points[: len(disc.kept_vertices)]
    flat = derived(surface, prepared.to_given(vertices, zero_unused=True), prepared.given_faces(kept))
    return FlatMap(flat, prepared.given_face_mask(kept))


def _placed(points: Floats, disc: Disc) -> Floats:
    """Centre a flat map, scale it to the patch's area, and turn it so that superior in the brain is up."""
    faces, plane = disc.mesh.faces[: disc.face_count], points[:, :2] - points[:, :2].mean(axis=0)
    before, after = (face_areas(Surface(vertices, faces)).sum() for vertices in (disc.mesh.vertices, points))
    slope = np.linalg.lstsq(plane.T @ plane, plane.T @ disc.mesh.vertices[:, 2], rcond=None)[0]
    up = unit(slope) if slope.any() else np.array([0.0, 1.0])
    return as_stored(np.sqrt(before / after) * plane @ np.array([[up[1], up[0], 0], [-up[0], up[1], 0]]) + 0.0)
