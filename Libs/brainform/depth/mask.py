"""From a brain mask to a surface that keeps its narrowest sulci."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from brainform.mesh.isosurface import clamp_to_region, flying_edges
from brainform.mesh.labels import bounding_box, select_labels
from brainform.mesh.pose import checked_affine
from brainform.mesh.surface import Surface, face_areas, signed_volume
from brainform.utils.arrays import Array, Bools, Floats
from brainform.utils.diagnostics import refuse, warn
from brainform.utils.errors import InputError

_MARGIN = 3  # voxels
_BLUR = 0.7  # voxels
_CLEARANCE = 0.1  # of the field, whose range is 1
# Grey matter is 2.4 to 3.1 mm thick, and surrounds over 0.8 of its own volume. White matter surrounds under 0.2.
_THICKEST_SHELL_MM, _LEAST_HOLLOW = 5.0, 0.4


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
        The labels to merge. They may be left out if the image has only one.

    Returns
    -------
    Surface
        The closed, outward-wound boundary.

    Raises
    ------
    InputError
        If the image is not a 3D label image, is empty or full, lacks one of the labels, or has several and none is
        chosen. Or if the mask is a thin shell, as grey matter is without the white.

    Warns
    -----
    BrainFormWarning
        If the mask touches the image's edge, or filling and dropping changed its volume by over a tenth.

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
    _refuse_thin_shell(inside, surface, filled=share - 1)
    if abs(share - 1) > 0.1:
        warn(
            "mask-changed",
            f"with cavities filled and islands dropped, the surface holds {share:.0%} of the mask's volume",
        )
    return surface


def _refuse_thin_shell(mask: Bools, surface: Surface, filled: float) -> None:
    """Refuse a shell with an opening, whose inner side would be measured as one very deep sulcus.

    `filled` is the volume of the closed cavities, which do no harm, as a share of the mask's.
    """
    thickness_mm = 2 * signed_volume(surface) / face_areas(surface).sum()
    if thickness_mm > _THICKEST_SHELL_MM:
        return
    hollow = ~mask
    for axis in range(3):  # keep the voxels that have some of the mask on all six sides
        hollow &= np.maximum.accumulate(mask, axis) & np.flip(np.maximum.accumulate(np.flip(mask, axis), axis), axis)
    if hollow.sum() / mask.sum() - filled > _LEAST_HOLLOW:
        cause = f"the mask is a shell about {thickness_mm:.1f} mm thick, whose inner side would pass for a sulcus"
        refuse("thin-mask", cause, "Add the white matter to the mask, or its number to `label`")
