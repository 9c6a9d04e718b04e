"""S-reps of outlines: the middle section of the s-rep of a capped cylinder (Liu et al., 2021, section 9)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from brainform.mesh.outline import cross_2d, enclosed_area, flat_outline, resampled
from brainform.mesh.pose import MIRROR
from brainform.mesh.solid import Solid
from brainform.mesh.surface import Surface
from brainform.mesh.topology import nondegenerate_faces
from brainform.srep.correspondence import shape_distance
from brainform.srep.fitting import working_copy
from brainform.srep.options import FitOptions
from brainform.srep.quality import Quality, assess_fit, dice_overlap, warn_if_poor
from brainform.srep.refinement import refined
from brainform.srep.representation import freeze_spokes, moved, quads
from brainform.srep.start import start_for
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics
from brainform.utils.errors import InputError

_POINTS, _CYLINDER_POINTS, _LINES = 480, 160, 16


@dataclass(frozen=True, eq=False)
class Outline:
    """A 2D object as it was read. It is to a closed curve what `brainform.mesh.Solid` is to a surface.

    Attributes
    ----------
    points : ndarray, shape (n, 3)
        The closed curve, in RAS mm.
    faults : tuple of str
        The repairs that were so large that no s-rep can be a good model of the object.
    """

    points: Floats
    faults: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class PlanarSRep:
    """A 2D s-rep: spokes from a skeletal curve to an outline in its plane.

    The spokes go round the outline: the crest spoke at one end, the up spokes of the curve's 2 * steps + 1 nodes,
    the crest spoke at the other end, and the down spokes on the way back.

    Parameters
    ----------
    bases : ndarray, shape (4 * steps + 4, 3)
        Where each spoke starts, in RAS mm.
    spokes : ndarray, shape (4 * steps + 4, 3)
        The vector from each base to its tip, in mm.

    Raises
    ------
    InputError
        If a shape is wrong, a value is not finite, or a spoke has no length.
    """

    bases: Floats
    spokes: Floats

    def __post_init__(self) -> None:
        """Check the arrays, and make them read-only."""
        freeze_spokes(self)
        if self.bases.ndim != 2 or len(self.bases) < 8 or len(self.bases) % 4:
            raise InputError(
                f"the 2D s-rep has shape {self.bases.shape}", "Give (4 * steps + 4, 3), with at least 1 step"
            )

    @property
    def steps(self) -> int:
        """The number of steps from the middle node to either end of the skeletal curve."""
        return len(self.bases) // 4 - 1

    @property
    def tips(self) -> Floats:
        """Where each spoke ends, in RAS mm, with the shape of `bases`."""
        return self.bases + self.spokes


@dataclass(frozen=True, eq=False)
class PlanarFit(HasDiagnostics):
    """A 2D s-rep that was fitted to an outline, and how well it fits.

    Attributes
    ----------
    srep : PlanarSRep
        The fitted s-rep, which `brainform.io.write_srep` saves.
    quality : Quality
        Its quality, with overlap measured by area. There are no interpolated cells.
    outline : ndarray, shape (n, 3)
        The outline in RAS mm, after resampling and any mirroring.
    """

    srep: PlanarSRep
    quality: Quality
    outline: Floats

    @property
    def summary(self) -> dict[str, Any]:
        """The figures that ``brainform srep-fit`` prints, by name."""
        return {**self.quality.summary, "dimensions": 2, "steps": self.srep.steps}


def as_outline(outline: Outline | Floats) -> Outline:
    """Return the outline, given either that or its points."""
    return outline if isinstance(outline, Outline) else Outline(outline)


def _stack(curve: Floats, scales: Floats, heights: Floats) -> Surface:
    """Join scaled copies of an anticlockwise curve at rising heights. A copy of no size is one vertex."""
    points = curve[:, None] * scales[:, None] + heights[:, None] * [0, 0, 1]
    numbers = np.arange(points[..., 0].size).reshape(points.shape[:2])
    cells = quads(np.where(scales > 0, numbers, numbers[0]))
    used, faces = np.unique(nondegenerate_faces(cells[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)), return_inverse=True)
    return Surface(points.reshape(-1, 3)[used], faces.reshape(-1, 3))


def _cylinder(curve: Floats) -> Surface:
    """Extrude a curve into a capped cylinder, so long that its first eigenfunction runs along it."""
    half = 0.45 * np.linalg.norm(curve - np.roll(curve, 1, axis=0), axis=1).sum()
    turn = np.linspace(0, np.pi / 2, 9)
    scales, heights = np.r_[np.ones(8), np.cos(turn[:-1]), 0], np.r_[np.arange(8) / 8, 1 + np.sin(turn)] * half / 2
    return _stack(curve, np.r_[scales[:0:-1], scales], np.r_[-heights[:0:-1], heights])


def planar_quality(srep: PlanarSRep, outline: Floats) -> Quality:
    """Return the quality of a 2D s-rep, by comparing the walls that stand on its tips and on the outline."""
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
    return assess_fit(bases, spokes, *walls, dice=dice, crossed=(crossed, crossed), radius=radius)


@carries_diagnostics
def fit_outline(
    outline: Outline | Floats, options: FitOptions | None = None, *, template: PlanarSRep | None = None
) -> PlanarFit:
    """Fit a 2D s-rep to a closed curve.

    Parameters
    ----------
    outline : Outline or ndarray, shape (n, 2) or (n, 3)
        The curve's points in order, in one plane, in mm.
    options : FitOptions, optional
        The steps and the method. The option `lines` plays no part.
    template : PlanarSRep, optional
        A 2D s-rep whose spoke 0 marks the end at which the result has its own. By default that is the thicker end.

    Returns
    -------
    PlanarFit
        The s-rep, its quality, and the outline.

    Raises
    ------
    InputError
        If the curve crosses itself, is not flat or encloses nothing, or the template has another number of steps.

    Warns
    -----
    BrainFormWarning
        If the fit is poor.

    Examples
    --------
    >>> import numpy as np
    >>> from brainform import srep
    >>> angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    >>> result = srep.fit_outline(np.column_stack([20 * np.cos(angles), 8 * np.sin(angles)]))
    >>> result.srep.spokes.shape, result.quality.dice > 0.95
    ((28, 3), True)
    """
    options = options or FitOptions()
    outline = as_outline(outline)
    steps = options.steps or (template.steps if template else 6)
    if template and template.steps != steps:
        raise InputError(f"the template has {template.steps} steps, not {steps}", "Leave out `steps`")
    curve, plane = flat_outline(outline.points, _POINTS)
    if options.mirror:
        curve, plane = flat_outline(plane.to_world(curve) * MIRROR, _POINTS)
    surface, pose = working_copy(Solid(_cylinder(resampled(curve, _CYLINDER_POINTS))))
    start = start_for(surface, options, (_LINES, steps), None)
    cylinder = moved(refined(start.srep, surface, options), pose.to_world)

    # The two lines through the spine's middle node make one loop. It starts here at a crest spoke.
    ends = np.stack([cylinder.bases, cylinder.tips]) * [1, 1, 0]
    loop = np.roll(np.hstack([ends[:, _LINES // 4], ends[:, -_LINES // 4, -2:0:-1]]), -steps - 1, axis=1)
    if enclosed_area(loop[1]) < 0:
        loop = np.roll(loop[:, ::-1], 1, axis=1)
    choices = loop, np.roll(loop, 2 * steps + 2, axis=1)
    costs = [shape_distance(tips, template.tips) if template else tips[0, 0] for _, tips in choices]
    bases, tips = plane.to_world(choices[np.argmin(costs)])
    srep, points = PlanarSRep(bases, tips - bases), plane.to_world(curve)
    return PlanarFit(srep, warn_if_poor(planar_quality(srep, points), outline.faults), points)
