"""Where to look from, and how far away. Nothing here knows a node."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from brainform.utils.arrays import Floats

_FILL = 0.9
_TILT = np.radians(25)  # so that an s-rep's spokes are not seen end on


class Bearing(NamedTuple):
    towards_camera: Floats
    up: Floats


def from_the_side(side: str) -> Bearing:
    return Bearing(np.array([-1.0 if side == "left" else 1.0, 0, 0]), np.array([0.0, 0, 1]))


def broadside(points: Floats) -> Bearing:
    """At an object's widest face, from above or outside, with its length across the view."""
    centre = points.mean(axis=0)
    spreads, axes = np.linalg.eigh(np.cov((points - centre).T))
    thin, middle = axes[:, 0], axes[:, 1]
    thin = thin * np.sign(thin @ [np.sign(centre[0]) / 2, 0.1, 1] or 1)
    middle = middle * np.sign(middle @ [0.1, 0.3, 1] or 1)
    tilt = _TILT * (spreads[0] > 1e-6 * spreads[2])  # an outline is seen square on
    return Bearing(np.cos(tilt) * thin + np.sin(tilt) * middle, np.cos(tilt) * middle - np.sin(tilt) * thin)


def framing(points: Floats, bearing: Bearing, angle_deg: float, aspect: float, spare: float) -> tuple[Floats, float]:
    """The focal point and distance at which the points fill a view, but for the share `spare` at its head."""
    right = np.cross(bearing.up, bearing.towards_camera)
    right /= np.linalg.norm(right)
    axes = np.array([right, np.cross(bearing.towards_camera, right), bearing.towards_camera])
    x, y, z = axes @ points.T
    tall = np.tan(np.radians(angle_deg) / 2)
    edges = [(x, _FILL * tall * aspect, _FILL * tall * aspect), (y, _FILL * tall, min(_FILL, 0.96 - 2 * spare) * tall)]
    # Each pair of the frustum's planes is pushed up to the points. The pair that meets farther away decides.
    reach = [((low * z - along).max(), (high * z + along).max()) for along, low, high in edges]
    far = max((a + b) / (low + high) for (a, b), (_, low, high) in zip(reach, edges))
    centre = [(b - high * far - a + low * far) / 2 for (a, b), (_, low, high) in zip(reach, edges)]
    middle = (z.min() + z.max()) / 2
    return np.array([*centre, middle]) @ axes, max(float(far - middle), 1e-3)
