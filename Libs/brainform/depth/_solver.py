"""Depth at every vertex, and the hull and paths that explain it."""

from __future__ import annotations

import operator
from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform._arrays import Floats
from brainform._errors import InputError, warn
from brainform._runtime import runtime
from brainform.depth._options import DepthOptions, given_or, grid_spacing
from brainform.depth._pieces import closed_pieces
from brainform.mesh import Surface


@dataclass(frozen=True, eq=False)
class Depth:
    """`depth_mm` (n,) is finite at every vertex, and 0 on the hull."""

    depth_mm: Floats


class DepthSolver:
    """Measures `depth_mm` on construction, and keeps what is needed to draw the hull and any vertex's path.

    Raises and warns as `sulcal_depth` does.
    """

    def __init__(self, surface: Surface, options: DepthOptions | None = None) -> None:
        self.surface, self.options = surface, options or DepthOptions()
        method, radius = self.options.method, self.options.radius_mm
        settings = method, radius, grid_spacing(self.options), given_or(self.options.crown_mm, radius / 40)
        self._pieces = closed_pieces(surface, self.options.joint_hull)
        self._fields = [
            _kernels.depth.Field(piece.surface.vertices, piece.surface.faces, *settings, runtime())
            for piece in self._pieces
        ]
        self.depth_mm: Floats = np.zeros(len(surface.vertices))
        self._homes = np.zeros((len(surface.vertices), 2), np.int32)  # each vertex's piece, and its number there
        for k, (piece, field) in enumerate(zip(self._pieces, self._fields)):
            self.depth_mm[piece.numbers] = field.depth()
            self._homes[piece.numbers, 0], self._homes[piece.numbers, 1] = k, np.arange(len(piece.numbers))
        sealed = sum(field.sealed_count() for field in self._fields)
        if sealed:
            warn(f"{sealed} vertices have no way out to the hull, and were given their straight distance to it")

    def path(self, vertex: int) -> Floats:
        """The curve (k, 3) along which the vertex's depth is measured, from the vertex outward.

        Raises:
            InputError: there is no such vertex.
        """
        if not 0 <= operator.index(vertex) < len(self._homes):
            raise InputError(f"there is no vertex {vertex}", f"Give one from 0 to {len(self._homes) - 1}")
        piece, number = self._homes[vertex].tolist()
        return self._fields[piece].path(number)


def sulcal_depth(surface: Surface, options: DepthOptions | None = None) -> Depth:
    """Measure how far each vertex lies below the hull that a ball leaves when rolled over the surface.

    The triangles may face either way. Separate pieces, such as two hemispheres, get a hull each.

    Raises:
        InputError: the surface is an open sheet, or is far too large for the ball or the grid.

    Warns:
        BrainFormWarning: holes were covered, or some vertices have no triangle or no way out.
    """
    return Depth(DepthSolver(surface, options).depth_mm)
