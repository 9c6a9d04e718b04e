"""The rotation of a sphere, from any pose, that best matches its feature to another's."""

from __future__ import annotations

import numpy as np

from brainform.mesh.spheres import unit
from brainform.morph.overlap import interpolation
from brainform.morph.registration.folding import blurred, grid, standardised
from brainform.utils.arrays import Floats
from brainform.utils.runtime import runtime

_COARSE, _SHARP = 32, 4  # passes of averaging
_STARTS = 8
_STEPS = 128  # of a chart, from its middle to its rim
_TURNS = np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])


class Matcher:
    """A fixed feature in octahedral look-up tables, in steps of under a degree, for scoring many rotations quickly."""

    def __init__(self, fixed: Floats) -> None:
        side, x, y = np.mgrid[0:2, -_STEPS : _STEPS + 1, -_STEPS : _STEPS + 1].reshape(3, -1)
        height = _STEPS - np.abs(x) - np.abs(y)
        used = height >= -1  # rounding may pass the rim
        to_chart = interpolation(grid(), unit(np.column_stack([x, y, (1.0 - 2 * side) * height.clip(0)])[used]))
        self._charts = {passes: np.zeros(len(used), np.float32) for passes in (_COARSE, _SHARP)}
        for passes, chart in self._charts.items():
            chart[used] = to_chart @ standardised(blurred(fixed, passes))

    def best(self, moving: Floats, *, mirror: bool = False) -> tuple[float, Floats]:
        """Return the best correlation and its rotation, from a grid of turns about 10 degrees apart, then refined."""
        coarse, sharp = (standardised(blurred(moving, passes)) for passes in (_COARSE, _SHARP))
        poles = grid().vertices[:642]
        tilts = _rotation_matrices(
            unit(np.cross([0, 0, 1], poles) + np.array([1e-9, 0, 0])) * np.arccos(poles[:, 2:].clip(-1, 1))
        )
        spins = _rotation_matrices(np.outer(np.radians(np.arange(0, 360, 12)), [0, 0, 1])) * [-1 if mirror else 1, 1, 1]
        scores = []
        for k, spin in enumerate(spins):
            runtime().report("Rotating", k / len(spins))
            scores.append(self._match(tilts @ spin, _COARSE, coarse[:162]))
        starts = zip(*np.divmod(np.argsort(np.concatenate(scores))[::-1][:_STARTS], len(poles)))
        refined = [self._refined(tilts[pole] @ spins[spin], sharp[:2562]) for spin, pole in starts]
        return max(refined, key=lambda result: result[0])

    def _match(self, rotations: Floats, passes: int, moving: Floats) -> Floats:
        rows = np.moveaxis(rotations, 1, 0).reshape(-1, 3)
        x, y, z = (rows @ grid().vertices[: len(moving)].T).astype(np.float32).reshape(3, len(rotations), -1)
        scale, width = _STEPS / (np.abs(x) + np.abs(y) + np.abs(z)), 2 * _STEPS + 1
        place = (np.rint(x * scale) * width + np.rint(y * scale)).astype(int) + width**2 * (z < 0) + width**2 // 2
        return self._charts[passes].take(place) @ moving / len(moving)

    def _refined(self, rotation: Floats, moving: Floats) -> tuple[float, Floats]:
        """Improve a rotation by a pattern search, and return its correlation with it."""
        step, score = 0.08, 0.0
        while step > 2e-3:
            trials = _rotation_matrices(step * _TURNS) @ rotation
            scores = self._match(trials, _SHARP, moving)
            best = int(scores.argmax())
            rotation, score = trials[best], float(scores[best])
            if best == 0:  # no turn was better than none
                step /= 2
        return score, rotation


def _rotation_matrices(vectors: Floats) -> Floats:
    """Turn (n, 3) rotation vectors into matrices, by Rodrigues's formula."""
    angles = np.linalg.norm(vectors, axis=1)[:, None, None]
    cross = np.cross(np.eye(3), unit(vectors)[:, None])
    return np.eye(3) + np.sin(angles) * cross + (1 - np.cos(angles)) * cross @ cross
