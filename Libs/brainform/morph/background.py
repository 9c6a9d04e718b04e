"""Reading a map by its values: whether they are labels, and which of its zeros stand for no value."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from brainform.mesh.missing import zero_patches
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Array, Bools, Ints
from brainform.utils.diagnostics import note, warn
from brainform.utils.quantity import LABELS, Quantity

KEEP_ZEROS_HELP = "take every zero as a value, even around a masked or thresholded map"
_LEAST_SHARE = 0.02  # of the map, for its zeros to be a background
_MOST_TISSUES = 6  # whose labels may rise by ones from the outside inwards
_Dilate = Callable[[Bools], Bools]


def guess_labels(volume: Array, quantity: Quantity, name: str, otherwise: str) -> bool:
    """Return whether an image holds labels, with a warning if that is a guess. `otherwise` is how to say that not."""
    if quantity.is_known or not looks_like_labels(volume):
        return quantity == LABELS
    message = f"{name} looks like labels, so each vertex got the commonest; {otherwise} gives the mean"
    warn("taken-as-labels", message, [name])
    return True


def looks_like_labels(data: Array) -> bool:
    """Return whether a 3D image holds whole numbers that mostly equal their neighbours, as labels do.

    Below -1, which some programs give to unlabelled voxels, there are no labels. Numbers that rise by ones from a rim
    of 1 are counts, such as of the subjects with a lesion.
    """
    if data.ndim != 3:
        return False
    ahead, behind = data[1:, ::2, ::2], data[:-1, ::2, ::2]
    both = (ahead != 0) & (behind != 0) & np.isfinite(ahead) & np.isfinite(behind)
    whole = _is_whole(ahead[both])
    if not (whole and both.any() and ahead[both].min() >= -1 and np.mean(ahead[both] == behind[both]) > 0.6):
        return False
    steps = np.abs(ahead[both].astype(float) - behind[both])
    rim = ahead[(behind == 0) & (ahead > 0)]
    rises_by_ones = len(rim) and np.mean(rim == 1) > 0.7 and np.sum(steps == 1) > 0.7 * np.count_nonzero(steps)
    return not (rises_by_ones and ahead[both].max() > _MOST_TISSUES)


def background_of_volume(volume: Array, quantity: Quantity) -> Bools:
    """Return the voxels whose zeros stand for no value."""
    zeros = volume == 0
    if quantity.kind == "p" and zeros.any():
        from scipy.ndimage import binary_fill_holes

        # A p may be too small to store, so the zeros outside the brain are told from those within a cluster.
        outside = zeros & ~binary_fill_holes(~zeros) if zeros[0, 0, 0] or zeros[-1, -1, -1] else np.zeros_like(zeros)
        return outside | _background(np.where(outside, np.nan, volume), quantity, _dilate_voxels)
    if zeros.mean() < _LEAST_SHARE or (not quantity.kind and looks_like_labels(volume)):
        return np.zeros_like(zeros)
    return _background(volume, quantity, _dilate_voxels)


def background_on_surface(values: Array, surface: Surface, quantity: Quantity) -> Bools:
    """Return the vertices whose zeros stand for no value."""
    return _background(values, quantity, partial(_dilate_vertices, surface.faces))


def unmixed_zeros(values: Array, surface: Surface) -> Bools:
    """Return each map's patches of zeros, unless it is a probability or a count, whose zeros are values."""
    zeros = zero_patches(values, surface)
    for column, patches in zip(values.reshape(len(values), -1).T, zeros.reshape(len(values), -1).T):
        has_data = np.isfinite(column) & (column != 0)
        data = column[has_data]
        if patches.any() and len(data) and 0 < data.min() < data.max() and data.min() <= 1:
            patches &= not _is_share(data, column[has_data & _dilate_vertices(surface.faces, patches)])
    return zeros


def note_background(name: str) -> None:
    """Tell that a map's zeros were left out."""
    message = f"{name} is masked or thresholded, so its zeros were taken as no value; `keep_zeros=True` keeps them"
    note("zeros-taken-as-missing", message, [name])


def _background(values: Array, quantity: Quantity, dilate: _Dilate) -> Bools:
    zeros = np.asarray(values == 0)
    none = np.zeros_like(zeros)
    if quantity.kind in ("labels", "probability") or not zeros.any():
        return none
    has_data = np.isfinite(values) & ~zeros
    data, rim = values[has_data], values[has_data & dilate(zeros)]
    if quantity.kind == "p":
        is_peak = len(rim) and data.max() > 0.5 and (np.median(rim) < 0.05 or data.min() == 1)
        return none if is_peak else zeros
    is_statistic = quantity.kind not in ("", "number")
    if not len(data):
        return zeros if is_statistic else none
    inner = zeros & ~dilate(has_data)
    if zeros.mean() < _LEAST_SHARE or not inner.any() or (data == 1).all():  # it passes through zero, or is a mask
        return none
    if not is_statistic and _is_share(data, rim):
        return none
    # Among whole numbers on both sides of it, a lone zero is as likely as any other value.
    return zeros & dilate(dilate(inner)) if _is_whole(data) and (data == -1).any() else zeros


def _is_whole(data: Array) -> bool:
    return data.dtype.kind != "f" or np.array_equal(data, np.round(data))


def _is_share(data: Array, rim: Array) -> bool:
    """Return whether values other than zero are a mask, a probability or a count: they fade to zero, or level off."""
    if data.min() == data.max():
        return True
    whole = 100 if _is_whole(data) else 1
    if whole > 1 and data.min() == 1 and len(rim) and np.median(rim) <= 2 and rim.mean() < 0.8 * data.mean():
        return True
    if data.min() < 0 or data.max() > 1.001 * whole:
        return False
    fades = len(rim) and np.median(rim) < 0.02 * data.max() and data.max() > 0.3 * whole
    return bool(fades or np.mean(data > 0.999 * whole) > 0.01)


def _dilate_voxels(region: Bools) -> Bools:
    """Add each voxel's six neighbours, ten times as fast as scipy's binary_dilation."""
    grown = region.copy(order="K")
    for axis in range(3):
        source, target = np.moveaxis(region, axis, 0), np.moveaxis(grown, axis, 0)
        target[1:] |= source[:-1]
        target[:-1] |= source[1:]
    return grown


def _dilate_vertices(faces: Ints, region: Bools) -> Bools:
    grown = region.copy()
    grown[faces[region[faces].any(axis=1)]] = True
    return grown
