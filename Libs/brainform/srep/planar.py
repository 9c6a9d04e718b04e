"""S-reps of outlines: the middle section of the s-rep of a capped cylinder (Liu et al., 2021, section 9)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.mesh.outline import cross_2d, enclosed_area, flat_outline, resampled
from brainform.mesh.pose import MIRROR
from brainform.mesh.solid import Solid
from brainform.mesh.surface import Surface
from brainform.mesh.topology import proper_faces
from brainform.srep.correspondence import shape_distance
from brainform.srep.fitting import working_copy
from brainform.srep.options import FitOptions
from brainform.srep.quality import Quality, compare, dice_overlap, flagged
from brainform.srep.refinement import refined
from brainform.srep.representation import freeze_spokes, moved, quads
from brainform.srep.start import start_for
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics
from brainform.utils.errors import InputError

_POINTS, _CYLINDER_POINTS, _LINES = 480, 160, 16


@dataclass(frozen=True, eq=False)
class PlanarSRep:
    """Spokes from a skeletal curve to an outline in its plane, in RAS millimetres.

    `bases` and `spokes` are (4 * steps + 4, 3), in order round the outline: the crest spoke at one end, the up
    spokes of the curve's 2 * steps + 1 nodes, the crest spoke at the other end, and the down spokes on the way back.

    Raises:
        InputError: a wrong shape, a value that is not finite or a spoke of no length.
    """

    bases: Floats
    spokes: Floats

    def __post_init__(self) -> None:
        freeze_spokes(self)
        if self.bases.ndim != 2 or len(self.bases) < 8 or len(self.bases) % 4:
            raise InputError(
                f"the 2D s-rep has shape {self.bases.shape}", "Give (4 * steps + 4, 3), with at least 1 step"
            )

    @property
    def steps(self) -> int:
        return len(self.bases) // 4 - 1

    @property
    def tips(self) -> Floats:
        return self.bases + self.spokes


@dataclass(frozen=True, eq=False)
class PlanarFit(HasDiagnostics):
    """A 2D s-rep, how well it fits (by areas; it has no finer cells), and the outline, after any mirroring."""

    srep: PlanarSRep
    quality: Quality
    outline: Floats


def _stack(curve: Floats, scales: Floats, heights: Floats) -> Surface:
    """Scaled copies of an anticlockwise curve at rising heights, joined. A copy of no size is one vertex."""
    points = curve[:, None] * scales[:, None] + heights[:, None] * [0, 0, 1]
    numbers = np.arange(points[..., 0].size).reshape(points.shape[:2])
    cells = quads(np.where(scales > 0, numbers, numbers[0]))
    used, faces = np.unique(proper_faces(cells[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)), return_inverse=True)
    return Surface(points.reshape(-1, 3)[used], faces.reshape(-1, 3))


def _cylinder(curve: Floats) -> Surface:
    """Longer than half the way round, so that its slowest mode runs along it."""
    half = 0.45 * np.linalg.norm(curve - np.roll(curve, 1, axis=0), axis=1).sum()
    turn = np.linspace(0, np.pi / 2, 9)
    scales, heights = np.r_[np.ones(8), np.cos(turn[:-1]), 0], np.r_[np.arange(8) / 8, 1 + np.sin(turn)] * half / 2
    return _stack(curve, np.r_[scales[:0:-1], scales], np.r_[-heights[:0:-1], heights])


def planar_quality(srep: PlanarSRep, outline: Floats) -> Quality:
    """Outlines are compared as the walls that stand on them."""
    curve, pose = flat_outline(outline, _POINTS)
    bases, tips = pose.to_local(srep.bases) * [1, 1, 0], pose.to_local(srep.tips) * [1, 1, 0]
    if enclosed_area(tips) < 0:
        bases, tips = bases[::-1], tips[::-1]
    walls = [_stack(c, np.ones(2), np.array([-1.0, 1.0])) for c in (curve, tips)]
    first, second = (Surface(np.roll(wall.vertices, 1, axis=1), wall.faces) for wall in walls)
    dice = dice_overlap(first, second, (3, 600, 600))  # rays run along the last axis, so through the walls
    spokes = tips - bases
    skins = bases + np.array([0.25, 0.5, 0.75, 1.0])[:, None, None] * spokes
    crossed = int(
        (cross_2d(spokes + np.roll(spokes, -1, axis=0), np.roll(skins, -1, axis=1) - skins) < 0).any(axis=0).sum()
    )
    radius = np.sqrt(enclosed_area(curve) / np.pi)
    return compare(bases, spokes, *walls, dice=dice, crossed=(crossed, crossed), radius=radius)


@carries_diagnostics
def fit_outline(outline: Floats, options: FitOptions | None = None, *, template: PlanarSRep | None = None) -> PlanarFit:
    """Fit a 2D s-rep to a closed curve: (n, 2) points, or (n, 3) in one plane. `options.lines` plays no part.

    Spoke 0 is at the thicker end or, with a `template`, at the end where the template has it.

    Raises:
        InputError: the curve crosses itself, is not flat or encloses nothing; or the template has other steps.

    Warns:
        BrainFormWarning: the fit is poor.
    """
    options = options or FitOptions()
    steps = options.steps or (template.steps if template else 6)
    if template and template.steps != steps:
        raise InputError(f"the template has {template.steps} steps, not {steps}", "Leave out --steps")
    curve, plane = flat_outline(outline, _POINTS)
    if options.mirror:
        curve, plane = flat_outline(plane.to_world(curve) * MIRROR, _POINTS)
    surface, pose = working_copy(Solid(_cylinder(resampled(curve, _CYLINDER_POINTS))))
    solid = moved(refined(start_for(surface, options, (_LINES, steps), None).srep, surface, options), pose.to_world)

    # The two lines through the spine's middle node make one loop. It starts here at a crest spoke.
    ends = np.stack([solid.bases, solid.tips]) * [1, 1, 0]
    loop = np.roll(np.hstack([ends[:, _LINES // 4], ends[:, -_LINES // 4, -2:0:-1]]), -steps - 1, axis=1)
    if enclosed_area(loop[1]) < 0:
        loop = np.roll(loop[:, ::-1], 1, axis=1)
    bases, tips = plane.to_world(
        min(
            (loop, np.roll(loop, 2 * steps + 2, axis=1)),
            key=lambda turned: shape_distance(turned[1], template.tips) if template else float(turned[1, 0, 0]),
        )
    )
    srep, outline = PlanarSRep(bases, tips - bases), plane.to_world(curve)
    return PlanarFit(srep, flagged(planar_quality(srep, outline)), outline)
