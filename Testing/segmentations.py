"""Simulated segmentations whose surfaces are known."""

import numpy as np
from scipy import ndimage

THICKNESS = 2.5


def depth_in_white(points):
    """In mm: a rounded box, with a slot in its top that two banks of cortex just fill."""
    x, y, z = points
    beyond = np.abs(points) - np.reshape([8.3, 19.3, 8.3], (3,) + (1,) * x.ndim)
    box = np.linalg.norm(beyond.clip(0), axis=0) + beyond.max(axis=0).clip(max=0) - 6
    return -np.maximum(box, THICKNESS - np.hypot(y - 0.3, (z - 2).clip(max=0)))


def hemisphere(sizes=(1, 1, 1)):
    """Labels 2 and 3, and their affine."""
    axes = [np.arange(-reach, reach, size) for reach, size in zip((20, 28, 20), sizes)]
    depth = depth_in_white(np.array(np.meshgrid(*axes, indexing="ij")))
    affine = np.diag([*sizes, 1.0])
    affine[:3, 3] = [axis[0] for axis in axes]
    return np.select([depth > 0, depth > -THICKNESS - 0.05], [2, 3]).astype(np.int16), affine


def pair():
    """With FreeSurfer's numbers: two hemispheres, an open ventricle in the left one, and a cerebellum beneath."""
    left, affine = hemisphere()
    right = np.where(left, left + 39, 0)
    left[24:35, 12:18, 14:20] = 4
    left[35:, 12:18, 14:20] = 0
    labels = np.pad(np.vstack([left, right]), ((0, 0), (0, 0), (8, 0)))
    labels[10:30, 10:30, :11], labels[14:26, 14:26, 2:8] = 8, 7
    affine[2, 3] -= 8
    return labels, affine


def whole_brain():
    """Of an adult's size, with FreeSurfer's numbers, in voxels of 1.5 mm."""
    x, y, z = np.meshgrid(*(np.arange(-n, n, 1.5) + 0.7 for n in (75, 90, 81)), indexing="ij", sparse=True)

    def ellipsoid(centre, radii):
        return sum(((axis - c) / r) ** 2 for axis, c, r in zip((np.abs(x), y, z), centre, radii)) < 1

    white = ellipsoid((30, 0, 10), (26, 75, 42))
    cortex = ndimage.distance_transform_edt(~white, 1.5) < 3.1
    callosum = (np.abs(x) < 12) & (np.abs(y) < 35) & (np.abs(z - 22) < 3)
    stem = (np.hypot(np.abs(x) - (z + 45).clip(0) * 0.8, y) < 4) & (z < -10) & (z > -70)
    pons, cerebellum = ellipsoid((0, 0, -58), (12, 12, 14)), ellipsoid((0, -28, -58), (40, 18, 14))
    ventricle = ellipsoid((6, 0, 6), (12, 25, 12))
    core, right = ellipsoid((0, -24, -58), (34, 16, 9)), 39 * (x > 0)
    masks = [callosum, ventricle & cortex, white, stem | pons | core, cortex, cerebellum]
    return np.select(masks, [251, 4 + right, 2 + right, 16, 3 + right, 8]), np.array(
        [[1.5, 0, 0, x.min()], [0, 1.5, 0, y.min()], [0, 0, 1.5, z.min()], [0, 0, 0, 1]]
    )
