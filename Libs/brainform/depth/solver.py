"""Depth at every vertex, and the hull and paths that explain it."""

from __future__ import annotations

import operator
from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform.depth.isosurface import zero_level
from brainform.depth.options import DepthOptions, given_or, grid_spacing, unit_mm
from brainform.depth.pieces import closed_pieces
from brainform.mesh.surface import Surface, bounds
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics, warn
from brainform.utils.errors import InputError
from brainform.utils.runtime import runtime

_MOST_NODES = 4e8  # about 4 GB
_WIDEST = 1000  # in units of `unit_mm`; beyond it, single precision and the mesh's refinement both give out


@dataclass(frozen=True, eq=False)
class Depth(HasDiagnostics):
    """`depth_mm` (n,) is finite at every vertex, and 0 on the hull."""

    depth_mm: Floats


class DepthSolver:
    """Measures `depth_mm` on construction, and keeps what is needed for the hull, paths and widths.

    Raises and warns as `sulcal_depth` does.
    """

    def __init__(self, surface: Surface, options: DepthOptions | None = None) -> None:
        self._options = options = options or DepthOptions()
        pieces = closed_pieces(surface, options.joint_hull)
        _check_scale(pieces.surfaces, options)
        radius = options.radius_mm
        settings = options.method, radius, grid_spacing(options), given_or(options.crown_mm, radius / 40)
        self._fields = [_kernels.depth.Field(p.vertices, p.faces, *settings, runtime()) for p in pieces.surfaces]
        self._home, self._starts = pieces.home, np.cumsum([0, *(len(p.vertices) for p in pieces.surfaces)])
        self.depth_mm: Floats = np.concatenate([field.depth() for field in self._fields])[self._home]
        sealed = sum(field.sealed_count() for field in self._fields)
        if sealed:
            warn(
                "sealed-vertices",
                f"{sealed} vertices have no way out to the hull, and were given their straight distance to it",
            )

    def path(self, vertex: int) -> Floats:
        """The curve (k, 3) along which the vertex's depth is measured, from the vertex outward.

        For a vertex on the hull, it is one point.

        Raises:
            InputError: there is no such vertex.
        """
        if not 0 <= operator.index(vertex) < len(self._home):
            raise InputError(f"there is no vertex {vertex}", f"Give one from 0 to {len(self._home) - 1}")
        piece = int(np.searchsorted(self._starts, self._home[vertex], "right")) - 1
        return self._fields[piece].path(int(self._home[vertex] - self._starts[piece]))

    def hull(self) -> Surface:
        """The hull as a closed, outward-wound surface. Its edges are about 1 mm long, or less with a small ball.

        Raises:
            InputError: the surface is too small or too thin to have a hull at that resolution.
        """
        spacing, vertices, faces = unit_mm(self._options), np.empty((0, 3)), []
        for field in self._fields:
            origin, shape, values = field.hull_field(spacing, runtime())
            if values.max() > 0:
                affine = np.diag([spacing, spacing, spacing, 1.0])
                affine[:3, 3] = origin
                level = zero_level(values.reshape(shape, order="F"), affine)
                faces.append(level.faces + len(vertices))
                vertices = np.vstack([vertices, level.vertices])
        if not faces:
            cause = f"the surface is too small or thin for its hull to be drawn at {spacing:g} mm"
            raise InputError(cause, "Check that it is in millimetres, or give a smaller radius_mm")
        return Surface(vertices, np.vstack(faces))

    def width_mm(self) -> Floats:
        """(n,): the gap along each vertex's normal to a bank that faces it, or 0 where the banks overlap.

        It is NaN where no such bank lies within the ball's diameter, as on crowns and floors.
        """
        return np.concatenate([field.widths(runtime()) for field in self._fields])[self._home]


def _check_scale(pieces: list[Surface], options: DepthOptions) -> None:
    sizes = np.array([bounds(piece.vertices)[1] for piece in pieces])
    radius, spacing, widest = options.radius_mm, grid_spacing(options), sizes.max()
    if widest > _WIDEST * unit_mm(options):
        cause = f"the surface is {widest:.4g} mm across, too large for a ball of radius {radius:g} mm"
        raise InputError(cause, "Check that it is in millimetres" + ", or give a larger radius_mm" * (radius < 10))
    nodes = ((sizes + 2 * radius) / spacing + 6).prod(axis=1).max()
    if nodes > _MOST_NODES:
        cause = f"a grid of {spacing:g} mm round this surface would have {nodes:.2g} points"
        raise InputError(cause, "Give a larger spacing_mm")
    if widest < 2 * radius:
        warn(
            "smaller-than-ball",
            f"the surface is {widest:.3g} mm across, less than the ball; check its units, or lower radius_mm",
        )


@carries_diagnostics
def sulcal_depth(surface: Surface, options: DepthOptions | None = None) -> Depth:
    """Measure how far each vertex lies below the hull that a ball leaves when rolled over the surface.

    The triangles may face either way. Separate pieces, such as two hemispheres, get a hull each.

    Raises:
        InputError: the surface is an open sheet, or is far too large for the ball or the grid.

    Warns:
        BrainFormWarning: holes were covered, edges branch, the surface is smaller than the ball, or some
            vertices have no triangle or no way out.
    """
    return Depth(DepthSolver(surface, options).depth_mm)
