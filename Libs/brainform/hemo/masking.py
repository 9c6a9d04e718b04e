"""Finding the brain in a run that comes without a mask."""

from __future__ import annotations

import numpy as np

from brainform.hemo.graph import VoxelGraph
from brainform.mesh.labels import bounding_box
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Bools, Floats
from brainform.utils.diagnostics import note

_BACKGROUND = 0.2  # of the brightest tissue
_SPECK = 10  # voxels
_DIM = 0.5  # of the median deep in the head
# Shares of the radius of the largest ball that fits in the brain, so that they suit any species and voxel size.
_NECK, _LOBE = 1 / 6, 0.4
_LARGE = 0.1  # of the brain
_LEAST_AIR = 0.1  # of the series that vary; with less, the run has been masked already


def has_baseline(means: Floats, deviations: Floats) -> bool:
    """Return whether series of these means and standard deviations are intensities, and not centred on zero."""
    return bool(np.mean(means > 5 * deviations) > 0.02 and np.mean(means < -5 * deviations) < 0.02)


def compute_mask(means: Floats, deviations: Floats, surface: Surface | None) -> Bools:
    """Return the mask of the series that vary. In a volume it omits the dark background, the scalp and specks."""
    varying = np.isfinite(deviations) & (deviations > 0)
    if surface is not None or not varying.any():
        return varying
    mask = varying.copy()
    if has_baseline(means[varying], deviations[varying]):
        mask &= means > _BACKGROUND * np.percentile(means[varying], 98)
        box = bounding_box(varying)  # without the empty slices that realignment leaves at the ends of a slab
        has_air = mask.sum() < (1 - _LEAST_AIR) * varying.sum()
        scalp = _scalp(np.where(mask, means, 0)[box], has_air)
        if scalp.any():
            message = f"The mask was computed, and leaves out {scalp.sum()} voxels around the brain, such as the scalp."
            note("scalp-left-out", f"{message} `mask` gives another.")
        mask[box] &= ~scalp
    if mask.any():
        components = VoxelGraph(mask).components()
        sizes = np.bincount(components)
        mask[mask.copy()] = sizes[components] >= min(_SPECK, sizes.max())
    return mask


def _scalp(means: Floats, has_air: bool) -> Bools:
    """Return what is not brain in an image of a head, whose background is 0.

    Of the pieces that an opening cuts off the brain, those that wrap around it or lie apart from it go. Other small
    ones stay, such as the brainstem. Of a large one, what is thick stays: a lobe far from the coil is, and the face
    is not. The edge of the image is never taken for the brain's.
    """
    from scipy import ndimage

    head = means > 0
    if head.all():
        return ~head
    depths = ndimage.distance_transform_edt(head)
    bright = means > _DIM * np.median(means[depths > depths.max() / 2])
    brain = _opened(bright)
    pieces, count = ndimage.label(head & ~brain, np.ones((3,) * head.ndim))
    if not count:
        return pieces > 0
    numbers, sizes = np.arange(1, count + 1), np.bincount(pieces.ravel())[1:]
    centres = np.round(ndimage.center_of_mass(head, pieces, numbers)).astype(int)
    wraps = brain[tuple(centres.T)] & (sizes >= _SPECK)
    apart = ~np.isin(numbers, pieces[ndimage.binary_dilation(brain)])
    dim = ndimage.mean(bright, pieces, numbers) < 0.5
    if not has_air:  # a thin piece may then be a region of interest, or a ribbon of cortex
        return np.isin(pieces, numbers[wraps & (apart | dim)])
    large = ~wraps & (sizes > _LARGE * brain.sum())
    face = np.isin(pieces, numbers[large]) & ~_opened(head) if large.any() else False
    return np.isin(pieces, numbers[wraps | apart]) | face


def _opened(region: Bools) -> Bools:
    """Return the thick parts of a region: erode it, keep the pieces that are as thick as lobes, and dilate those."""
    from scipy import ndimage

    depths = ndimage.distance_transform_edt(region)
    radius = _NECK * depths.max()
    cores = ndimage.label(depths > radius)[0]
    core = np.isin(cores, np.unique(cores[depths >= _LOBE * depths.max()]))
    near = ndimage.distance_transform_edt(~core) <= radius + 1
    return np.asarray(ndimage.binary_propagation(core, mask=region & near))
