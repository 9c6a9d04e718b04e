"""One hemisphere, from a file that may hold both."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from brainform.io.surfaces.frame import StoredSurface, common_side, frame_of, on_side, side_by_name
from brainform.io.surfaces.surface import read_surface
from brainform.mesh.surface import Surface, face_areas
from brainform.mesh.topology import joined_pieces
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import Hemisphere

_MIN_AREA_SHARE = 0.3  # for a piece to be a hemisphere


def read_hemisphere(path: Path, side: str, unit: str = "auto", *, both_allowed: bool = False) -> Surface:
    """Read the hemisphere that `side` names: left, right or auto.

    Of a file with both, every vertex is kept, and that side's triangles.
    """
    surface = read_surface(path, unit)
    piece = joined_pieces(surface)[1]
    areas = np.bincount(piece, face_areas(surface)) if piece.min() < piece.max() else np.ones(1)
    large = np.flatnonzero(areas > _MIN_AREA_SHARE * areas.sum())
    if len(large) != 2:
        return on_side(surface, common_side({path: surface}, side))
    centres = np.array([surface.vertices[surface.faces[piece == k, 0]].mean(axis=0) for k in large])
    if np.abs(centres[1] - centres[0]).argmax() != 0 or (side == "auto" and both_allowed):
        return surface
    if side == "auto":
        cause = "the surface has 2 separate pieces, which lie as two hemispheres do"
        raise InputError(cause, 'Choose one with `hemi="left"` or `hemi="right"`', path)
    left, right = large[np.argsort(centres[:, 0])]
    other = right if side == Hemisphere.LEFT else left
    return on_side(StoredSurface(surface.vertices, surface.faces[piece != other], frame_of(surface)), side)


def on_guessed_side(surface: Surface, guess: Hemisphere | None, output: Path) -> Surface:
    """Mark a surface of unknown side with the one that its shape suggests, unless its output's name states one."""
    if surface.hemisphere:
        return surface
    named = side_by_name(output)
    if {guess, named} == set(Hemisphere):
        message = f"{output.name} is named for the {named} hemisphere, but looks like a {guess} one"
        warn("looks-like-other-hemisphere", message, [output.name])
    return on_side(surface, named or guess)
