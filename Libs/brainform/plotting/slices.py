"""Maps of a BOLD analysis, on slices of its mean image and on its meshes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from brainform.mesh.labels import bounding_box
from brainform.mesh.pose import transform
from brainform.mesh.surface import Surface
from brainform.plotting.axes import VIEWS, shaded
from brainform.plotting.colours import ramp
from brainform.plotting.sketch import BAR, Box, Sketch
from brainform.utils.arrays import Bools, Floats, Ints

_SLICES, _ACROSS = 12, 6
_WIDTH = 1100  # pixels


@dataclass(frozen=True, eq=False)
class Canvas:
    """Maps are flat. `grid` and each mesh's array give the index of each voxel or vertex in them, or -1."""

    background: Floats
    grid: Ints | None = None
    affine: Floats | None = None
    meshes: Sequence[tuple[Surface, Ints]] = ()

    def draw_values(self, values: Floats, colours: str, limits: tuple[float, float], label: str) -> list[Any]:
        """NaN shows the background."""
        shown, (low, high) = np.isfinite(values), limits
        sketches = self._sketches(ramp(colours, (values[shown] - low) / max(high - low, 1e-300)), shown)
        for sketch in sketches:
            sketch.colour_bar(ramp(colours, np.linspace(0, 1, 256)), limits, label)
        return [sketch.finished() for sketch in sketches]

    def draw(self, colours: Floats, shown: Bools) -> list[Any]:
        """RGB from 0 to 1, for each index that is `shown`. A picture of the meshes, and one of the grid."""
        return [sketch.finished() for sketch in self._sketches(colours, shown)]

    def _sketches(self, colours: Floats, shown: Bools) -> list[Sketch]:
        """Each has room for a colour bar on its right."""
        figures, paint = [], np.full((len(shown) + 1, 3), 0.85, np.float32)  # index -1 is the last row
        if self.meshes:
            paint[:-1][shown] = colours
            figures.append(self._on_meshes(paint))
        if self.grid is not None:
            inside = self.grid[self.grid >= 0]
            low, high = np.nanpercentile(self.background[inside], [1, 99])
            grey = np.nan_to_num(self.background[inside] - low) / max(high - low, 0.2 * abs(high), 1e-30)
            paint[inside], paint[-1] = 0.25 + 0.6 * grey.clip(0, 1)[:, None], 0
            paint[:-1][shown] = colours
            figures.append(self._on_slices(self.grid, paint, np.r_[shown, False]))
        return figures

    def _on_meshes(self, paint: Floats) -> Sketch:
        views = [(*mesh, side) for mesh in self.meshes for side in ("left", "right")]
        width, height = (_WIDTH - BAR) // len(views), 220 if len(views) > 2 else 380
        sketch = Sketch(_WIDTH, height, finer=2)
        for k, (mesh, rows, side) in enumerate(views):
            box = Box((k + 0.015) * width, 26, (k + 0.985) * width, height - 2)
            sketch.fitted(box, shaded(mesh, VIEWS[side], paint[rows], round(1.5 * width)))
            which = f"{('left', 'right')[k // 2]} hemisphere, " * (len(views) > 2)
            sketch.text((k + 0.5) * width, 12, f"{which}from the {side}")
        return sketch

    def _on_slices(self, grid: Ints, paint: Floats, shown: Bools) -> Sketch:
        """Axial, with the subject's left on the left; a thin slab is cut along itself."""
        from nibabel import orientations

        turn = orientations.io_orientation(self.affine)
        affine = self.affine @ orientations.inv_ornt_aff(turn, grid.shape)
        grid = orientations.apply_orientation(grid, turn)
        box = bounding_box(grid >= 0)
        grid, steps = grid[box], np.linalg.norm(affine[:3, :3], axis=0)
        axis = 2 if min(grid.shape) > 3 or grid.shape[2] <= 3 else int(np.argmin(grid.shape))
        stack, (across_mm, up_mm) = np.moveaxis(grid, axis, 0), np.delete(steps, axis)
        chosen = _best_slices(shown[stack].sum(axis=(1, 2)), (stack >= 0).sum(axis=(1, 2)))
        columns = min(len(chosen), _ACROSS)
        rows = -(-len(chosen) // columns)
        tiles = np.full((rows * columns, stack.shape[2] + 2, stack.shape[1] + 2), -1)
        tiles[: len(chosen), 1:-1, 1:-1] = stack[chosen].swapaxes(1, 2)[:, ::-1]
        mosaic = tiles.reshape(rows, columns, *tiles.shape[1:]).swapaxes(1, 2).reshape(rows * tiles.shape[1], -1)
        size = np.array([mosaic.shape[1] * across_mm, mosaic.shape[0] * up_mm])
        size *= min((_WIDTH - BAR, 480) / size)
        sketch = Sketch(round(size[0]) + BAR, height := max(round(size[1]), 160))
        area = Box(0, (height - size[1]) / 2, size[0], (height + size[1]) / 2)
        sketch.picture(area, paint[mosaic])
        centre = np.array([(part.start + part.stop - 1) / 2 for part in box])
        for k, index in enumerate(chosen):
            centre[axis] = box[axis].start + index
            text = f"{'xyz'[axis]} = {round(transform(affine, centre[None])[0, axis])}"
            x, y = np.add(area[:2], size * (k % columns / columns, k // columns / rows)) + 3
            sketch.text(x, y, text, "lt", colour="white")
        for x, letter, anchor in zip((area.left + 5, area.right - 5), "PA" if axis == 0 else "LR", ("lb", "rb")):
            sketch.text(x, area.bottom - 5, letter, anchor, 13, "white")
        return sketch


def _best_slices(coloured: Ints, inside: Ints) -> list[int]:
    """Of each of some equal slabs, the slice with the most colour, or else the middle one."""
    used = np.flatnonzero((inside > 0.05 * inside.max()) | (coloured > 0.05 * coloured.max()))
    slabs = np.array_split(used, min(len(used), _SLICES))
    return [int(slab[np.argmax(coloured[slab] - 0.1 * np.abs(slab - slab.mean()) / len(slab))]) for slab in slabs]
