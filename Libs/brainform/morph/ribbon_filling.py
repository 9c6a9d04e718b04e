"""Carrying per-vertex values or labels into the voxels between the white and the pial surface."""

from __future__ import annotations

import math

import numpy as np

from brainform import _kernels
from brainform.mesh.pose import checked_affine, transform
from brainform.mesh.surface import Surface, per_vertex
from brainform.morph.projection import check_ribbon
from brainform.morph.resampling import majority
from brainform.utils.arrays import Array, Floats
from brainform.utils.errors import InputError
from brainform.utils.runtime import runtime

_SAMPLES_PER_MM, _MOST_SAMPLES = 3, 3  # along each axis of a voxel
_COARSEST_SAMPLING_MM = 1.0  # any coarser, and thin cortex would pass between the samples


def to_volume(
    values: Array,
    white: Surface,
    pial: Surface,
    shape: tuple[int, ...],
    affine: Floats,
    *,
    labels: bool = False,
    min_share: float | None = None,
) -> Floats:
    """Carry per-vertex values into the voxels of the ribbon between two surfaces. It is the reverse of `project`.

    Parameters
    ----------
    values : ndarray, shape (n_vertices,) or (n_vertices, n_maps)
        The values, with NaN where there are none.
    white, pial : Surface
        The inner and outer surfaces, whose vertices correspond.
    shape : tuple of int
        The image's number of voxels along each of its three axes.
    affine : ndarray, shape (4, 4)
        Maps voxel indices to the surfaces' coordinates in mm.
    labels : bool, default=False
        Whether the values are labels. A voxel then gets the one that fills most of it, and not their mean.
    min_share : float, optional
        The share of a voxel, from 0 to 1, that must lie in the ribbon. By default any part of it is enough for
        values, and labels need half, so that their regions keep their volume.

    Returns
    -------
    ndarray, shape (nx, ny, nz) or (nx, ny, nz, n_maps)
        The image, which is NaN outside the ribbon.

    Raises
    ------
    InputError
        If the values and the surfaces do not belong together, or the ribbon misses the image.

    Examples
    --------
    >>> import numpy as np
    >>> from brainform import mesh, morph
    >>> ball = morph.icosphere(3)
    >>> white, pial = (mesh.Surface(ball.vertices * scale + 15, ball.faces) for scale in (0.10, 0.13))
    >>> image = morph.to_volume(white.vertices[:, 2], white, pial, (30, 30, 30), np.eye(4))
    >>> round(float(image[26, 15, 15])), float(image[15, 15, 15])
    (15, nan)
    """
    values = per_vertex(values, white, "map")
    filling = RibbonFilling(white, pial, shape, affine, labels=labels, min_share=min_share)
    volumes = np.array([filling.volume(column) for column in values.reshape(len(values), -1).T])
    return volumes[0] if values.ndim == 1 else np.moveaxis(volumes, 0, -1)


class RibbonFilling:
    """The weights of `to_volume`, which are computed once and applied to one map after another."""

    def __init__(
        self,
        white: Surface,
        pial: Surface,
        shape: tuple[int, ...],
        affine: Floats,
        *,
        labels: bool,
        min_share: float | None,
    ) -> None:
        from scipy.sparse import csr_matrix

        check_ribbon(white, pial)
        if len(shape) != 3 or min(shape) < 1:
            raise InputError(f"`shape` is {shape}", "Give the number of voxels along each of three axes")
        if min_share is not None and not 0 <= min_share <= 1:
            raise InputError(f"`min_share` is {min_share}", "Give a share from 0 to 1")
        affine = checked_affine(affine)
        voxel_mm = np.linalg.norm(affine[:3, :3], axis=0).max()
        samples = max(min(round(_SAMPLES_PER_MM * voxel_mm), _MOST_SAMPLES), round(voxel_mm / _COARSEST_SAMPLING_MM), 1)
        inner, outer = (transform(np.linalg.inv(affine), surface.vertices) for surface in (white, pial))
        shares, voxels, vertices = _kernels.morph.ribbon_shares((inner, white.faces), outer, shape, samples, runtime())
        if not len(shares):
            remedy = "Give an image in the surfaces' space, and two surfaces that differ"
            raise InputError("no voxel of the image lies between the white and the pial surface", remedy)
        is_touched = np.zeros(math.prod(shape), bool)
        is_touched[voxels] = True
        self._voxels = np.flatnonzero(is_touched)
        rows = (np.cumsum(is_touched, dtype=np.int32) - 1)[voxels]
        self._weights = csr_matrix((shares, (rows, vertices)), (len(self._voxels), len(inner)))
        self._shape, self._labels = shape, labels
        # A sum of shares is rounded, so a full voxel may fall a little short of 1.
        self._least = max((0.5 * labels if min_share is None else min_share) - 1e-4, 0)
        self._set_known(np.ones(len(inner), bool))

    def volume(self, values: Array) -> Floats:
        """Return the image of one map, with NaN outside the ribbon."""
        known = np.isfinite(values)
        if not np.array_equal(known, self._known):  # the scans of a run share their mask
            self._set_known(known)
        if self._labels:
            weights = self._weights.multiply(known.astype(np.float32)).tocsr()
            found = np.where(np.isnan(self._covered), np.nan, majority(weights, np.where(known, values, 0)))
        else:
            found = self._weights @ np.where(known, values, 0).astype(np.float32) / self._covered
        volume = np.full(math.prod(self._shape), np.nan, np.result_type(found, np.float32))
        volume[self._voxels] = found
        return volume.reshape(self._shape, order="F")

    def _set_known(self, known: Array) -> None:
        covered = self._weights @ known.astype(np.float32)
        self._known, self._covered = known, np.where(covered > self._least, covered, np.nan)
