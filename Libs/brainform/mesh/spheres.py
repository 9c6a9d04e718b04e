"""Fitting a sphere to a surface, and the directions of its vertices from the centre."""

from __future__ import annotations

import numpy as np

from brainform.mesh.surface import Surface, derived, used_vertices
from brainform.utils.arrays import Floats
from brainform.utils.errors import InputError


def unit(points: Floats) -> Floats:
    """Scale vectors, which lie along the last axis, to length 1. A zero vector stays zero."""
    return points / np.maximum(np.linalg.norm(points, axis=-1, keepdims=True), 1e-300)


def quantize(values: Floats, size: float = 1.0, bits: int = 22) -> Floats:
    """Round values to about 2**-bits of `size`.

    The last bits of a matrix product depend on the processor, and a registration would enlarge them until a cut moved.
    """
    step = 2.0 ** (int(np.frexp(size)[1]) - bits)
    return np.round(values / step) * step + 0.0


def fit_sphere(points: Floats) -> tuple[Floats, float]:
    """Return the centre of the least-squares sphere, and the coefficient of variation of the radii."""
    mean = points.mean(axis=0)
    arms = points - mean
    centre = mean + np.linalg.lstsq(2 * arms.T @ arms, arms.T @ (arms**2).sum(axis=1), rcond=None)[0]
    centre = quantize(centre, float(np.abs(arms).max()), bits=36)
    radii = np.linalg.norm(points - centre, axis=1)
    return centre, float(radii.std() / max(radii.mean(), 1e-300))


def directions(surface: Surface) -> Surface:
    """Move a spherical surface, of any radius and centre, to the unit sphere. Any other surface is refused."""
    centre, spread = fit_sphere(surface.vertices[used_vertices(surface)])
    if spread > 0.02:
        cause = f"this surface is not a sphere: its radius varies by {100 * spread:.0f}%"
        raise InputError(cause, "Give a spherical map, such as `brainform sphere` makes")
    return derived(surface, unit(surface.vertices - centre), surface.faces)
