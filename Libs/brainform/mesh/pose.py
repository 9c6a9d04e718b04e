"""Affine and similarity transforms, and the frame in which an object has a standard place, size and attitude."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.mesh.surface import Surface, signed_volume, vertex_areas
from brainform.utils.arrays import Floats
from brainform.utils.errors import InputError

MIRROR = np.array([-1.0, 1.0, 1.0])  # left to right


@dataclass(frozen=True, eq=False)
class Pose:
    """A similarity transform between world coordinates and an object's own frame."""

    centre: Floats
    axes: Floats  # orthonormal rows
    scale: float

    def to_local(self, points: Floats) -> Floats:
        """Take (n, 3) points from the world to the object's frame."""
        return (points - self.centre) @ self.axes.T / self.scale

    def to_world(self, points: Floats) -> Floats:
        """Take (n, 3) points from the object's frame to the world."""
        return self.scale * points @ self.axes + self.centre

    def local_surface(self, surface: Surface) -> Surface:
        """Take a surface from the world to the object's frame."""
        return Surface(self.to_local(surface.vertices), surface.faces)


def ball_radius(volume: float) -> float:
    """Return the radius of the ball that has this volume."""
    return float(np.cbrt(3 * abs(volume) / (4 * np.pi)))


def principal_pose(surface: Surface) -> Pose:
    """Return the right-handed frame of the principal axes, scaled by the radius of the ball with the object's volume.

    The first axis is the longest and points to the thinner end. The second points the way that the ends bend.
    """
    areas = vertex_areas(surface)
    centre = areas @ surface.vertices / areas.sum()
    arms = surface.vertices - centre
    axes = np.linalg.eigh((areas * arms.T) @ arms)[1].T[::-1]
    x, y = axes[:2] @ arms.T
    first, second = np.copysign(1, areas @ x**3) * axes[0], np.copysign(1, areas @ (x**2 * y)) * axes[1]
    return Pose(centre, np.array([first, second, np.cross(first, second)]), ball_radius(signed_volume(surface)))


def transform(affine: Floats, points: Floats) -> Floats:
    """Apply a 4 x 4 affine to (n, 3) points."""
    return points @ affine[:3, :3].T + affine[:3, 3]


def is_invertible(affine: Floats) -> bool:
    """Return whether an array is a finite, invertible 4 x 4 affine."""
    return affine.shape == (4, 4) and bool(np.isfinite(affine).all()) and np.linalg.matrix_rank(affine[:3, :3]) == 3


def checked_affine(affine: Floats) -> Floats:
    """Return the affine as an array of floats, or refuse it if it is not invertible."""
    affine = np.asarray(affine, float)
    if not is_invertible(affine):
        raise InputError("the affine is not an invertible 4 x 4 matrix", "Give the one from indices to millimetres")
    return affine


def best_rotation(moments: Floats) -> Floats:
    """Return the rotation R that brings centred points A @ R nearest to B, given (..., 3, 3) A.T @ B (Kabsch)."""
    left, _, right = np.linalg.svd(moments)
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
    return left @ right


def mirrored(surface: Surface) -> Surface:
    """Return the reflection in the plane x = 0, still wound outward."""
    return Surface(surface.vertices * MIRROR, surface.faces[:, ::-1])
