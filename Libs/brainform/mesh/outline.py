"""Closed curves in a plane: from points or from a 2D label image."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from brainform import _kernels
from brainform.mesh.isosurface import marching_tetrahedra
from brainform.mesh.labels import bounding_box, select_labels, smooth_field
from brainform.mesh.pose import Pose, checked_affine, transform
from brainform.mesh.repair_log import RING_SHAPED, RepairLog
from brainform.utils.arrays import Array, Bools, Floats
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError
from brainform.utils.runtime import runtime

_MOST_FILLED = 0.15


def cross_2d(a: Floats, b: Floats) -> Floats:
    """Return the z component of the cross product of vectors, which lie along the last axis."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def enclosed_area(curve: Floats) -> float:
    """Return the area of a closed curve in its first two coordinates, which is negative if it runs clockwise."""
    return float(cross_2d(curve, np.roll(curve, -1, axis=0)).sum() / 2)


def resampled(curve: Floats, count: int) -> Floats:
    """Return `count` points that are evenly spaced along a closed curve."""
    closed = np.vstack([curve, curve[:1]])
    arc = np.r_[0, np.cumsum(np.linalg.norm(np.diff(closed, axis=0), axis=1))]
    return np.column_stack([np.interp(arc[-1] * np.arange(count) / count, arc, x) for x in closed.T])


def _crosses_itself(curve: Floats) -> bool:
    sides = np.roll(curve, -1, axis=0) - curve
    left = cross_2d(sides[:, None], curve - curve[:, None])  # of each side, for each point
    straddles = left * np.roll(left, -1, axis=1) < -1e-20
    return bool((straddles & straddles.T).any())


def flat_outline(points: Floats, count: int) -> tuple[Floats, Pose]:
    """Return `count` points (x, y, 0) that run anticlockwise round an outline, and the frame that they are in.

    The frame's x runs along the outline to its thinner end. Its z points right, forward or up, whichever is nearest to
    the plane's normal.
    """
    points = np.asarray(points, float)
    if points.ndim != 2 or points.shape[1] not in (2, 3) or len(points) < 3 or not np.isfinite(points).all():
        raise InputError("the outline is not a list of points", "Give at least 3 rows of 2 or 3 finite coordinates")
    curve = resampled(np.pad(points, [(0, 0), (0, 3 - points.shape[1])]), 4 * count)
    centre = curve.mean(axis=0)
    _, spread, (along, _, normal) = np.linalg.svd(curve - centre, full_matrices=False)
    if not spread[1] > 1e-3 * spread[0]:
        raise InputError("the outline encloses no area", "Give points in order round the object")
    if spread[2] > 0.05 * spread[1]:
        raise InputError("the outline does not lie in a plane", "Draw it in one slice, or give a closed surface")
    along = np.copysign(1, (((curve - centre) @ along) ** 3).sum()) * along
    normal = np.sign(max(normal, key=abs)) * normal
    pose = Pose(centre, np.array([along, np.cross(normal, along), normal]), 1.0)
    local = pose.to_local(curve) * [1, 1, 0]
    flat = resampled(np.roll(local, -local[:, 0].argmin(), axis=0), count)
    if _crosses_itself(flat / np.ptp(flat)):
        raise InputError("the outline crosses itself", "Give points in order round the object, once")
    return (flat if enclosed_area(flat) > 0 else np.roll(flat[::-1], 1, axis=0)), pose


def flat_axis(mask: Bools) -> int | None:
    """Return the axis along which the object is one voxel thick, if there is one."""
    extents = [side.stop - side.start for side in bounding_box(mask)]
    return extents.index(1) if 1 in extents else None


def outline_from_labels(data: Array, affine: Floats, labels: Sequence[int] = ()) -> Floats:
    """Trace the smooth outline of an object in a 2D label image, or in the one slice of a 3D image that holds it.

    Parameters
    ----------
    data : ndarray, shape (nx, ny) or (nx, ny, nz)
        The label image, with 0 for the background.
    affine : ndarray, shape (4, 4)
        Maps voxel indices to RAS coordinates in mm, as for a 3D image.
    labels : sequence of int, optional
        The labels to merge into the object. They may be left out if the image has only one.

    Returns
    -------
    ndarray, shape (n_points, 3)
        Points in order round the largest piece of the object, in RAS mm.

    Raises
    ------
    InputError
        If the image is not a label image, a label is absent, or the object spans several slices.

    Warns
    -----
    BrainFormWarning
        If large islands were dropped, or large holes filled.

    Examples
    --------
    >>> import numpy as np
    >>> from brainform import mesh
    >>> x, y = np.mgrid[-20:21, -20:21]
    >>> outline = mesh.outline_from_labels((np.hypot(x, y) < 12).astype(int), np.eye(4))
    >>> round(float(np.hypot(outline[:, 0] - 20, outline[:, 1] - 20).mean()))
    12
    """
    from scipy import ndimage

    mask = np.atleast_3d(select_labels(data, labels))
    axis = flat_axis(mask) if mask.ndim == 3 else None
    if axis is None:
        raise InputError("the object does not lie in one slice", "Give a 2D label image")
    field, to_mask = smooth_field(mask.sum(axis=axis) > 0)
    pieces, count = ndimage.label(field > 0)
    sizes = np.bincount(pieces.ravel())[1:]
    kept = ndimage.binary_fill_holes(pieces == sizes.argmax() + 1)
    log = RepairLog()
    if count > 1:
        log.dropped_pieces(count, 1 - sizes.max() / sizes.sum(), "area")
    if kept.sum() > sizes.max():
        share = 1 - sizes.max() / kept.sum()
        filled, is_ring = f"filled holes, {100 * share:.2g}% of the area", share > _MOST_FILLED
        log.add(f"{RING_SHAPED}: {filled}" if is_ring else filled, fault=is_ring)
    for change in log.changes:
        if change in log.faults:
            warn("unsuitable-object", f"repaired the object: {change}", [change])
        else:
            note("object-repaired", f"repaired the object: {change}", [change])
    # The outline is a section of the slab that two copies of the field make.
    slab = np.pad(np.dstack([np.where(kept, 1, -1) * np.abs(field)] * 2), [(0, 0), (0, 0), (1, 1)], constant_values=-1)
    mesh = marching_tetrahedra(slab)
    heights = mesh.vertices[:, 2].copy()
    loop = _kernels.mesh.level_loops((mesh.vertices, mesh.faces), heights, np.array([1.5]), 600, runtime())[0]
    indices = np.insert(loop[:, :2] @ to_mask[:2, :2] + to_mask[:2, 2], axis, np.nonzero(mask)[axis][0], axis=1)
    return transform(checked_affine(affine), indices)
