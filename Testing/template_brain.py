"""A whole brain and a whole head, made from the MNI template's tissues, with places whose anatomy is known."""

from functools import cache

import numpy as np
from scipy import ndimage
from scipy.spatial.transform import Rotation

from brainform.datasets.mni152 import mni152
from brainform.mesh.morphology import dilated, eroded
from brainform.mesh.pose import transform
from brainform.volume.grid import Grid, Volume
from segmentations import scan_of

# On the right side, in MNI152 millimetres.
PLACES = {
    "cortex": [(40, 6, -2), (38, 18, 0), (42, -8, 2), (4, 30, 24), (24, -8, -36)],  # insula, cingulate, entorhinal
    "white": [(26, -10, 34), (22, 34, 8)],
    "deep": [(25, 4, 0), (13, 12, 10), (8, -18, 8), (8, 6, 18), (26, -42, 12), (26, -16, -18)],
    "hind": [(30, -66, -30), (2, -58, -12), (4, -26, -32), (20, -50, -22)],
}


@cache
def template_levels():
    """Tissue levels with sharper edges than those of the average brain, and their affine."""
    grey, white = mni152("gm"), mni152("wm")
    levels = (3 * (grey.data + white.data) - 1).clip(0, 1) + (3 * white.data - 1).clip(0, 1)
    return levels, grey.affine


def placed(degrees=(0, 0, 0), scales=(0.9, 0.93, 0.88)):
    """Return the affine from the template to a subject."""
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = Rotation.from_euler("xyz", degrees, degrees=True).as_matrix() * scales, (30, -20, 40)
    return pose


def in_scanner(data, affine, pose, shape=(170, 200, 180)):
    """Resample the template's voxels to a grid of 1 mm with RAS axes."""
    grid = np.eye(4)
    grid[:3, 3] = transform(pose, np.array([[0.0, -18, 5]]))[0] - np.array(shape) / 2
    return Volume(data, pose @ affine).on(Grid(shape, grid)), grid


def three_classes(pose):
    """FAST's numbers: 1 for fluid, 2 for grey and 3 for white matter."""
    levels, affine = in_scanner(*template_levels(), pose)
    brain = ndimage.binary_fill_holes(dilated(levels > 0.5, 3))
    return (np.rint(levels) + 1).astype("u1") * brain, affine


def head(pose):
    """A T1 with fluid, a skull whose marrow is as bright as white matter, a fat scalp, and a neck."""
    levels, affine = in_scanner(*template_levels(), pose, (190, 210, 200))
    layers = [ndimage.binary_fill_holes(eroded(dilated(levels > 0.5, 7), 5))]
    for thickness in (2, 2, 2, 5):
        layers.append(dilated(layers[-1], thickness))
    x, y, z = np.ogrid[:190, :210, :200]
    neck = ((x - 95) ** 2 + (y - 100) ** 2 < 45**2) & (z < 80)
    return scan_of(np.select([*layers, neck], [levels, -0.8, 2, -0.8, 3, 1], -1)), affine


def at(data, affine, pose, kind, side):
    """Return the commonest value about each of the known places of a kind, on the left (-1) or the right (1)."""
    voxels = np.rint(transform(np.linalg.inv(affine) @ pose, np.multiply(PLACES[kind], [side, 1, 1]))).astype(int)
    return [int(np.bincount(data[i - 1 : i + 2, j - 1 : j + 2, k - 1 : k + 2].ravel()).argmax()) for i, j, k in voxels]
