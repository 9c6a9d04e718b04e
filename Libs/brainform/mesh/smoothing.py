"""Smoothing of per-vertex maps along their surface, and of polylines."""

from __future__ import annotations

import math

import numpy as np

from brainform import _kernels
from brainform.mesh.surface import Surface, checked_cortex, face_areas, per_vertex
from brainform.mesh.topology import nondegenerate_faces
from brainform.utils.arrays import Array, Bools, Floats, Ints
from brainform.utils.errors import InputError
from brainform.utils.runtime import runtime

_WIDEST = 1000  # a Gaussian's width in edges of the mesh; the work grows in proportion


def smooth(values: Array, surface: Surface, fwhm_mm: float = 10, *, cortex: Bools | None = None) -> Floats:
    """Smooth per-vertex values along a surface, with a Gaussian of a given width.

    Parameters
    ----------
    values : ndarray, shape (n_vertices,) or (n_vertices, n_maps)
        One map, or a map in each column. NaN marks a missing value.
    surface : Surface
        The surface along which distances are measured, usually the white or midthickness one.
    fwhm_mm : float, default=10
        The Gaussian's full width at half maximum, in mm. With 0, the values are not changed.
    cortex : ndarray of bool, shape (n_vertices,), optional
        False in the medial wall, whose values are then taken as missing.

    Returns
    -------
    ndarray of float, of the shape of `values`
        The smoothed maps, right to about five digits. A missing value is NaN, and does not affect its neighbours.

    Raises
    ------
    InputError
        If the values do not fit the surface, or the width is negative or over a thousand of the mesh's edges.

    Notes
    -----
    The values diffuse by the heat equation, so the width is the same where the triangles are large and where they
    are small. Without missing values, the mean by area is kept.

    Examples
    --------
    >>> import numpy as np
    >>> from brainform import mesh, morph
    >>> sphere = morph.icosphere(4)
    >>> noise = np.random.default_rng(0).normal(size=len(sphere.vertices))
    >>> bool(mesh.smooth(noise, sphere, fwhm_mm=20).std() < 0.3)
    True
    """
    values = per_vertex(values, surface, "map")
    if not 0 <= fwhm_mm < math.inf:
        raise InputError(f"`fwhm_mm` is {fwhm_mm}", "Give a width of 0 mm or more")
    precision = np.result_type(values, np.float32)
    columns = values.reshape(len(values), -1)
    known = np.isfinite(columns) & checked_cortex(cortex, surface)[:, None]
    if fwhm_mm == 0:
        return np.where(known, columns, np.nan).astype(precision).reshape(values.shape)
    edge_mm = math.sqrt(2 * face_areas(surface).mean())
    if fwhm_mm > _WIDEST * edge_mm:
        cause = f"`fwhm_mm` is {fwhm_mm:g}, but the surface's edges are about {edge_mm:.2g} mm long"
        raise InputError(cause, "Give a smaller width, and a surface with its coordinates in mm")

    def diffused(maps: Array) -> Floats:
        variance, mesh = fwhm_mm**2 / (8 * math.log(2)), (surface.vertices, nondegenerate_faces(surface.faces))
        return _kernels.mesh.diffuse_heat(mesh, np.ascontiguousarray(maps, np.float32), variance, runtime())

    if not known.all():
        # Normalised convolution: the mask of known values is smoothed too, and divides the result.
        masks = known[:, :1] if (known == known[:, :1]).all() else known
        smoothed = diffused(np.where(known, columns, 0))
        smoothed /= np.where(masks, diffused(masks), np.nan)
        columns = np.where(known, columns, np.nan)
    else:
        smoothed = diffused(columns)
    # Obtuse triangles let a sharp edge overshoot a little, which would make a probability negative.
    smoothed = smoothed.astype(precision, copy=False)
    return np.clip(smoothed, np.fmin.reduce(columns), np.fmax.reduce(columns), out=smoothed).reshape(values.shape)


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
