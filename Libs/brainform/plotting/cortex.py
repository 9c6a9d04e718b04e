"""Maps and images on the cortex, as a figure for a paper."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from brainform.plotting.anatomy import AnyCortex, figure_sides
from brainform.plotting.cortex_figure import cortex_figure
from brainform.plotting.painting import Painting
from brainform.plotting.surface_maps import SurfaceMap, surface_maps
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError
from brainform.utils.options import Options, option


@dataclass(frozen=True)
class FigureOptions(Options):
    """How to draw maps on the cortex."""

    threshold: float = option(0.0, "the magnitude below which values are not painted", low=0)
    limit: float | None = option(
        None, "the end of the colour bar; by default near the largest values", kind=float, low=1e-30
    )
    unit: str | None = option(None, "the colour bar's label, such as z; by default from the file's name", kind=str)
    colours: str | None = option(None, "the name of one of matplotlib's colour maps", kind=str)
    atlas: str | None = option(None, "the atlas whose regions are outlined, or none; by default aparc", kind=str)
    hemi: str = option("both", "the hemispheres to draw, of those that have a map", choices=("both", "left", "right"))
    volume: int | None = option(None, "the map to draw from a file that has several, from 1", kind=int, low=1)
    dpi: int = option(300, "the resolution in dots per inch, on a page 180 mm wide", low=50, high=1200)

    def __post_init__(self) -> None:
        """Refuse a colour bar that cannot be drawn."""
        super().__post_init__()
        if self.limit and self.limit <= self.threshold:
            raise InputError("the limit is not above the threshold", "Raise `limit`")


def plot_cortex(
    cortex: AnyCortex,
    *maps: Any,
    threshold: float = 0.0,
    limit: float | None = None,
    unit: str | None = None,
    colours: str | None = None,
    atlas: str | None = None,
    hemi: str = "both",
    volume: int | None = None,
    dpi: int = 300,
) -> Any:
    """Draw maps or images on lateral, medial and flat views of the cortex, over sulcal shading.

    Parameters
    ----------
    cortex : CortexMaps, Subject or path-like
        The result of `brainform.cortex.map_cortex` or `brainform.io.read_subject`, or the folder of such a result, a
        subject or a template. Without a flat map there are no flat views.
    *maps : path-like, Image, ndarray, Annot or dict
        The maps, which are stacked in the figure. An image in the space of the surfaces is sampled between white and
        pial. Per-vertex values, of shape (n_vertices,), or regions can be given as files, or as a dict such as
        ``{"left": values}``. One hemisphere's file or array pairs up with the other's. Without a map, only the
        anatomy is drawn.
    threshold : float, default=0
        The magnitude below which values are not painted.
    limit : float, optional
        The end of the colour bar. By default it is near the 99th percentile of what is painted.
    unit : str, optional
        The colour bar's label. By default it comes from the file's name.
    colours : str, optional
        The name of one of matplotlib's colour maps.
    atlas : str, optional
        The atlas whose regions are outlined, or "none". By default it is the only one, or else aparc.
    hemi : {"both", "left", "right"}, default="both"
        The hemispheres to draw, of those that have a map.
    volume : int, optional
        The map to draw where an image or an array has several, counting from 1.
    dpi : int, default=300
        The resolution in dots per inch. Both hemispheres together are 180 mm wide.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which shows in a notebook and can be written with `savefig`.

    Raises
    ------
    InputError
        If a map does not fit the cortex, its hemisphere is not known, or an image misses the surfaces.

    Warns
    -----
    BrainFormWarning
        If no value passes the threshold, or an image seems to be in another space than the surfaces.

    Examples
    --------
    >>> from brainform import io, morph, plotting
    >>> ball = morph.icosphere(3)
    >>> io.write_surface("bert/surf/lh.white", ball)
    >>> figure = plotting.plot_cortex("bert", ball.vertices[:, 2], threshold=30, unit="height (mm)", dpi=60)
    >>> figure.savefig("height.png")
    """
    from matplotlib import colormaps

    options = FigureOptions(
        threshold=threshold, limit=limit, unit=unit, colours=colours, atlas=atlas, hemi=hemi, volume=volume, dpi=dpi
    )
    if colours and colours not in colormaps:
        raise InputError(f"there is no colour map {colours}", "Give one such as viridis, magma or RdBu_r")
    sides = figure_sides(cortex, hemi, atlas)
    on_cortex = surface_maps(maps, sides, volume)
    if on_cortex:
        sides = {side: sides[side] for side in sides if any(side in drawn.values for drawn in on_cortex)}
    if not all(anatomy.flat for anatomy in sides.values()):
        note("no-flat-map", "the cortex has no flat map; `brainform cortex` makes one")
    paintings = [_painting(drawn, options, titled=len(on_cortex) > 1) for drawn in on_cortex]
    return cortex_figure(sides, paintings or [Painting({}, "")], dpi)


def _painting(drawn: SurfaceMap, options: FigureOptions, *, titled: bool) -> Painting:
    title = drawn.name if titled else ""
    if drawn.palettes:
        return Painting(drawn.values, "", palettes=drawn.palettes, title=title)
    if not drawn.count_above(options.threshold):
        name = drawn.name or "the map"
        message = f"no value of {name} on the cortex passes the threshold of {options.threshold:g}"
        warn("nothing-above-threshold", message, [name])
    label = options.unit or drawn.unit
    return Painting(
        drawn.values, label, threshold=options.threshold, limit=options.limit, colours=options.colours, title=title
    )
