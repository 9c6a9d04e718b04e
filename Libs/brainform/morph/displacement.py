"""Finding that an image lies beside a surface, as it does when the two are in different spaces.

A slab or a thresholded map covers only a part of the cortex wherever it is put. A whole brain in another space covers
nearly all of it, once it is shifted.
"""

from __future__ import annotations

import itertools

import numpy as np

from brainform.mesh.pose import transform
from brainform.mesh.surface import Surface, bounds
from brainform.utils.arrays import Array, Bools, Floats

_PROBES = 400  # the vertices that stand for a surface while shifts are tried
# In lengths of the surface. None is sideways, since any hemisphere is covered better in the middle of a brain.
_SHIFTS = np.array(list(itertools.product([0.0], *[np.linspace(-0.4, 0.4, 29)] * 2)))
_WELL_COVERED = 0.9
_FURTHEST_POLE = 0.06  # of a hemisphere's length: how far a brain mask may end from either pole


def displacement(volume: Array, affine: Floats, surface: Surface) -> str:
    """Return the evidence, in words, that an image lies beside a surface, or an empty string."""
    corner, size = bounds(surface.vertices)
    probes = surface.vertices[np.linspace(0, len(surface.vertices) - 1, _PROBES).astype(int)]
    covered, best, distance_mm = _coverage(np.broadcast_to(True, volume.shape), affine, probes)
    is_displaced = covered < 0.5 and best > 0.98
    brain = np.isfinite(volume) & (volume != 0)
    if not is_displaced and _is_whole_brain(brain, affine, size):
        covered, best, distance_mm = _coverage(brain, affine, probes)
        is_displaced = best - covered > 0.1 and 1 - best < (1 - covered) / 3
        y = transform(affine, 2.0 * np.argwhere(brain[::2, ::2, ::2]))[:, 1]
        at_poles = np.array([y.min() - corner[1], y.max() - corner[1] - size[1]])
        if not is_displaced and abs(np.sign(at_poles).sum()) == 2 and np.abs(at_poles).min() > _FURTHEST_POLE * size[1]:
            return f"its brain lies {abs(at_poles.mean()):.0f} mm further {'forward' if at_poles[0] > 0 else 'back'}"
    evidence = f"it covers {covered:.0%} of the vertices, but would cover {best:.0%} if moved by {distance_mm:.0f} mm"
    return evidence if is_displaced else ""


def _is_whole_brain(region: Bools, affine: Floats, hemisphere_mm: Floats) -> bool:
    """Return whether a region is rounded, and about as large as a brain that has such a hemisphere."""
    count = np.count_nonzero(region)
    if not 0.7 < count * abs(np.linalg.det(affine)) / max(np.prod(hemisphere_mm), 1e-9) < 2:
        return False
    box = [np.ptp(np.flatnonzero(region.any(axis=others))) + 1 for others in ((1, 2), (0, 2), (0, 1))]
    return bool(0.3 < count / np.prod(box) < 0.7 and region[::2, ::2, ::2].any())


def _coverage(region: Bools, affine: Floats, points: Floats) -> tuple[float, float, float]:
    """Return the share of the points in a region, the greatest share after a shift, and the length of that shift."""
    covered = float(_shares(region, affine, points[None])[0])
    if covered > _WELL_COVERED:
        return covered, covered, 0.0
    shifts = np.ptp(points, axis=0).max() * _SHIFTS
    shares = _shares(region, affine, points + shifts[:, None])
    return covered, shares.max(), np.linalg.norm(shifts[shares == shares.max()], axis=1).min()


def _shares(region: Bools, affine: Floats, point_sets: Floats) -> Floats:
    """Return, for each of (sets, points, 3), the share of its points whose nearest voxel is in a region."""
    indices = np.rint(transform(np.linalg.inv(affine), point_sets.reshape(-1, 3))).astype(int)
    nearest = indices.clip(0, np.array(region.shape) - 1)
    is_within = region[tuple(nearest.T)] & (indices == nearest).all(axis=1)
    return np.asarray(is_within.reshape(point_sets.shape[:2]).mean(axis=1))
