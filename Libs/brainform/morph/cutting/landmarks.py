"""Anatomical landmarks of a hemisphere, found from the shape of its inflated surface."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.mesh.surface import vertex_areas, vertex_normals
from brainform.morph.inflation import Inflated
from brainform.utils.arrays import Bools, Floats
from brainform.utils.diagnostics import warn
from brainform.utils.hemisphere import Hemisphere

# On the medial face, in the units of `Landmarks`, the wall is three overlapping discs (anterior, superior, radius):
# the back of the corpus callosum with the thalamus, its front with the septum, and the hippocampal bed.
_WALL_DISCS = ((0.02, -0.03, 0.095), (0.13, -0.025, 0.062), (-0.015, -0.125, 0.082))
_OCCIPITAL_POLE = np.array([-0.5, -0.02])
WALL_CENTRE = np.array([0.035, -0.06])


@dataclass(frozen=True, eq=False)
class Landmarks:
    """The inflated surface in its principal axes, in units of the root of its area."""

    points: Floats  # (n, 3): medial, anterior, superior
    medial: Bools  # the vertices that face the other hemisphere
    sulc: Floats  # in standard deviations
    hemi: Hemisphere

    def wall(self) -> Bools:
        """Return which vertices lie where a human's medial wall does."""
        plane = self.points[:, 1:]
        return self.medial & np.any([np.hypot(*(plane - [y, z]).T) < radius for y, z, radius in _WALL_DISCS], axis=0)

    def occipital_pole(self) -> int:
        """Return the vertex of the medial face that is nearest to the occipital pole."""
        return int(np.where(self.medial, np.hypot(*(self.points[:, 1:] - _OCCIPITAL_POLE).T), np.inf).argmin())


def find_landmarks(inflated: Inflated, asked: str, own_side: Hemisphere | None, wall: Bools | None) -> Landmarks:
    """Find the pose and side of an inflated, outward-wound hemisphere. A `wall` overrules the side that is `asked`.

    The side that its file states counts only in RAS, since other axes may be their mirror image.
    """
    areas, sulc = vertex_areas(inflated.surface), inflated.sulc / max(inflated.sulc.std(), 1e-300)
    points = inflated.surface.vertices - np.average(inflated.surface.vertices, axis=0, weights=areas)
    points /= np.sqrt(areas.sum())
    axes = np.linalg.eigh(np.cov(points.T, aweights=areas))[1][:, [0, 2, 1]]  # a hemisphere is thinnest across
    stated = Hemisphere.parse(asked)
    if np.abs(np.diag(axes)).min() > 0.7:
        stated = stated or own_side
        axes *= np.sign(np.diag(axes))
    else:
        warn(
            "pose-guessed",
            "the surface does not lie as a hemisphere does in RAS, so its pose was guessed; look at the cuts",
        )
        axes[:, 1:] *= np.where(_sylvian_notch(points @ axes[:, 1:]) * [1, -1] < 0, -1, 1)
        axes[:, 0] = np.cross(axes[:, 1], axes[:, 2])
    points, rightward = points @ axes, vertex_normals(inflated.surface) @ axes[:, 0]
    if wall is None:  # the temporal pole lies lateral to the frontal one
        temporal, frontal = (points[:, 1:] @ towards for towards in ([0.3, -1], [1, -0.6]))
        behind = points[:, 1] < 0.12
        lateral = points[behind & (temporal >= temporal[behind].max() - 0.08), 0].mean()
        is_left = lateral < points[frontal >= frontal.max() - 0.08, 0].mean()
    else:
        is_left = rightward[wall].sum() > 0
    by_shape = Hemisphere.LEFT if is_left else Hemisphere.RIGHT
    if stated not in (None, by_shape):
        warn(
            "looks-like-other-hemisphere",
            f"the surface was given as a {stated} hemisphere, but looks like a {by_shape} one",
        )
    side = by_shape if stated is None or wall is not None else stated
    sign = 1 if side is Hemisphere.LEFT else -1
    return Landmarks(points * [sign, 1, 1], sign * rightward > 0, sulc, side)


def _sylvian_notch(plane: Floats) -> Floats:
    """Return the point of the outline nearest to its centre, between the frontal and the temporal lobe."""
    sectors, reach = ((np.arctan2(plane[:, 1], plane[:, 0]) + np.pi) * 24 / np.pi).astype(int) % 48, np.zeros(48)
    np.maximum.at(reach, sectors, np.hypot(*plane.T))
    return plane[sectors == np.where(reach > 0, reach, np.inf).argmin()].mean(axis=0)
