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
    """A 3D image as (vertices,), or a 4D one as (vertices, volumes): the mean along each line from white to pial.

    Without `pial`, the line runs along the normal to either side. `affine` takes voxel indices to RAS millimetres.
    A vertex is NaN unless half of its line is in the image, in the `mask` on its grid, and in finite voxels.

    Raises:
        InputError: the surfaces do not belong together, or the image or mask misses them.
    Warns:
        BrainFormWarning: many vertices lie outside the image.
    """
    options, data = options or ProjectOptions(), np.asarray(data)
    if data.ndim not in (3, 4):
        raise InputError(f"the image has {data.ndim} axes", "Give a 3D or 4D image")
    ribbon = Ribbon(data.shape[:3], affine, white, pial, options, mask)
    if data.ndim == 3:
        return ribbon.carry(data.ravel("F"))
    found = np.empty((data.shape[3], len(white.vertices)), float if options.labels else np.float32)
    for k in range(len(found)):
        runtime().report("Projecting", k / len(found))
        found[k] = ribbon.carry(data[..., k].ravel("F"))
    return found.T


class Ribbon:
    """The weights of `project`, kept for one volume after another."""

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
        """`voxels` is a volume in a row, with its first axis fastest."""
        values, scales = voxels.astype(float if self._labels else np.float32, copy=False), self._scales
        if voxels.dtype.kind == "f" and not (known := np.isfinite(values)).all():
            values, scales = np.where(known, values, 0), _scales(self._weights @ known.astype(np.float32))
        return majority(self._weights, values) + 0 * scales if self._labels else (self._weights @ values) * scales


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
        if (apart := np.median(np.linalg.norm(ends[1] - ends[0], axis=1))) > _THICKEST_MM:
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
    """Whole numbers that mostly equal their neighbours', unlike a measure's."""
    if data.ndim != 3:
        return False
    ahead, behind = data[1:, ::2, ::2], data[:-1, ::2, ::2]
    both = (ahead != 0) & (behind != 0) & np.isfinite(ahead) & np.isfinite(behind)
    whole = data.dtype.kind in "iub" or np.array_equal(ahead[both], np.round(ahead[both]))
    return bool(whole and both.any() and np.mean(ahead[both] == behind[both]) > 0.6)
