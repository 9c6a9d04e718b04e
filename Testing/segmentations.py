"""Simulated segmentations whose surfaces are known."""

import numpy as np
from scipy import ndimage

THICKNESS = 2.5


def depth_in_white(points, half_gap=THICKNESS):
    """In mm: a rounded box, with a slot in its top that two banks of cortex just fill."""
    x, y, z = points
    beyond = np.abs(points) - np.reshape([8.3, 19.3, 8.3], (3,) + (1,) * x.ndim)
    box = np.linalg.norm(beyond.clip(0), axis=0) + beyond.max(axis=0).clip(max=0) - 6
    return -np.maximum(box, half_gap - np.hypot(y - 0.3, (z - 2).clip(max=0)))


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


def partial_volumes(thickness=THICKNESS, half_gap=THICKNESS + 0.3):
    """The tissue levels of a rounded box with a narrow sulcus, averaged from voxels of a third of a millimetre."""
    axes = [np.arange(-reach - 1 / 3, reach - 0.5, 1 / 3) for reach in (20, 28, 20)]
    depth = depth_in_white(np.array(np.meshgrid(*axes, indexing="ij")), half_gap)
    fine = (depth > 0).astype(float) + (depth > -thickness)
    return fine.reshape(40, 3, 56, 3, 40, 3).mean(axis=(1, 3, 5)), hemisphere()[1]


def scan_of(levels, seed=0, noise=3.0):
    """A T1 of tissue levels, in which white matter is 100, with blur, a drift of brightness and Rician noise."""
    rng = np.random.default_rng(seed)
    values = ndimage.gaussian_filter(np.interp(levels, [-1, 0, 1, 2, 3], [0, 20, 65, 100, 170]).astype("f4"), 0.4)
    values *= np.linspace(0.85, 1.15, values.shape[1], dtype="f4")[:, None]
    return np.hypot(*(mean + noise * rng.standard_normal(values.shape, "f4") for mean in (values, 0)))
