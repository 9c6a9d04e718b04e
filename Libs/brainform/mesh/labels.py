"""From a label image to the smooth boundary of one object in it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from brainform.mesh.isosurface import decimated_isosurface, marching_tetrahedra
from brainform.mesh.pose import checked_affine
from brainform.mesh.repair_log import RepairLog
from brainform.mesh.solid import Solid
from brainform.mesh.surface import signed_volume
from brainform.mesh.voxel_topology import ball_field
from brainform.mesh.voxels import Voxels
from brainform.utils.arrays import Array, Bools, Floats
from brainform.utils.diagnostics import carries_diagnostics, warn
from brainform.utils.errors import InputError
from brainform.utils.text import format_list

_MARGIN = 4  # voxels of background round the object
_MOST_SHIFT = 0.2  # of the level, in a field whose range is 1
_FEWEST_VOXELS, _MOST_VOXELS = 20, 100_000
_MOST_LISTED = 200  # labels in a message


def present_labels(data: Array) -> list[int]:
    """Return the labels other than 0 that an image holds. An image of fractions, or an empty one, is refused."""
    flat = data.ravel("K")
    values = np.unique(flat[np.r_[True, flat[1:] != flat[:-1]]]).astype(float)  # one of each run is enough
    values = values[np.isfinite(values)]
    if (np.abs(values - np.round(values)) > 1e-3).any():
        raise InputError("the image holds fractions, not labels", "Give a segmentation, or threshold this image")
    present = sorted({round(value) for value in values.tolist()} - {0})
    if not present:
        raise InputError("the image holds only background", "Give a segmentation with the object in it")
    return present


def select_labels(data: Array, labels: Sequence[int] = ()) -> Bools:
    """Return the mask of the voxels with any of `labels`. With none given, the image must hold only one besides 0."""
    data = np.asarray(data)
    present = present_labels(data)
    listed = ", ".join(map(str, present[:_MOST_LISTED]))
    if len(present) > _MOST_LISTED:
        listed += f" and {len(present) - _MOST_LISTED} more"
    if not len(labels) and len(present) > 1:
        raise InputError(f"the image holds labels {listed}", "Choose with `label`; several labels are merged")
    absent = [str(label) for label in dict.fromkeys(labels) if label not in present]
    if absent and len(set(labels)) - len(absent) < 2:  # with more left, it is a range with gaps
        raise InputError(f"there is no label {absent[0]}; the image holds {listed}", "Choose among those with `label`")
    if absent:
        warn("labels-absent", f"the image has no label {format_list(absent)}; the rest were merged", absent)
    chosen = set(labels) & set(present) if len(labels) else present
    rounded = np.round(data) if data.dtype.kind == "f" else data
    mask = np.zeros_like(data, bool)
    for label in chosen:
        mask |= rounded == label
    return mask


def bounding_box(mask: Bools) -> tuple[slice, ...]:
    """Return the slices of the smallest box that holds the mask, which must not be empty."""
    axes = set(range(mask.ndim))
    held = (np.flatnonzero(mask.any(axis=tuple(axes - {axis}))) for axis in range(mask.ndim))
    return tuple(slice(int(places[0]), int(places[-1]) + 1) for places in held)


def smooth_field(mask: Bools) -> tuple[Floats, Floats]:
    """Return a smooth field that is positive in the mask, and the affine from its indices to the mask's."""
    from scipy import ndimage

    box, count = bounding_box(mask), np.count_nonzero(mask)
    if count < _FEWEST_VOXELS:
        raise InputError(f"the object has only {count} voxels", f"Give one of at least {_FEWEST_VOXELS}")
    # Detail that no s-rep can show only costs time: average blocks of a very finely sampled object.
    block = int(np.ceil((count / _MOST_VOXELS) ** (1 / mask.ndim)))
    padded = np.pad(mask[box], [(_MARGIN * block, _MARGIN * block + -n % block) for n in mask[box].shape])
    blocks = padded.reshape([n for size in padded.shape for n in (size // block, block)])
    share = blocks.mean(axis=tuple(range(1, 2 * mask.ndim, 2)))
    # A plate two voxels thick keeps 0.6 of its value under a blur of one voxel, and a hippocampus 0.8.
    widest = np.interp(np.average(ndimage.gaussian_filter(share, 1.0), weights=share), (0.6, 0.75), (0.7, 1.0))
    for deviation in (widest, 0.7, 0.4):  # the widest blur that does not wear thin parts away
        blurred = ndimage.gaussian_filter(share, deviation)
        # Taking off a second blur cancels the shrinking of curved boundaries, to first order.
        field = 2 * blurred - ndimage.gaussian_filter(blurred, deviation) - 0.5
        if (field > 0).sum() >= 0.95 * (share > 0.5).sum():
            break
    if field.max() <= 0:
        raise InputError("the object is only scattered voxels", "Give a segmentation of a solid object")
    # What shrinking is left is made good by moving the level until the volume is the mask's.
    if mask.ndim == 3:
        field -= _level_for_volume(field, share.sum())
    else:
        field -= np.clip(np.quantile(field, 1 - share.mean()), -_MOST_SHIFT, 0)
    to_mask = np.diag([*[float(block)] * mask.ndim, 1.0])
    to_mask[:-1, -1] = np.array([side.start for side in box]) - _MARGIN * block + (block - 1) / 2
    return field, to_mask


def _level_for_volume(field: Floats, volume: float) -> float:
    """Find the level whose isosurface encloses this volume.

    It is judged on the mesh, since a count of voxels cannot tell where between two layers a flat side lies.
    """
    from scipy.optimize import brentq

    @cache
    def excess(level: float) -> float:
        return signed_volume(marching_tetrahedra(field - level)) - volume

    farthest = min(_MOST_SHIFT, field.max() / 2) if excess(0.0) > 0 else -_MOST_SHIFT
    return brentq(excess, 0.0, farthest, xtol=1e-3) if excess(0.0) * excess(farthest) < 0 else farthest


def _canonical_axes(mask: Bools, affine: Floats) -> Voxels:
    """Crop the mask, and order and direct its axes by the object's shape, since meshing favours one diagonal."""
    box = bounding_box(mask)
    mask, to_given = np.pad(mask[box], _MARGIN), np.eye(4)
    to_given[:3, 3] = [side.start - _MARGIN for side in box]
    spreads = []
    for axis, size in enumerate(mask.shape):
        counts = mask.sum(axis=tuple({0, 1, 2} - {axis}))
        arms = np.arange(size) - np.average(np.arange(size), weights=counts)
        spreads.append(round(counts @ arms**2, 3))
        if (round(counts @ arms**3, 3) or max(affine[:3, axis], key=abs)) < 0:
            mask = np.flip(mask, axis)
            to_given[axis] = [*-np.eye(3)[axis], to_given[axis, 3] + size - 1]
    order = np.lexsort([np.abs(affine[:3, :3]).argmax(axis=0), spreads])
    return Voxels(np.ascontiguousarray(mask.transpose(order)), (affine @ to_given)[:, [*order, 3]], float(mask.sum()))


@carries_diagnostics
def solid_from_labels(data: Array, affine: Floats, labels: Sequence[int] = ()) -> Solid:
    """Make the smooth boundary of an object in a 3D label image, without islands, cavities or handles.

    Parameters
    ----------
    data : ndarray, shape (nx, ny, nz)
        The label image, with 0 for the background.
    affine : ndarray, shape (4, 4)
        Maps voxel indices to RAS coordinates in mm.
    labels : sequence of int, optional
        The labels to merge into the object. They may be left out if the image has only one.

    Returns
    -------
    Solid
        The boundary, which encloses about the volume of the voxels, and what was changed.

    Raises
    ------
    InputError
        If the image is not a 3D label image, a label is absent, or the object has under 20 voxels.

    Warns
    -----
    BrainFormWarning
        If some of a longer list of labels are absent.

    Examples
    --------
    >>> import numpy as np
    >>> from brainform import mesh
    >>> data = np.zeros((20, 14, 10), int)
    >>> data[3:17, 3:11, 3:7] = 17
    >>> mesh.solid_from_labels(data, np.eye(4), [17]).changes
    ()
    """
    if np.ndim(data) != 3:
        raise InputError(f"the image has {np.ndim(data)} axes", "Give a 3D label image")
    mask = select_labels(data, labels)
    given = _canonical_axes(mask, checked_affine(affine))
    field, to_mask = smooth_field(given.mask)
    affine = given.affine @ to_mask
    log = RepairLog()
    field = ball_field(field, abs(float(np.linalg.det(affine))), log)
    if any(np.moveaxis(mask, axis, 0)[[0, -1]].any() for axis in range(3)):
        log.add("closed the object where it touches the image's edge")
    return Solid(decimated_isosurface(field, affine), tuple(log.changes), given, tuple(log.faults))
