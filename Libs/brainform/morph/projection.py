"""Carrying an image's values or labels on to a surface."""

from __future__ import annotations

from typing import Any

import numpy as np

from brainform import _kernels
from brainform.mesh.pose import checked_affine, transform
from brainform.mesh.surface import Surface, per_vertex, vertex_normals
from brainform.morph.options import ProjectOptions
from brainform.morph.resampling import majority
from brainform.utils.arrays import Array, Floats
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError
from brainform.utils.runtime import runtime

_LEAST_COVERED, _MOSTLY_COVERED = 0.002, 0.9  # shares of the vertices
_THICKEST_MM = 10.0


def project(
    data: Array,
    affine: Floats,
    white: Surface,
    pial: Surface | None = None,
    options: ProjectOptions | None = None,
    *,
    mask: Array | None = None,
) -> Floats:
    """Sample an image at a surface, as the mean along the line from each white vertex to its pial vertex.

    Parameters
    ----------
    data : ndarray, shape (nx, ny, nz) or (nx, ny, nz, n_volumes)
        The image, in the same space as the surfaces.
    affine : ndarray, shape (4, 4)
        Maps voxel indices to RAS coordinates in mm.
    white : Surface
        The white surface, or any single surface.
    pial : Surface, optional
        The pial surface, whose vertices correspond. Without it, the line runs along the normal to either side.
    options : ProjectOptions, optional
        Whether the voxels are labels, and how far to sample about a single surface.
    mask : ndarray, shape (nx, ny, nz), optional
        Only the voxels where it is not zero are used.

    Returns
    -------
    ndarray, shape (n_vertices,) or (n_vertices, n_volumes)
        The values. A vertex is NaN unless half of its line is in the image, in the mask, and in finite voxels.

    Raises
    ------
    InputError
        If the surfaces do not belong together, or the image or mask misses them.

    Warns
    -----
    BrainFormWarning
        If over a tenth of the vertices lie outside the image.

    Examples
    --------
    >>> import numpy as np
    >>> from brainform import mesh, morph
    >>> ball = morph.icosphere(2)
    >>> white = mesh.Surface(ball.vertices / 10 + 15, ball.faces)
    >>> x = np.indices((30, 30, 30))[0].astype(float)
    >>> bool(np.allclose(morph.project(x, np.eye(4), white), white.vertices[:, 0], atol=0.1))
    True
    """
    options, data = options or ProjectOptions(), np.asarray(data)
    if data.ndim not in (3, 4):
        raise InputError(f"the image has {data.ndim} axes", "Give a 3D or 4D image")
    ribbon = Ribbon(data.shape[:3], affine, white, pial, options, mask)
    if data.ndim == 3:
        return ribbon.carry(data.ravel("F"))
    volumes = np.empty((data.shape[3], len(white.vertices)), float if options.labels else np.float32)
    for k in range(len(volumes)):
        runtime().report("Projecting", k / len(volumes))
        volumes[k] = ribbon.carry(data[..., k].ravel("F"))
    return volumes.T


class Ribbon:
    """The sampling weights of `project`, which are computed once and applied to one volume after another."""

    def __init__(
        self,
        shape: tuple[int, ...],
        affine: Floats,
        white: Surface,
        pial: Surface | None,
        options: ProjectOptions,
        mask: Array | None,
    ) -> None:
        self._labels, self._weights = options.labels, _weights(shape, checked_affine(affine), white, pial, options)
        if mask is not None:
            if np.shape(mask) != shape:
                raise InputError(f"the mask has shape {np.shape(mask)}, and the image {shape}", "Give both on one grid")
            self._weights.data *= (np.nan_to_num(mask) != 0).ravel("F")[self._weights.indices]
            self._weights.eliminate_zeros()
        self._scales = _scales(self._weights @ np.ones(self._weights.shape[1], np.float32))
        if np.isnan(self._scales).all():
            raise InputError("the mask misses the surface", "Give one that covers the cortex")

    def carry(self, voxels: Array) -> Floats:
        """Sample one volume, which is flattened with its first axis fastest."""
        values, scales = voxels.astype(float if self._labels else np.float32, copy=False), self._scales
        if voxels.dtype.kind == "f":
            known = np.isfinite(values)
            if not known.all():
                values, scales = np.where(known, values, 0), _scales(self._weights @ known.astype(np.float32))
        if self._labels:
            return np.where(np.isnan(scales), np.nan, majority(self._weights, values))
        return (self._weights @ values) * scales


def _scales(covered: Floats) -> Floats:
    return np.divide(1, covered, out=np.full_like(covered, np.nan), where=covered >= 0.5)


def _weights(
    shape: tuple[int, ...], affine: Floats, white: Surface, pial: Surface | None, options: ProjectOptions
) -> Any:
    from scipy.sparse import csr_matrix

    if pial is None:
        reach = options.reach_mm * vertex_normals(white)
        ends = white.vertices - reach, white.vertices + reach
    else:
        ends = white.vertices, per_vertex(pial.vertices, white, "pial surface")
        apart = np.median(np.linalg.norm(ends[1] - ends[0], axis=1))
        if apart > _THICKEST_MM:
            cause = f"the white and pial surfaces are {apart:.0f} mm apart, which no cortex is"
            raise InputError(cause, "Give both of one hemisphere, in one space")
    inner, outer = (transform(np.linalg.inv(affine), points) for points in ends)
    parts = _kernels.morph.ribbon_weights(inner, outer, shape, options.labels, runtime())
    weights = csr_matrix(parts, (len(inner), int(np.prod(shape))))
    inside = float(np.mean(weights @ np.ones(weights.shape[1], np.float32) >= 0.5))
    if inside < _LEAST_COVERED:
        centres = transform(affine, (np.array([shape]) - 1) / 2)[0], white.vertices.mean(axis=0)
        places = ["({:.0f}, {:.0f}, {:.0f})".format(*centre) for centre in centres]
        cause = f"the image, about {places[0]}, misses the surface, about {places[1]}"
        raise InputError(cause, "Give an image in the surface's space")
    if inside < _MOSTLY_COVERED:
        warn(
            "vertices-outside-image",
            f"{1 - inside:.0%} of the vertices lie outside the image, and have no value; check that the spaces agree",
        )
    return weights


def looks_like_labels(data: Array) -> bool:
    """Return whether a 3D image holds whole numbers that mostly equal their neighbours, as labels do."""
    if data.ndim != 3:
        return False
    ahead, behind = data[1:, ::2, ::2], data[:-1, ::2, ::2]
    both = (ahead != 0) & (behind != 0) & np.isfinite(ahead) & np.isfinite(behind)
    whole = data.dtype.kind in "iub" or np.array_equal(ahead[both], np.round(ahead[both]))
    return bool(whole and both.any() and np.mean(ahead[both] == behind[both]) > 0.6)
