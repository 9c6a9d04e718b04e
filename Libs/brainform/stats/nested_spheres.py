"""Principal nested spheres: Jung, Dryden and Marron's analogue of principal components for points on a sphere."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from brainform.utils.arrays import Array, Floats
from brainform.utils.errors import InputError

_MOST_FITTED = 40  # above this dimension, where the data barely leave a great sphere, singular vectors serve as axes
_LEAST_FOR_SMALL = 10  # points
_CHI2_95 = 3.84
_RING = 1.6  # a small sphere needs this many times the radius-to-spread ratio that a round cloud has about its centre


@dataclass(frozen=True, eq=False)
class NestedSpheres:
    """Spheres of falling dimension, each the best fit to the points' projections on the last, down to a point."""

    scores: Floats  # (n, k) in radians: along the last circle, then off it, off the sphere that holds it, and so on
    radii: Floats  # (k - 1,): each subsphere's angle from its axis, the largest first; pi / 2 for a great one
    _basis: Floats  # (k + 1, d): of the space that the points span
    _axes: tuple[Floats, ...]
    _mean_angle: float

    @property
    def mean(self) -> Floats:
        """The unit vector whose scores are all zero."""
        return self.points(np.zeros(self.scores.shape[1]))

    def scores_of(self, points: Floats) -> Floats:
        """Return the scores of other unit vectors, (m, d), projected on to the span of the fitted points."""
        points, scale, scores = points @ self._basis.T, 1.0, []
        for axis, radius in zip(self._axes, self.radii):
            points, off = _project(points, axis, radius)
            scores.append(scale * off)
            scale *= math.sin(radius)
        scores.append(scale * _wrapped(np.arctan2(points[:, 1], points[:, 0]) - self._mean_angle))
        return np.column_stack(scores[::-1])

    def points(self, scores: Array) -> Floats:
        """Return the unit vectors that have these scores, (k,) or (m, k)."""
        angles = np.asarray(scores, float) / np.cumprod(np.r_[1, np.sin(self.radii)])[::-1]
        points = np.stack([f(angles[..., 0] + self._mean_angle) for f in (np.cos, np.sin)], axis=-1)
        for k, (axis, radius) in enumerate(zip(self._axes[::-1], self.radii[::-1]), 1):
            polar = radius + angles[..., k, None]
            points = _householder(np.concatenate([np.sin(polar) * points, np.cos(polar)], axis=-1), axis)
        return points @ self._basis


def nested_spheres(points: Array, *, small: bool = True) -> NestedSpheres:
    """Fit nested spheres to (n, d) directions. With `small`, one is a small sphere if the points clearly ring it."""
    points = np.asarray(points, float)
    if points.ndim != 2 or min(points.shape) < 2 or not np.isfinite(points).all() or not points.any(axis=1).all():
        raise InputError(
            f"the points, of shape {points.shape}, are not directions", "Give finite rows that are not zero"
        )
    points = points / np.linalg.norm(points, axis=1, keepdims=True)
    _, sizes, basis = np.linalg.svd(points, full_matrices=False)
    basis = basis[: max(int((sizes > 1e-10 * sizes[0]).sum()), 2)]
    points, scale = points @ basis.T, 1.0
    axes, radii, scores = [], [], []
    for size in range(points.shape[1], 2, -1):
        if size > _MOST_FITTED:
            axis, radius = np.eye(1, size, size - 1)[0], math.pi / 2
        else:
            axis, radius = _subsphere(points, small)
        points, off = _project(points, axis, radius)
        scores.append(scale * off)
        scale *= math.sin(radius)
        axes.append(axis)
        radii.append(radius)
    angles = np.arctan2(points[:, 1], points[:, 0])
    mean = _circular_mean(angles)
    scores.append(scale * _wrapped(angles - mean))
    return NestedSpheres(np.column_stack(scores[::-1]), np.array(radii), basis, tuple(axes), mean)


def _project(points: Floats, axis: Floats, radius: float) -> tuple[Floats, Floats]:
    """Return the points' projections on a subsphere, in its own coordinates, and their angles from it."""
    turned = _householder(points, axis)
    across = np.linalg.norm(turned[:, :-1], axis=1)
    return turned[:, :-1] / np.maximum(across, 1e-300)[:, None], np.arctan2(across, turned[:, -1]) - radius


def _householder(points: Floats, axis: Floats) -> Floats:
    """Reflect points so that `axis` and the last coordinate axis change places."""
    normal = axis - np.eye(1, len(axis), len(axis) - 1)[0]
    if normal @ normal < 1e-24:
        return points
    return points - np.multiply.outer(points @ normal, normal) * (2 / (normal @ normal))


def _subsphere(points: Floats, small: bool) -> tuple[Floats, float]:
    """Return the axis and the angular radius of the subsphere that fits best."""
    count, size = points.shape
    great_axis, great = _fit_axis(points, np.linalg.eigh(points.T @ points)[1][:, 0], free_radius=False)
    if not small or count < _LEAST_FOR_SMALL + size - 3:
        return great_axis, math.pi / 2
    axis, angles = _fit_axis(points, np.linalg.eigh(np.cov(points.T))[1][:, 0], free_radius=True)
    if angles.mean() > math.pi / 2:
        axis, angles = -axis, math.pi - angles
    better = np.mean((great - math.pi / 2) ** 2) > angles.var() * math.exp(_CHI2_95 / (count - size))
    # A tiny circle within a round cloud fits better than any great one, and means nothing.
    ring = angles.mean() > _RING * math.sqrt(2 * size - 2.35) * angles.std()
    return (axis, float(angles.mean())) if better and ring else (great_axis, math.pi / 2)


def _fit_axis(points: Floats, axis: Floats, *, free_radius: bool) -> tuple[Floats, Floats]:
    """Minimise the squared distances to a subsphere by Gauss-Newton. Return its axis, and the angles from that."""

    def misfit(axis: Floats) -> tuple[Floats, Floats]:
        angles = np.arccos((points @ axis).clip(-1, 1))
        return angles, angles - (angles.mean() if free_radius else math.pi / 2)

    angles, errors = misfit(axis)
    for _ in range(50):
        toward = (points - np.outer(np.cos(angles), axis)) / np.maximum(np.sin(angles), 1e-9)[:, None]
        step = np.linalg.lstsq(toward - toward.mean(axis=0) if free_radius else toward, errors, rcond=1e-10)[0]
        for share in 0.5 ** np.arange(8):
            tried = (axis + share * step) / np.linalg.norm(axis + share * step)
            new_angles, new_errors = misfit(tried)
            if new_errors @ new_errors < (1 - 1e-10) * (errors @ errors):
                axis, angles, errors = tried, new_angles, new_errors
                break
        else:
            break
    return axis, angles


def _wrapped(angles: Floats) -> Floats:
    return (angles + math.pi) % (2 * math.pi) - math.pi


def _circular_mean(angles: Floats) -> float:
    """Return the Frechet mean: the plain mean after cutting the circle where that leaves the least variance."""
    ordered, count = np.sort(angles), len(angles)
    means = ordered.mean() + 2 * math.pi * np.arange(count) / count
    gains = np.r_[0, np.cumsum(4 * math.pi * (ordered[:-1] + math.pi))] / count
    return float(means[(gains - means**2).argmin()])
