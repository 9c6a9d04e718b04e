"""The s-rep of an ellipsoid, in closed form."""

from __future__ import annotations

import numpy as np

from brainform.srep.representation import SRep, joined_at_spine
from brainform.utils.errors import InputError


def ellipsoid_srep(
    radii: tuple[float, float, float], lines: int = 24, steps: int = 2, *, rim: float = 0.9, fold: float = 0.1
) -> SRep:
    """Make the medial s-rep of an ellipsoid at the origin, as in section 3.2 of Liu et al. (2021).

    Parameters
    ----------
    radii : tuple of 3 floats
        The radii along x, y and z in mm, in decreasing order.
    lines : int, default=24
        The number of lines round the spine, which is even and at least 4.
    steps : int, default=2
        The number of steps from the spine to the rim.
    rim : float, default=0.9
        The size of the skeletal sheet, as a share of the medial ellipse.
    fold : float, default=0.1
        Where crest spokes start, as a share of the way from the rim to the crest.

    Returns
    -------
    SRep
        An s-rep whose tips lie exactly on the ellipsoid.

    Raises
    ------
    InputError
        If the radii do not decrease, a share is not between 0 and 1, or the grid is not allowed.

    Examples
    --------
    >>> from brainform import srep
    >>> srep.ellipsoid_srep((20, 10, 5)).spokes.shape
    (24, 7, 3)
    """
    a, b, c = radii
    if not (a > b > c > 0 and 0 < rim < 1 and 0 <= fold < 1):
        cause = f"there is no s-rep for radii {a:g}, {b:g}, {c:g} with rim {rim:g} and fold {fold:g}"
        raise InputError(cause, "Give decreasing radii, and shares between 0 and 1")
    medial = np.array([a - c * c / a, b - c * c / b, 0.0])  # eqs. 3 and 4
    angle = np.pi - 2 * np.pi * np.arange(lines) / lines
    circle = np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])[:, None]
    edge = rim * medial * circle
    spine = edge * [1 - (medial[1] / medial[0]) ** 2, 0, 0]  # where the rim's normals meet the long axis
    sheet = spine + np.linspace(0, 1, max(steps, 0) + 1)[:, None] * (edge - spine)
    across = sheet[..., :2] / medial[:2]
    up = np.dstack([across, np.sqrt(1 - (across**2).sum(axis=-1))]) * radii
    crest = circle * radii
    bases = np.hstack([sheet, edge + fold * (crest - edge), sheet[:, ::-1]])
    return joined_at_spine(SRep(bases, np.hstack([up, crest, up[:, ::-1] * [1, 1, -1]]) - bases))
