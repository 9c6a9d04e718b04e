"""The geometry of placing a camera. Nothing here uses MRML nodes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from brainform.utils.arrays import Floats
from brainform.utils.hemisphere import Hemisphere

_FILL = 0.9
_TILT = np.radians(25)  # so that an s-rep's spokes are not seen end on


class ViewDirection(NamedTuple):
    """The unit vectors from the focal point to the camera, and upwards in the view."""

    towards_camera: Floats
    up: Floats


def from_the_side(side: Hemisphere) -> ViewDirection:
    """Return the view from the subject's left or right, with superior upwards."""
    return ViewDirection(np.array([-1.0 if side is Hemisphere.LEFT else 1.0, 0, 0]), np.array([0.0, 0, 1]))


def broadside(points: Floats) -> ViewDirection:
    """Return the view of an object's widest face, from above or outside, with its length across the view."""
    centre = points.mean(axis=0)
    variances, axes = np.linalg.eigh(np.cov((points - centre).T))
    thin, middle = axes[:, 0], axes[:, 1]
    thin = thin * np.sign(thin @ [np.sign(centre[0]) / 2, 0.1, 1] or 1)
    middle = middle * np.sign(middle @ [0.1, 0.3, 1] or 1)
    tilt = _TILT if variances[0] > 1e-6 * variances[2] else 0.0  # a flat outline is seen square on
    return ViewDirection(np.cos(tilt) * thin + np.sin(tilt) * middle, np.cos(tilt) * middle - np.sin(tilt) * thin)


def framing(
    points: Floats, direction: ViewDirection, angle_deg: float, aspect: float, headroom: float
) -> tuple[Floats, float]:
    """Return the focal point and camera distance at which points fill a view.

    The fraction `headroom` of the view's height is left free at the top, for a legend.
    """
    right = np.cross(direction.up, direction.towards_camera)
    right /= np.linalg.norm(right)
    axes = np.array([right, np.cross(direction.towards_camera, right), direction.towards_camera])
    x, y, z = axes @ points.T
    slope = np.tan(np.radians(angle_deg) / 2)
    edges = [
        (x, _FILL * slope * aspect, _FILL * slope * aspect),
        (y, _FILL * slope, min(_FILL, 0.96 - 2 * headroom) * slope),
    ]
    # Each pair of the frustum's planes is pushed up to the points. The pair that meets farther away decides.
    reach = [((low * z - along).max(), (high * z + along).max()) for along, low, high in edges]
    far = max((a + b) / (low + high) for (a, b), (_, low, high) in zip(reach, edges))
    centre = [(b - high * far - a + low * far) / 2 for (a, b), (_, low, high) in zip(reach, edges)]
    middle = (z.min() + z.max()) / 2
    return np.array([*centre, middle]) @ axes, max(float(far - middle), 1e-3)
