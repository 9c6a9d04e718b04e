"""Maps on slices of an image, and on the meshes of a BOLD analysis."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from brainform.hemo.glm.series import mean_image
from brainform.hemo.run import Layout, Run
from brainform.io.bold.grayordinates import Grayordinates
from brainform.io.bold.maps import SurfaceMaps, VolumeMaps
from brainform.io.files import FileName
from brainform.io.images.image import read_image
from brainform.io.images.volume import Image
from brainform.mesh.surface import Surface
from brainform.plotting.figures import new_figure
from brainform.plotting.mosaic import WIDTH, Mosaic, make_mosaic
from brainform.plotting.surface_view import VIEWS, SurfaceView
from brainform.utils.arrays import Array, Bools, Floats, Ints
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.space import check_same_space
from brainform.utils.text import legible

_DPI = 100
_BAR_WIDTH = 100  # pixels: the room on the right of a picture


def plot_slices(
    values: Array | Image | FileName,
    background: Run | Image | FileName | None = None,
    *,
    threshold: float = 0.0,
    colours: str | None = None,
    limits: tuple[float, float] | None = None,
    label: str = "",
) -> Any:
    """Draw a map on up to twelve slices, chosen to show the most of it.

    The slices are axial, with the subject's left on the left. A slab of up to three slices is cut along itself.

    Parameters
    ----------
    values : ndarray of shape (nx, ny, nz), Image or path-like
        The map. An array, such as ``fit.levels[..., 0]``, must be on the grid of `background`.
    background : Run, Image or path-like, optional
        What to show in grey: a 3D image, or the mean of a run that `brainform.io.read_run` has read. If the map has
        a grid of its own, the background is resampled to it by the affines.
    threshold : float, default=0
        Only values farther from zero than this are coloured. NaN never is.
    colours : str, optional
        The name of a matplotlib colour map. By default it is ``"RdBu_r"`` for values of both signs, and otherwise
        ``"viridis"``.
    limits : (float, float), optional
        The values at the ends of the colour bar. By default they span the coloured values, and are symmetric about
        zero if those have both signs.
    label : str, optional
        The text beside the colour bar. By default it is the quantity that an image states.

    Returns
    -------
    matplotlib.figure.Figure
        The slices, each labelled with its position in mm, and a colour bar.

    Raises
    ------
    InputError
        If the map or the background is not a 3D volume, they lie in different spaces, or nothing says where an array's
        voxels lie.

    Examples
    --------
    >>> import numpy as np
    >>> from brainform import io, plotting
    >>> z = io.Image(np.random.default_rng(0).normal(size=(20, 24, 6)), np.diag([3.0, 3, 3, 1]))
    >>> figure = plotting.plot_slices(z, threshold=2, label="z")
    >>> figure.savefig("slices.png")
    """
    values = read_image(values) if isinstance(values, (str, os.PathLike)) else values
    under = _background_image(background)
    if isinstance(values, Image):
        image = values
    elif under is not None and np.shape(values) == under.data.shape:
        image = Image(np.asarray(values), under.affine, space=under.space)
    else:
        cause = f"the map is an array of shape {np.shape(values)}, and no background of that shape places it"
        raise InputError(cause, "Give one 3D map with its run as `background`, or give an Image")
    if image.data.ndim != 3:
        raise InputError(f"the map has shape {image.data.shape}", "Give one 3D volume")
    data = image.data.astype(float)
    if under is None:
        grey = np.where(np.isfinite(data) & (data != 0), 1.0, np.nan)
    else:
        remedy = "Give a background in the map's space"
        check_same_space("the map", image.space.family, "the background", under.space.family, remedy)
        grey = VolumeMaps(data.shape, image.affine).resample(under, outside=np.nan).astype(float)
    data[~np.isfinite(data) | (np.abs(data) <= threshold)] = np.nan
    inside = np.isfinite(grey) | np.isfinite(data)
    if not inside.any():
        inside[:] = True
    shown = data[np.isfinite(data)]
    low, high = (shown.min(), shown.max()) if shown.size else (0.0, 1.0)
    signed = low < 0 < high
    if signed:
        low, high = min(low, -high), max(high, -low)
    canvas = canvas_of(VolumeMaps(data.shape, image.affine), np.nan_to_num(grey), inside)
    colours = colours or ("RdBu_r" if signed else "viridis")
    return canvas.draw_values(data.ravel(), colours, limits or (low, high), label or str(image.quantity))[0]


def _background_image(background: Run | Image | FileName | None) -> Image | None:
    """Return the background as a 3D image, which for a run is NaN outside its mask."""
    if isinstance(background, Run):
        layout = background.source.layout if background.source else None
        if not isinstance(layout, VolumeMaps) or background.mask is None:
            raise InputError("this run was not read from a volume's file", "Give an Image as `background`")
        means = np.where(background.mask, mean_image(background, background.mask), np.nan)
        return Image(means, layout.affine, space=layout.space)
    image = read_image(background) if isinstance(background, (str, os.PathLike)) else background
    if image is not None and image.data.ndim != 3:
        raise InputError(f"the background has shape {image.data.shape}", "Give a 3D image, or a run")
    return image


def canvas_of(layout: Layout, background: Floats, mask: Bools) -> Canvas:
    """Return the canvas for maps in this layout, of which `background` and `mask` are two."""
    if isinstance(layout, VolumeMaps):
        return Canvas(background.ravel(), np.where(mask, np.arange(mask.size).reshape(mask.shape), -1), layout.affine)
    if isinstance(layout, SurfaceMaps):
        return Canvas(background, meshes=[(layout.surface, np.arange(mask.size))])
    assert isinstance(layout, Grayordinates)
    meshes = [(layout.meshes[side], layout.rows[side]) for side in sorted(layout.rows)]
    return Canvas(background, layout.grid, None if layout.grid is None else layout.axis.affine, meshes)


@dataclass(frozen=True, eq=False)
class Canvas:
    """What flat maps are drawn on. `grid` and each mesh's array give each voxel's or vertex's index in them, or -1."""

    background: Floats
    grid: Ints | None = None
    affine: Floats | None = None
    meshes: Sequence[tuple[Surface, Ints]] = ()

    def draw_values(self, values: Floats, colours: str, limits: tuple[float, float], label: str) -> list[Any]:
        """Return a figure of the meshes and one of the grid, with colour bars. The background shows through NaN."""
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import Normalize
        from matplotlib.ticker import MaxNLocator

        low, high = limits
        margin = 0 if high > low else 0.1 * abs(low) or 1
        scale, shown = ScalarMappable(Normalize(low - margin, high + margin), colours), np.isfinite(values)
        paint = scale.to_rgba(values[shown])[:, :3]
        figures = [self.on_meshes(paint, shown)] if self.meshes else []
        if self.grid is not None:
            figures.append(_on_slices(self.mosaic(paint, shown)))
        for figure in figures:
            width, height = figure.bbox.size
            axes = figure.add_axes((1 - (_BAR_WIDTH - 14) / width, 0.1, 13 / width, 0.8))
            bar = figure.colorbar(scale, cax=axes, ticks=MaxNLocator(4, steps=[1, 2, 5, 10]))
            bar.set_label(legible(label), parse_math=False, size=np.clip(1.2 * height / max(len(label), 1), 6, 9))
            axes.tick_params(labelsize=8)
        return figures

    def mosaic(self, colours: Floats, shown: Bools) -> Mosaic:
        """Return slices of the grid, given RGB from 0 to 1 for each index that is `shown`."""
        assert self.grid is not None and self.affine is not None
        paint = self._grey.copy()
        paint[:-1][shown] = colours
        return make_mosaic(self.grid, self.affine, paint, np.r_[shown, False])

    @cached_property
    def _grey(self) -> Floats:
        """The background's RGB for each index of the grid. Index -1 is the last row, and is black."""
        assert self.grid is not None
        inside, paint = self.grid[self.grid >= 0], np.zeros((len(self.background) + 1, 3), np.float32)
        low, high = np.nanpercentile(self.background[inside], [1, 99])
        grey = np.nan_to_num(self.background[inside] - low) / max(high - low, 0.2 * abs(high), 1e-30)
        paint[inside] = 0.25 + 0.6 * grey.clip(0, 1)[:, None]
        return paint

    def on_meshes(self, colours: Floats, shown: Bools) -> Any:
        """Return a figure of each mesh from the left and from the right, with colours as for `mosaic`."""
        paint = np.full((len(shown) + 1, 3), 0.85, np.float32)  # index -1 is the last row
        paint[:-1][shown] = colours
        count = 2 * len(self.meshes)
        figure, share = _figure(WIDTH, 220 if count > 2 else 380)
        for k, ((mesh, rows), hemisphere) in enumerate(zip(self.meshes, Hemisphere)):
            for column, side in enumerate(("left", "right"), 2 * k):
                view = SurfaceView.fitted(mesh, VIEWS[side], WIDTH // count)
                axes = figure.add_axes((share * (column + 0.015) / count, 0.01, share * 0.97 / count, 0.87))
                axes.imshow(view.render(view.at_pixels(paint[rows])), origin="lower")
                axes.set_axis_off()
                title = f"{hemisphere} hemisphere, from the {side}" if count > 2 else f"from the {side}"
                figure.text(share * (column + 0.5) / count, 0.94, title, ha="center", va="center", size=9)
        return figure


def _on_slices(mosaic: Mosaic) -> Any:
    pixels, columns, rows, labels, sides, width, height = mosaic
    figure, share = _figure(width, max(height, 160))
    tall = height / max(height, 160)
    axes = figure.add_axes((0, (1 - tall) / 2, share, tall))
    axes.imshow(pixels, aspect="auto", interpolation="nearest", extent=(0, columns, rows, 0))
    axes.set_axis_off()
    for k, text in enumerate(labels):
        axes.text(k % columns + 3 * columns / width, k // columns + 3 * rows / height, text, va="top", c="w", size=8)
    axes.text(5 * columns / width, rows - 5 * rows / height, sides[0], c="w", size=9)
    axes.text(columns - 5 * columns / width, rows - 5 * rows / height, sides[1], ha="right", c="w", size=9)
    return figure


def _figure(width: float, height: float) -> tuple[Any, float]:
    """Return a figure for a picture of this size in pixels and a colour bar, and the picture's share of its width."""
    total = round(width) + _BAR_WIDTH
    return new_figure(figsize=(total / _DPI, round(height) / _DPI), dpi=_DPI), width / total
