"""From a brain mask to a surface that keeps its narrowest sulci."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from brainform.mesh.isosurface import clamp_to_region, flying_edges
from brainform.mesh.labels import bounding_box, select_labels
from brainform.mesh.pose import checked_affine
from brainform.mesh.surface import Surface, signed_volume
from brainform.utils.arrays import Array, Floats
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError

_MARGIN = 3  # voxels
_BLUR = 0.7  # voxels
_CLEARANCE = 0.1  # of the field, whose range is 1


def surface_from_mask(data: Array, affine: Floats, labels: Sequence[int] = ()) -> Surface:
    """Make the surface of a brain mask, keeping its narrowest sulci.

    The staircase is smoothed, but no voxel's centre changes sides, so a sulcus one voxel wide stays open.
    Cavities are filled, and islands under a twentieth of the largest piece are dropped.

    Parameters
    ----------
    data : ndarray, shape (nx, ny, nz)
        A mask or label image, with 0 outside the brain.
    affine : ndarray, shape (4, 4)
        Maps voxel indices to RAS coordinates in mm.
    labels : sequence of int, optional
        The labels to merge. By default, all but 0.

    Returns
    -------
    Surface
        The closed, outward-wound boundary.

    Raises
    ------
    InputError
        If the image is not a 3D label image, is empty or full, or lacks one of the labels.

    Warns
    -----
    BrainFormWarning
        If several labels were merged by default, the mask touches the image's edge, or filling and dropping changed
        its volume by over a tenth.

    Examples
    --------
    >>> import numpy as np
    >>> from brainform import depth
    >>> mask = np.zeros((20, 20, 20), int)
    >>> mask[2:18, 2:18, 2:18] = 1
    >>> np.ptp(depth.surface_from_mask(mask, np.eye(4)).vertices, axis=0).round().tolist()
    [16.0, 16.0, 16.0]
    """
    from scipy import ndimage

    data, affine = np.asarray(data), checked_affine(affine)
    if data.ndim != 3:
        raise InputError(f"the image has {data.ndim} axes", "Give a 3D mask or label image")
    if not len(labels):
        values = np.unique(data[data != 0])
        labels = np.unique(np.round(values[np.isfinite(values)].astype(float))).astype(np.int64).tolist()
        if len(labels) > 1:
            warn(
                "labels-merged",
                f"the image holds {len(labels)} labels, and all were taken as brain; choose among them with `label`",
                labels,
            )
    mask = select_labels(data, labels)
    if mask.all():
        raise InputError("the mask fills the whole image", "Give a segmentation with 0 outside the brain")
    if any(mask.take([0, -1], axis).any() for axis in range(3)):
        warn("mask-at-edge", "the mask touches the image's edge, and was closed there")

    box = bounding_box(mask)
    inside = np.pad(mask[box], _MARGIN)
    field = ndimage.gaussian_filter(inside.astype(np.float32), _BLUR) - np.float32(0.5)
    field = clamp_to_region(field, inside, _CLEARANCE)
    shift = np.eye(4)
    shift[:3, 3] = [side.start - _MARGIN for side in box]
    surface = flying_edges(field, affine @ shift)
    share = signed_volume(surface) / abs(np.linalg.det(affine[:3, :3])) / mask.sum()
    if abs(share - 1) > 0.1:
        warn(
            "mask-changed",
            f"with cavities filled and islands dropped, the surface holds {share:.0%} of the mask's volume",
        )
    return surface
