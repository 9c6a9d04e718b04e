"""From a surface as it comes to the closed pieces that the ball rolls over."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform._arrays import Ints
from brainform._errors import InputError
from brainform.mesh._surface import Surface, compact
from brainform.mesh._topology import outward_faces, proper_faces, survey


@dataclass(frozen=True, eq=False)
class Piece:
    surface: Surface  # closed, and wound one way
    numbers: Ints  # in the given surface, of each vertex


def closed_pieces(surface: Surface, joint: bool) -> list[Piece]:
    whole, numbers = compact(surface.vertices, proper_faces(surface.faces))
    topology = survey(whole)
    if len(topology.border):
        raise InputError("the surface is not closed", "Give a whole hemisphere")
    if topology.flip.any() or topology.pieces > 1:
        whole = Surface(whole.vertices, outward_faces(whole, topology))
    if joint or topology.pieces == 1:
        return [Piece(whole, numbers)]
    parts = (compact(whole.vertices, whole.faces[topology.piece == k]) for k in np.unique(topology.piece))
    return [Piece(part, numbers[kept]) for part, kept in parts]
