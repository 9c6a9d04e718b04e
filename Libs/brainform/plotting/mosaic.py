"""Slices of a volume, tiled into one picture."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from brainform.mesh.labels import bounding_box
from brainform.mesh.pose import transform
from brainform.utils.arrays import Array, Bools, Floats, Ints

WIDTH = 1000  # pixels: the most that a picture takes
_HEIGHT, _TILE = 480, 320  # pixels: the most that a picture takes, and that one slice does
_SLICES, _COLUMNS = 12, 6


class Mosaic(NamedTuple):
    """A picture of slices in rows and columns, with a pixel for each voxel."""

    pixels: Array  # RGB from 0 to 255
    columns: int
    rows: int
    labels: list[str]  # each slice's position
    sides: str  # the letters of the directions on the left and on the right
    width: float  # in pixels of the screen, at which the voxels have their true proportions
    height: float


def make_mosaic(grid: Ints, affine: Floats, paint: Floats, shown: Bools) -> Mosaic:
    """Tile axial slices with the subject's left on the left, or cut a thin slab along itself.

    `grid` holds each voxel's index into `paint` and `shown`, or -1. The slices with the most `shown` are chosen.
    """
    from nibabel import orientations

    turn = orientations.io_orientation(affine)
    affine = affine @ orientations.inv_ornt_aff(turn, grid.shape)
    grid = orientations.apply_orientation(grid, turn)
    box = bounding_box(grid >= 0)
    grid, steps_mm = grid[box], np.linalg.norm(affine[:3, :3], axis=0)
    axis = 2 if min(grid.shape) > 3 or grid.shape[2] <= 3 else int(np.argmin(grid.shape))
    stack = np.moveaxis(grid, axis, 0)
    chosen = _best_slices(shown[stack].sum(axis=(1, 2)), (stack >= 0).sum(axis=(1, 2)))
    columns = min(len(chosen), _COLUMNS)
    rows = -(-len(chosen) // columns)
    tiles = np.full((rows * columns, stack.shape[2] + 2, stack.shape[1] + 2), -1)
    tiles[: len(chosen), 1:-1, 1:-1] = stack[chosen].swapaxes(1, 2)[:, ::-1]
    tiled = tiles.reshape(rows, columns, *tiles.shape[1:]).swapaxes(1, 2).reshape(rows * tiles.shape[1], -1)

    size_mm = np.delete(steps_mm, axis) * tiled.shape[::-1]
    width, height = size_mm * min(np.minimum((WIDTH, _HEIGHT), (_TILE * columns, _TILE * rows)) / size_mm)
    centres = np.tile([(part.start + part.stop - 1) / 2 for part in box], (len(chosen), 1))
    centres[:, axis] = box[axis].start + np.array(chosen)
    labels = [f"{'xyz'[axis]} = {round(position)}" for position in transform(affine, centres)[:, axis]]
    pixels = (255 * paint[tiled] + 0.5).astype(np.uint8)
    return Mosaic(pixels, columns, rows, labels, "PA" if axis == 0 else "LR", width, height)


def _best_slices(coloured: Ints, inside: Ints) -> list[int]:
    """Divide the slices into equal slabs, and choose from each the one with the most colour, or else the middle one."""
    used = np.flatnonzero((inside > 0.05 * inside.max()) | (coloured > 0.05 * coloured.max()))
    slabs = np.array_split(used, min(len(used), _SLICES))
    return [int(slab[np.argmax(coloured[slab] - 0.1 * np.abs(slab - slab.mean()) / len(slab))]) for slab in slabs]
