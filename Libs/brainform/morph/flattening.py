"""Flat maps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform.mesh.spheres import unit
from brainform.mesh.surface import Surface, face_areas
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
    surface: Surface  # every vertex, and the patch's triangles, at z = 0; vertices outside it are at the origin
    patch: Bools  # which of the input's triangles those are


@carries_diagnostics
def flatten(surface: Surface, patch: Bools | None = None, options: MapOptions | None = None) -> FlatMap:
    """Lay a patch flat, one-to-one and at its own area, as seen from outside with superior up.

    `patch` says for each triangle whether it belongs, as `cut` does. Without it, all of `surface` is the patch.

    Raises:
        InputError: the patch is closed, a ring or has handles.
    Warns:
        BrainFormWarning: stray triangles were dropped, or holes were bridged.
    """
    options, sheet = options or MapOptions(), prepare(surface)
    wanted = np.ones(len(surface.faces), bool) if patch is None else np.asarray(patch)
    if wanted.shape != (len(surface.faces),) or wanted.dtype != bool:
        cause = f"the patch has shape {wanted.shape} and type {wanted.dtype}"
        raise InputError(cause, f"Give true or false for each of the surface's {len(surface.faces)} triangles")
    kept = trim(sheet.mesh, wanted[sheet.proper])
    disc = as_disc(sheet, kept)
    if dropped := np.count_nonzero(wanted[sheet.proper] & ~kept):
        note(
            "stray-triangles",
            f"dropped {dropped} of the patch's triangles, which were not joined to the rest along an edge",
        )
    if disc.holes:
        note("holes-held-open", f"the patch has {disc.holes} small hole{'s' * (disc.holes > 1)}, held open in the map")

    if options.method == PAPER:
        points = _placed(
            _kernels.morph.unfold_as_published(disc.mesh.vertices, disc.mesh.faces, False, runtime()), disc
        )
        warn_of_folds(Surface(points, disc.mesh.faces[: disc.face_count]), "flat")
    else:
        settings = options.near_mm, options.far_mm, options.area_weight
        points = _placed(_kernels.morph.embed(disc.mesh.vertices, disc.mesh.faces, *settings, runtime()), disc)
        crossed = _kernels.morph.outline_crosses(points, disc.outline[:, 0], disc.outline[:, 1])
        if crossed or folded(Surface(points, disc.mesh.faces), "flat").any():
            raise RuntimeError("the flat map has a triangle too small to store in single precision")
    vertices, chosen = np.zeros_like(surface.vertices), sheet.proper.copy()
    vertices[sheet.numbers[disc.numbers]] = points[: len(disc.numbers)]
    chosen[sheet.proper] = kept
    return FlatMap(Surface(sheet.with_copies(vertices), sheet.given_faces(kept)), chosen)


def _placed(points: Floats, disc: Disc) -> Floats:
    """Centred, scaled to the patch's area, and turned so that height in the brain grows up the map."""
    faces, plane = disc.mesh.faces[: disc.face_count], points[:, :2] - points[:, :2].mean(axis=0)
    before, after = (face_areas(Surface(each, faces)).sum() for each in (disc.mesh.vertices, points))
    slope = np.linalg.lstsq(plane.T @ plane, plane.T @ disc.mesh.vertices[:, 2], rcond=None)[0]
    up = unit(slope) if slope.any() else np.array([0.0, 1.0])
    return as_stored(np.sqrt(before / after) * plane @ np.array([[up[1], up[0], 0], [-up[0], up[1], 0]]) + 0.0)
