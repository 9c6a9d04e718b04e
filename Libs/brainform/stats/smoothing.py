"""Blurring per-vertex maps along their surface."""

from __future__ import annotations

import math

import numpy as np

from brainform.mesh.surface import Surface
from brainform.mesh.topology import edges
from brainform.utils.arrays import Floats


def smoothed(values: Floats, surface: Surface, fwhm_mm: float) -> Floats:
    """(vertices, k), by diffusion to about this Gaussian width. NaN stays where it is, and does not spread."""
    from scipy.sparse import coo_matrix, diags

    links, count = edges(surface), len(surface.vertices)
    # A step to a neighbour adds half of the squared edge to the variance along each axis.
    step = np.mean(np.sum((surface.vertices[links[:, 0]] - surface.vertices[links[:, 1]]) ** 2, axis=1)) / 2
    steps = fwhm_mm**2 / (8 * math.log(2)) / step
    passes = math.ceil(steps / 0.75)  # staying put at least a quarter of the time damps oscillation
    if not passes:
        return values
    near = coo_matrix((np.ones(links.size), (links.ravel(), links[:, ::-1].ravel())), (count, count))
    moving = diags(steps / passes / np.maximum(np.bincount(links.ravel(), minlength=count), 1)) @ near
    blur = (moving + diags(np.full(count, 1 - steps / passes))).tocsr()
    known = np.isfinite(values)
    both = np.hstack([np.where(known, values, 0), known])
    for _ in range(passes):
        both = blur @ both
    total, weight = np.hsplit(both, 2)
    return np.where(known, total / np.maximum(weight, 1e-300), np.nan)
