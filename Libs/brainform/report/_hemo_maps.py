"""Maps of a BOLD analysis, on slices of its mean image and on its meshes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from brainform.mesh import Surface
from brainform.mesh.shared import bounding_box, transform
from brainform.report._draw import VIEWS, draw_surface
from brainform.shared import Bools, Floats, Ints

_SLICES, _ACROSS = 12, 6
_WIDTH_INCHES, _BAR = 10.5, 0.08


@dataclass(frozen=True, eq=False)
class Canvas:
    """Maps are flat. `grid` and each mesh's array give the index of each voxel or vertex in them, or -1."""

    background: Floats
    grid: Ints | None = None
    affine: Floats | None = None
    meshes: Sequence[tuple[Surface, Ints]] = ()

    def draw_values(self, values: Floats, colours: str, limits: tuple[float, float], label: str) -> list[Any]:
        """NaN shows the background."""
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import Normalize
        from matplotlib.ticker import MaxNLocator

        scale, shown = ScalarMappable(Normalize(*limits), colours), np.isfinite(values)
        figures = self.draw(scale.to_rgba(values[shown])[:, :3], shown)
        for figure in figures:
            figure.colorbar(
                scale,
                figure.add_axes((1.015 - _BAR, 0.1, 0.012, 0.8)),
                label=label,
                ticks=MaxNLocator(5, steps=[1, 2, 5]),
            )
        return figures

    def draw(self, colours: Floats, shown: Bools) -> list[Any]:
        """RGB from 0 to 1, for each index that is `shown`. A figure for the meshes, and one for the grid."""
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

    def _on_meshes(self, paint: Floats) -> Any:
        views = [(*mesh, side) for mesh in self.meshes for side in ("left", "right")]
        figure = _figure(2.1 if len(views) > 2 else 3.6)
        for k, (mesh, rows, side) in enumerate(views):
            axes = figure.add_axes((k * (1 - _BAR) / len(views), 0, 0.97 * (1 - _BAR) / len(views), 0.88))
            draw_surface(axes, mesh, VIEWS[side], paint[rows], pixels=1100 // len(views))
            which = f"{('left', 'right')[k // 2]} hemisphere, " * (len(views) > 2)
            axes.set_title(f"{which}from the {side}", fontsize=8)
        return figure

    def _on_slices(self, grid: Ints, paint: Floats, shown: Bools) -> Any:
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
        columns, aspect = min(len(chosen), _ACROSS), stack.shape[2] * up_mm / (stack.shape[1] * across_mm)
        rows = -(-len(chosen) // columns)
        tiles = np.full((rows * columns, stack.shape[2] + 2, stack.shape[1] + 2), -1)
        tiles[: len(chosen), 1:-1, 1:-1] = stack[chosen].swapaxes(1, 2)[:, ::-1]
        figure = _figure(float(np.clip(_WIDTH_INCHES * (1 - _BAR) * aspect * rows / columns, 1.5, 4.6)))
        axes = figure.add_axes((0, 0, 1 - _BAR, 1), frame_on=False, xticks=[], yticks=[], anchor="E")
        mosaic = tiles.reshape(rows, columns, *tiles.shape[1:]).swapaxes(1, 2).reshape(rows * tiles.shape[1], -1)
        axes.imshow(paint[mosaic], aspect=up_mm / across_mm, interpolation="nearest")
        centre = np.array([(part.start + part.stop - 1) / 2 for part in box])
        for k, index in enumerate(chosen):
            centre[axis] = box[axis].start + index
            text = f"{'xyz'[axis]} = {transform(affine, centre[None])[0, axis]:.0f}"
            axes.text(k % columns * tiles.shape[2], k // columns * tiles.shape[1], text, va="top", color="w", size=8)
        for x, letter, side in zip((0.005, 0.995), "PA" if axis == 0 else "LR", ("left", "right")):
            axes.text(x, 0.01, letter, ha=side, color="w", size=9, transform=axes.transAxes)
        return figure


def _figure(height_inches: float) -> Any:
    from matplotlib.figure import Figure

    return Figure((_WIDTH_INCHES, height_inches), dpi=105)


def _best_slices(coloured: Ints, inside: Ints) -> list[int]:
    """Of each of some equal slabs, the slice with the most colour, or else the middle one."""
    used = np.flatnonzero((inside > 0.05 * inside.max()) | (coloured > 0.05 * coloured.max()))
    slabs = np.array_split(used, min(len(used), _SLICES))
    return [int(slab[np.argmax(coloured[slab] - 0.1 * np.abs(slab - slab.mean()) / len(slab))]) for slab in slabs]
