"""Smoothing of per-vertex maps along their surface, and of polylines."""

from __future__ import annotations

import math

import numpy as np

from brainform.mesh.surface import Surface, per_vertex
from brainform.mesh.topology import adjacency_matrix, edges
from brainform.utils.arrays import Array, Floats, Ints
from brainform.utils.errors import InputError

_LARGEST_RATE = 0.75  # keeping at least a quarter of a vertex's own value in each pass damps oscillation


def smooth(values: Array, surface: Surface, fwhm_mm: float = 10) -> Floats:
    """Smooth per-vertex values along a surface, by diffusion to about a Gaussian's width.

    Parameters
    ----------
    values : ndarray, shape (n_vertices,) or (n_vertices, n_maps)
        One map, or a map in each column. NaN marks a missing value.
    surface : Surface
        The surface along which distances are measured, usually the white or midthickness one.
    fwhm_mm : float, default=10
        The Gaussian's full width at half maximum, in mm. With 0, the values are not changed.

    Returns
    -------
    ndarray of float, of the shape of `values`
        The smoothed maps. A missing value stays NaN, and does not affect its neighbours.

    Raises
    ------
    InputError
        If the values do not fit the surface, or the width is negative or not finite.

    Notes
    -----
    The rate of diffusion follows the mean squared length of the edges, so the width is right on average over the
    surface, and is larger where the triangles are.

    Examples
    --------
    >>> import numpy as np
    >>> from brainform import mesh, morph
    >>> sphere = morph.icosphere(4)
    >>> noise = np.random.default_rng(0).normal(size=len(sphere.vertices))
    >>> bool(mesh.smooth(noise, sphere, fwhm_mm=20).std() < 0.3)
    True
    """
    from scipy.sparse import diags

    values = per_vertex(values, surface, "map")
    if not 0 <= fwhm_mm < math.inf:
        raise InputError(f"`fwhm_mm` is {fwhm_mm}", "Give a width of 0 mm or more")
    if fwhm_mm == 0:
        return values.astype(np.result_type(values, np.float32))
    links, count = edges(surface), len(surface.vertices)
    # A step to a neighbour adds half of the squared edge to the variance along each axis.
    step_variance = np.mean(np.sum((surface.vertices[links[:, 0]] - surface.vertices[links[:, 1]]) ** 2, axis=1)) / 2
    if step_variance == 0:
        raise InputError("the surface's edges have no length", "Give a surface with its coordinates in mm")
    steps = fwhm_mm**2 / (8 * math.log(2)) / step_variance
    passes = max(math.ceil(steps / _LARGEST_RATE), 1)
    rate, degrees = steps / passes, np.bincount(links.ravel(), minlength=count)
    from_neighbours = diags(rate / np.maximum(degrees, 1)) @ adjacency_matrix(links, count)
    diffusion = (from_neighbours + diags(np.full(count, 1 - rate))).tocsr()

    # Normalised convolution: the mask of known values is smoothed too, and divides the result.
    columns = values.reshape(count, -1)
    known = np.isfinite(columns)
    stacked = np.hstack([np.where(known, columns, 0), known])
    for _ in range(passes):
        stacked = diffusion @ stacked
    total, weight = np.hsplit(stacked, 2)
    return np.where(known, total / np.maximum(weight, 1e-300), np.nan).reshape(values.shape)


def smooth_polyline(points: Floats, passes: int, segments: Ints | None = None) -> Floats:
    """Return (n, 3) points after passes of the filter (1, 2, 1) / 4 along their line. Ends and junctions do not move.

    The points follow one another, unless `segments` (k, 2) says which are joined.
    """
    if segments is None:
        segments = np.column_stack([np.arange(len(points) - 1), np.arange(1, len(points))])
    ends, others = segments.ravel(), segments[:, ::-1].ravel()
    order = np.argsort(ends, kind="stable")
    inner = order[np.bincount(ends)[ends[order]] == 2]  # the two segments at each inner point, side by side
    moving, before, after = ends[inner[::2]], others[inner[::2]], others[inner[1::2]]
    points = points.copy()
    for _ in range(passes):
        points[moving] = (points[before] + 2 * points[moving] + points[after]) / 4
    return points
