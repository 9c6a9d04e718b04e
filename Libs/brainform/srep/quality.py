"""How well an s-rep fits its object."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from brainform import _kernels
from brainform.mesh.pose import principal_pose
from brainform.mesh.solid import Solid
from brainform.mesh.surface import Surface, vertex_areas
from brainform.mesh.voxels import voxelise
from brainform.srep.representation import SRep, implied_boundary, pack
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import warn
from brainform.utils.runtime import runtime

_LEAST_DICE = 0.9
_MOST_ANGLE_DEG = 30.0
_MOST_GAP = 0.5  # of the radius of the ball with the object's volume


@dataclass(frozen=True)
class Quality:
    """How well an s-rep fits, measured on the stored spokes with a boundary that is flat between their tips.

    Attributes
    ----------
    dice : float
        The overlap of the object and the implied solid, from 0 to 1.
    tip_distance_mm : float
        The mean distance from the tips to the object's boundary.
    coverage_mm : float
        The mean distance from the object's boundary to the implied one.
    worst_coverage_mm : float
        The greatest such distance.
    normal_angle_deg : float
        The mean angle between the spokes and the boundary's normals.
    points_outside : int
        The number of skeletal points outside the object.
    crossed_cells : int
        The number of cells whose spokes cross.
    crossed_fine_cells : int
        The same, after interpolating to four times the density.
    faults : tuple of str
        Why the fit is poor. It is empty for a good one.
    given_dice : float or None
        The overlap with the object as it was given, before any smoothing or repair. None for an outline.
    """

    dice: float
    tip_distance_mm: float
    coverage_mm: float
    worst_coverage_mm: float
    normal_angle_deg: float
    points_outside: int
    crossed_cells: int
    crossed_fine_cells: int
    faults: tuple[str, ...]
    given_dice: float | None = None

    @property
    def summary(self) -> dict[str, Any]:
        """The figures by name, after ``quality``, which is "poor" if there are faults and otherwise "good"."""
        figures = {name: value for name, value in asdict(self).items() if name != "faults" and value is not None}
        return {"quality": "poor" if self.faults else "good", **figures}


def signed_distances(surface: Surface, points: Floats) -> tuple[Floats, Floats]:
    """Return each point's distance from the surface, negative inside, and the normal at its nearest point."""
    return _kernels.srep.signed_distances((surface.vertices, surface.faces), points.reshape(-1, 3), runtime())


def dice_overlap(first: Surface, second: Surface, shape: tuple[int, int, int] = (128, 96, 96)) -> float:
    """Return the Dice coefficient of two closed surfaces, on a grid of this shape that spans both."""
    points = np.vstack([first.vertices, second.vertices])
    spacing = np.ptp(points, axis=0) / shape
    a, b = (voxelise(solid, points.min(axis=0) + spacing / 2, spacing, shape) for solid in (first, second))
    return float(2 * np.count_nonzero(a & b) / max(int(np.count_nonzero(a) + np.count_nonzero(b)), 1))


def assess_fit(
    bases: Floats,
    spokes: Floats,
    surface: Surface,
    implied: Surface,
    *,
    dice: float,
    crossed: Sequence[int],
    radius: float,
) -> Quality:
    """Measure spokes against a surface and list the faults. `crossed` counts stored, then interpolated, cells."""
    bases, spokes = bases.reshape(-1, 3), spokes.reshape(-1, 3)
    skeleton = np.unique(bases, axis=0)
    distances, normals = signed_distances(surface, np.vstack([bases + spokes, skeleton]))
    cosines = (normals[: len(spokes)] * spokes).sum(axis=1) / np.linalg.norm(spokes, axis=1)
    angle = float(np.degrees(np.arccos(cosines.clip(-1, 1))).mean())
    outside = int((distances[len(spokes) :] > 0).sum())
    gaps = np.abs(signed_distances(implied, surface.vertices)[0])
    checks = [
        (dice < _LEAST_DICE, f"Dice is {dice:.3f}, under {_LEAST_DICE}"),
        (gaps.max() > _MOST_GAP * radius, f"part of the object is {gaps.max():.3g} mm from the implied boundary"),
        (angle > _MOST_ANGLE_DEG, f"spokes are {angle:.0f} degrees from the normals on average"),
        (outside > 0, f"{outside} of {len(skeleton)} skeletal points are outside the object"),
        (crossed[0] > 0, f"spokes cross in {crossed[0]} cells"),
        (crossed[1] > 0 and not crossed[0], f"interpolated spokes cross in {crossed[1]} cells"),
    ]
    return Quality(
        dice=dice,
        tip_distance_mm=float(np.abs(distances[: len(spokes)]).mean()),
        coverage_mm=float(np.average(gaps, weights=vertex_areas(surface))),
        worst_coverage_mm=float(gaps.max()),
        normal_angle_deg=angle,
        points_outside=outside,
        crossed_cells=crossed[0],
        crossed_fine_cells=crossed[1],
        faults=tuple(text for failed, text in checks if failed),
    )


def quality_of(srep: SRep, surface: Surface) -> Quality:
    """Return the quality of an s-rep against a closed surface that is wound outward."""
    pose, implied = principal_pose(surface), implied_boundary(srep)
    dice = dice_overlap(pose.local_surface(surface), pose.local_surface(implied))
    crossed = [int(_kernels.srep.crossed_parts(pack(srep), level, runtime()).sum()) for level in (0, 2)]
    return assess_fit(srep.bases, srep.spokes, surface, implied, dice=dice, crossed=crossed, radius=pose.scale)


def with_given_dice(quality: Quality, srep: SRep, solid: Solid) -> Quality:
    """Add the overlap with the object as it was before repair, and a fault if only that overlap is low."""
    dice = solid.given.dice(implied_boundary(srep)) if solid.given else quality.dice
    faults = quality.faults
    if dice < _LEAST_DICE <= quality.dice:
        faults += (f"Dice with the object as given is {dice:.3f}, under {_LEAST_DICE}",)
    return replace(quality, given_dice=dice, faults=faults)


def warn_if_poor(quality: Quality, faults: Sequence[str] = ()) -> Quality:
    """Add further faults to a quality, and warn if it then has any."""
    quality = replace(quality, faults=(*faults, *quality.faults))
    if quality.faults:
        warn("poor-fit", f"poor fit: {'; '.join(quality.faults)}", quality.faults)
    return quality
