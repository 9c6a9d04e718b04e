"""The grid on which a hemisphere's surfaces are made."""

from __future__ import annotations

import numpy as np

from brainform.mesh.labels import bounding_box
from brainform.mesh.pose import transform
from brainform.utils.arrays import Array, Bools, Floats

_MARGIN = 4
_ADULT_MM3, _ADULT_THICKNESS_MM = 6e5, 3.0  # of a large hemisphere
_SMALLEST_ADULT = 0.8  # of those, in length


class WorkingGrid:
    """A grid about a hemisphere, with axes near to RAS. Its voxels are about 1 mm, or less for a small brain."""

    def __init__(self, white: Bools, cortex: Bools, affine: Floats) -> None:
        from scipy.optimize import linear_sum_assignment

        sizes = np.linalg.norm(affine[:3, :3], axis=0)
        self.coarsest_mm, self.voxel_mm = float(sizes.max()), _voxel_mm(white, cortex, sizes)
        self._order = linear_sum_assignment(-np.abs(affine[:3, :3] / sizes))[1]
        self._signs = np.where(affine[[0, 1, 2], self._order] < 0, -1, 1)
        self._sizes = sizes[self._order] / self.voxel_mm
        margins = np.ceil(_MARGIN * self.voxel_mm / sizes.clip(max=self.voxel_mm)).astype(int)
        box = bounding_box(white | cortex)
        low, high = np.array([(side.start, side.stop) for side in box]).T + np.outer([-1, 1], margins)
        self._box = tuple(slice(max(a, 0), b) for a, b in zip(low, high))
        self._padding = np.column_stack([-low, high - white.shape]).clip(0)
        self._steps = np.where(np.abs(self._sizes - 1) < 0.1, 1, 1 / self._sizes)  # in the image's voxels

        first = np.empty(3)
        first[self._order] = np.where(self._signs < 0, high[self._order] - 1, low[self._order])
        self.affine = np.eye(4)
        self.affine[:3, :3] = affine[:3, self._order] * self._signs * self._steps
        self.affine[:3, 3] = transform(affine, first[None])[0]

    def mask(self, mask: Bools) -> Bools:
        """Return a mask on this grid."""
        return self._resampled(self._turned(mask), 1) > 0.5

    def field(self, mask: Bools, blur: float) -> Floats:
        """Return a mask on this grid, blurred by so many voxels, and running from -0.5 outside to 0.5 within."""
        from scipy import ndimage

        blurred = ndimage.gaussian_filter(self._turned(mask), blur * np.maximum(1, 0.75 / self._sizes))
        return self._resampled(blurred - np.float32(0.5), 1)

    def values(self, values: Array) -> Floats:
        """Return values on this grid. Cubic splines keep their edges sharp."""
        return self._resampled(self._turned(values), 3)

    def _turned(self, data: Array) -> Floats:
        padded = np.pad(data[self._box], self._padding).transpose(self._order)
        return np.ascontiguousarray(padded[tuple(slice(None, None, sign) for sign in self._signs)], np.float32)

    def _resampled(self, data: Floats, order: int) -> Floats:
        from scipy import ndimage

        if (self._steps == 1).all():
            return data
        shape = tuple(((np.array(data.shape) - 1) / self._steps).astype(int) + 1)
        return ndimage.affine_transform(data, np.diag(self._steps), output_shape=shape, order=order, mode="nearest")


def _voxel_mm(white: Bools, cortex: Bools, sizes: Floats) -> float:
    """Return 1, or less for a small brain with a thin cortex, but never less than the image's own voxels."""
    if sizes.min() > 0.9:
        return 1.0
    voxel_mm3 = sizes.prod()
    faces_mm2 = sum(np.count_nonzero(np.diff(white, axis=axis)) * voxel_mm3 / sizes[axis] for axis in range(3))
    thickness_mm = np.count_nonzero(cortex & ~white) * voxel_mm3 / max(faces_mm2 / 1.5, 1)  # steps add half to an area
    scale = max(np.cbrt(np.count_nonzero(white | cortex) * voxel_mm3 / _ADULT_MM3), thickness_mm / _ADULT_THICKNESS_MM)
    if scale > _SMALLEST_ADULT:
        return 1.0
    return float(sizes.min() if scale < 1.2 * sizes.min() else scale)
