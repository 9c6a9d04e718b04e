"""Maps of a BOLD analysis, on slices of its mean image and on its meshes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from brainform.mesh import Surface
from brainform.mesh.shared import bounding_box, transform
from brainform.report._draw import VIEWS, shaded
from brainform.report._sketch import Box, Chart, Sketch, round_numbers
from brainform.shared import Bools, Floats, Ints

_SLICES, _ACROSS = 12, 6
_WIDTH, _BAR = 1100, 96  # pixels
# Even steps of matplotlib's colour maps, for the pages that do not load it.
_RAMPS = {
    "autumn": "ff0000 ffff00",
    "viridis": "440154 48186a 472d7b 424086 3b528b 33638d 2c728e 26828e 21918c 1fa088 28ae80 3fbc73 5ec962 84d44b "
    "addc30 d8e219 fde725",
}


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
        sketches = self._sketches(_ramp(colours, (values[shown] - low) / max(high - low, 1e-300)), shown)
        for sketch in sketches:
            left, height = sketch.width - _BAR, sketch.height
            bar = Chart(sketch, Box(left + 16, 0.1 * height, left + 29, 0.9 * height), (0, 1), limits)
            sketch.picture(bar.box, _ramp(colours, np.linspace(1, 0, 256))[:, None])
            bar.frame()
            bar.mark_up(round_numbers(low, high, 5), right=True)
            size = int(np.clip(1.7 * height / max(len(label), 1), 8, 13))
            sketch.upright_text(sketch.width - 10, height / 2, label, size)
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
        width, height = (_WIDTH - _BAR) // len(views), 220 if len(views) > 2 else 380
        sketch = Sketch(_WIDTH, height, finer=2)
        for k, (mesh, rows, side) in enumerate(views):
            image = shaded(mesh, VIEWS[side], paint[rows], round(1.5 * width))[::-1]
            size = np.array(image.shape[1::-1])
            centre, half = ((k + 0.5) * width, height / 2 + 12), size * min((0.97 * width, height - 28) / size) / 2
            sketch.picture(Box(*(centre - half), *(centre + half)), np.where(image[..., 3:], image[..., :3], 1))
            which = f"{('left', 'right')[k // 2]} hemisphere, " * (len(views) > 2)
            sketch.text(centre[0], 12, f"{which}from the {side}")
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
        size *= min((_WIDTH - _BAR, 480) / size)
        sketch = Sketch(round(size[0]) + _BAR, height := max(round(size[1]), 160))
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


def _ramp(name: str, shares: Floats) -> Floats:
    """RGB for each share from 0 to 1, in one of matplotlib's colour maps."""
    if name not in _RAMPS:
        from matplotlib import colormaps

        return colormaps[name](shares.clip(0, 1))[:, :3]
    steps = np.frombuffer(bytes.fromhex(_RAMPS[name]), np.uint8).reshape(-1, 3) / 255
    return np.column_stack([np.interp(shares, np.linspace(0, 1, len(steps)), each) for each in steps.T])


def _best_slices(coloured: Ints, inside: Ints) -> list[int]:
    """Of each of some equal slabs, the slice with the most colour, or else the middle one."""
    used = np.flatnonzero((inside > 0.05 * inside.max()) | (coloured > 0.05 * coloured.max()))
    slabs = np.array_split(used, min(len(used), _SLICES))
    return [int(slab[np.argmax(coloured[slab] - 0.1 * np.abs(slab - slab.mean()) / len(slab))]) for slab in slabs]
