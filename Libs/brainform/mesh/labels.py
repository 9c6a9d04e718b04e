"""From a label image to the smooth boundary of one object in it."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from brainform import _kernels
from brainform.mesh.pose import checked_affine
from brainform.mesh.repair_log import RepairLog
from brainform.mesh.solid import Solid
from brainform.mesh.surface import Surface, signed_volume
from brainform.mesh.voxels import Voxels, ball_field, isosurface
from brainform.utils.arrays import Array, Bools, Floats
from brainform.utils.diagnostics import carries_diagnostics, warn
from brainform.utils.errors import InputError
from brainform.utils.runtime import runtime
from brainform.utils.text import format_list

_MARGIN = 4  # voxels of background round the object
_MOST_SHIFT = 0.2  # of the level, in a field whose range is 1
_FEWEST_VOXELS, _MOST_VOXELS = 20, 100_000


def present_labels(data: Array) -> list[int]:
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
    """The voxels with any of `labels`. With none given, the image must hold only one besides 0."""
    data = np.asarray(data)
    present = present_labels(data)
    listed = ", ".join(map(str, present[:200])) + (f" and {len(present) - 200} more" if len(present) > 200 else "")
    if not len(labels) and len(present) > 1:
        raise InputError(f"the image holds labels {listed}", "Choose with --label; several labels are merged")
    whole, mask = np.round(data) if data.dtype.kind == "f" else data, np.zeros_like(data, bool)
    absent = [str(label) for label in dict.fromkeys(labels) if label not in present]
    if absent and len(set(labels)) - len(absent) < 2:  # with more left, it is a range with gaps
        raise InputError(f"there is no label {absent[0]}; the image holds {listed}", "Choose among those with --label")
    if absent:
        warn("labels-absent", f"the image has no label {format_list(absent)}; the rest were merged", absent)
    for label in set(labels) & set(present) if len(labels) else present:
        mask |= whole == label
    return mask


def bounding_box(mask: Bools) -> tuple[slice, ...]:
    axes = set(range(mask.ndim))
    held = (np.flatnonzero(mask.any(axis=tuple(axes - {axis}))) for axis in range(mask.ndim))
    return tuple(slice(int(places[0]), int(places[-1]) + 1) for places in held)


def smooth_field(mask: Bools) -> tuple[Floats, Floats]:
    """A field that is positive in the mask, less its staircase; and the affine from its indices to the mask's."""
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
    most = np.interp(np.average(ndimage.gaussian_filter(share, 1.0), weights=share), (0.6, 0.75), (0.7, 1.0))
    for deviation in (most, 0.7, 0.4):  # the most blur that does not wear thin parts away
        blurred = ndimage.gaussian_filter(share, deviation)
        # Taking off a second blur cancels the shrinking of curved boundaries, to first order.
        field = 2 * blurred - ndimage.gaussian_filter(blurred, deviation) - 0.5
        if (field > 0).sum() >= 0.95 * (share > 0.5).sum():
            break
    if field.max() <= 0:
        raise InputError("the object is only scattered voxels", "Give a segmentation of a solid object")
    # What shrinking is left is made good by moving the level until the volume is the mask's.
    field -= (
        _level(field, share.sum()) if mask.ndim == 3 else np.clip(np.quantile(field, 1 - share.mean()), -_MOST_SHIFT, 0)
    )
    to_mask = np.diag([*[float(block)] * mask.ndim, 1.0])
    to_mask[:-1, -1] = np.array([side.start for side in box]) - _MARGIN * block + (block - 1) / 2
    return field, to_mask


def _level(field: Floats, volume: float) -> float:
    """Judged on the mesh, since a count of voxels cannot tell where between two layers a flat side lies."""
    from scipy.optimize import brentq

    @cache
    def excess(level: float) -> float:
        mesh = Surface(*_kernels.mesh.isosurface((field - level).ravel(), field.shape, runtime()))
        return signed_volume(mesh) - volume

    farthest = min(_MOST_SHIFT, field.max() / 2) if excess(0.0) > 0 else -_MOST_SHIFT
    return brentq(excess, 0.0, farthest, xtol=1e-3) if excess(0.0) * excess(farthest) < 0 else farthest


def _upright(mask: Bools, affine: Floats) -> Voxels:
    """Cropped, with axes in an order and direction that the object decides, since meshing favours one diagonal."""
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
    """The smooth boundary of the merged `labels` of a 3D image, without islands, cavities or handles.

    `affine` takes voxel indices to RAS millimetres. `labels` may be left out if the image has only one.

    Raises:
        InputError: the image is not a 3D label image, a label is absent, or the object is a few voxels.
    """
    if np.ndim(data) != 3:
        raise InputError(f"the image has {np.ndim(data)} axes", "Give a 3D label image")
    mask = select_labels(data, labels)
    given = _upright(mask, checked_affine(affine))
    field, to_mask = smooth_field(given.mask)
    affine = given.affine @ to_mask
    log = RepairLog()
    field = ball_field(field, abs(float(np.linalg.det(affine))), log)
    if any(np.moveaxis(mask, axis, 0)[[0, -1]].any() for axis in range(3)):
        log.add("closed the object where it touches the image's edge")
    return Solid(isosurface(field, affine), tuple(log.changes), given, tuple(log.faults))
