"""Telling a sphere, and the directions of its vertices."""

from __future__ import annotations

import numpy as np

from brainform.mesh.surface import Surface, used_vertices
from brainform.utils.arrays import Floats
from brainform.utils.errors import InputError


def unit(points: Floats) -> Floats:
    return points / np.maximum(np.linalg.norm(points, axis=-1, keepdims=True), 1e-300)


def quantize(values: Floats, size: float = 1.0, bits: int = 22) -> Floats:
    """Rounded to about 2**-bits of `size`.

    The last bits of a matrix product depend on the processor, and a registration would enlarge them until a cut moved.
    """
    step = 2.0 ** (int(np.frexp(size)[1]) - bits)
    return np.round(values / step) * step + 0.0


def fit_sphere(points: Floats) -> tuple[Floats, float]:
    """The centre of the nearest sphere, and the spread of the points' distances from it as a share of their mean."""
    mean = points.mean(axis=0)
    arms = points - mean
    centre = mean + np.linalg.lstsq(2 * arms.T @ arms, arms.T @ (arms**2).sum(axis=1), rcond=None)[0]
    centre = quantize(centre, float(np.abs(arms).max()), bits=36)
    radii = np.linalg.norm(points - centre, axis=1)
    return centre, float(radii.std() / max(radii.mean(), 1e-300))


def directions(surface: Surface) -> Surface:
    """A spherical surface, of any radius and centre, on the unit sphere."""
    centre, spread = fit_sphere(surface.vertices[used_vertices(surface)])
    if spread > 0.02:
        cause = f"this surface is not a sphere: its radius varies by {100 * spread:.0f}%"
        raise InputError(cause, "Give a spherical map, such as `brainform sphere` makes")
    return Surface(unit(surface.vertices - centre), surface.faces)
