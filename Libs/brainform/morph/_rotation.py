"""The rotation of a sphere, from any pose, that best matches its feature to another's."""

from __future__ import annotations

import numpy as np

from brainform.mesh.shared import unit
from brainform.morph._folding import blurred, grid, standardised
from brainform.morph._overlap import interpolation
from brainform.shared import Floats, runtime

_ROUGH, _SHARP = 32, 4  # passes of averaging
_STARTS = 8
_TURNS = np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])


class Matcher:
    """A fixed feature as charts of latitude and longitude, one degree apart, in which a direction is quickly found."""

    def __init__(self, fixed: Floats) -> None:
        colatitude, longitude = np.radians(np.mgrid[0:181, -180:181].reshape(2, -1))
        ring = np.sin(colatitude)
        places = np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.cos(colatitude)])
        to_chart = interpolation(grid(), places)
        self._charts = {passes: to_chart @ standardised(blurred(fixed, passes)) for passes in (_ROUGH, _SHARP)}

    def best(self, moving: Floats, *, mirror: bool = False) -> tuple[float, Floats]:
        """The correlation and the matrix. Tries turns about 10 degrees apart, and polishes the best few."""
        rough, sharp = (standardised(blurred(moving, passes)) for passes in (_ROUGH, _SHARP))
        poles = grid().vertices[:642]
        tilts = _about(unit(np.cross([0, 0, 1], poles) + np.array([1e-9, 0, 0])) * np.arccos(poles[:, 2:].clip(-1, 1)))
        spins = _about(np.outer(np.radians(np.arange(0, 360, 12)), [0, 0, 1])) * [-1 if mirror else 1, 1, 1]
        scores = []
        for k, spin in enumerate(spins):
            runtime().report("Rotating", k / len(spins))
            scores.append(self._match(tilts @ spin, _ROUGH, rough[:162]))
        starts = zip(*np.divmod(np.argsort(np.concatenate(scores))[::-1][:_STARTS], len(poles)))
        return max(
            (self._polished(tilts[pole] @ spins[spin], sharp[:2562]) for spin, pole in starts), key=lambda x: x[0]
        )

    def _match(self, rotations: Floats, passes: int, moving: Floats) -> Floats:
        x, y, z = np.moveaxis((rotations @ grid().vertices[: len(moving)].T).astype(np.float32), -2, 0)
        row, column = np.rint(np.degrees(np.arccos(z.clip(-1, 1)))), np.rint(np.degrees(np.arctan2(y, x))) + 180
        return self._charts[passes][(361 * row + column).astype(int)] @ moving / len(moving)

    def _polished(self, rotation: Floats, moving: Floats) -> tuple[float, Floats]:
        """By a pattern search."""
        step, score = 0.08, 0.0
        while step > 2e-3:
            trials = _about(step * _TURNS) @ rotation
            scores = self._match(trials, _SHARP, moving)
            best = int(scores.argmax())
            rotation, score, step = trials[best], float(scores[best]), step if best else step / 2
        return score, rotation


def _about(vectors: Floats) -> Floats:
    """Rodrigues's formula."""
    angles = np.linalg.norm(vectors, axis=1)[:, None, None]
    cross = np.cross(np.eye(3), unit(vectors)[:, None])
    return np.eye(3) + np.sin(angles) * cross + (1 - np.cos(angles)) * cross @ cross
