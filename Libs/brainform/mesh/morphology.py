"""Growing, shrinking and choosing among regions of voxels. Distances are in voxels."""

from __future__ import annotations

import numpy as np

from brainform.utils.arrays import Array, Bools


def dilated(mask: Bools, steps: int) -> Bools:
    """Dilate by a nearly round ball: each third step takes the 26 neighbours, and the others the six."""
    for step in range(steps):
        grown = mask.copy()
        for axis in range(3):
            source = np.moveaxis(grown.copy() if step % 3 == 1 else mask, axis, 0)
            target = np.moveaxis(grown, axis, 0)
            target[1:] |= source[:-1]
            target[:-1] |= source[1:]
        mask = grown
    return mask


def eroded(mask: Bools, steps: int) -> Bools:
    """Erode by the ball of `dilated`."""
    return ~dilated(~mask, steps)


def largest_component(mask: Bools) -> Bools:
    """Return the largest part whose voxels are joined by their faces."""
    from scipy import ndimage

    pieces, count = ndimage.label(mask)
    return pieces == np.bincount(pieces[mask]).argmax() if count else mask


def grown(seeds: Array, within: Bools, steps: int = 1000) -> Array:
    """Spread labels through a region, a layer of voxels at a time, so that each voxel takes the nearest by a path."""
    labels = np.ascontiguousarray(np.pad(seeds, 1))
    free = np.ascontiguousarray(np.pad(within & (seeds == 0), 1))
    front = np.flatnonzero((labels > 0) & dilated(free, 1))
    flat, is_free = labels.ravel(), free.ravel()
    offsets = [sign * stride for stride in free.strides for sign in (1, -1)]
    for step in range(steps):
        if not len(front):
            break
        reached = []
        for offset in offsets[:: 1 if step % 2 else -1]:  # ties go each way in turn
            sources = front[is_free[front + offset]]
            flat[sources + offset], is_free[sources + offset] = flat[sources], False
            reached.append(sources + offset)
        front = np.concatenate(reached)
    return labels[1:-1, 1:-1, 1:-1]
