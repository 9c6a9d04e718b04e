"""Maps and images on the cortex, as a figure for a paper."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from brainform.plotting.anatomy import AnyCortex, figure_sides
from brainform.plotting.cortex_figure import cortex_figure
from brainform.plotting.figure_options import FigureOptions
from brainform.plotting.map_names import bar_label
from brainform.plotting.painting import Painting
from brainform.plotting.surface_maps import SurfaceMap, surface_maps, vertex_count
from brainform.utils import diagnostics
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError
from brainform.utils.space import Space

_USUAL_ALPHA = 0.05


class Drawing(NamedTuple):
    """A matplotlib figure, and the summary of what it shows."""

    figure: Any
    summary: dict[str, Any]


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
    image_space: str | Space | None = None,
    quantity: str = "auto",
    keep_zeros: bool = False,
    allow: Sequence[str] = (),
) -> Any:
    """Draw maps or images on lateral, medial and flat views of the cortex, over sulcal shading.

    Parameters
    ----------
    cortex : CortexMaps, Subject or path-like
        The result of `brainform.cortex.map_cortex` or `brainform.io.read_subject`, or the folder of such a result, a
        subject or a template. Without a flat map there are no flat views.
    *maps : path-like, Image, ndarray, Annot or dict
        The maps, which are stacked in the figure. An image is sampled between white and pial or, if it is in MNI space,
        through the subject's registration to fsaverage. Per-vertex values, of shape (n_vertices,), or regions can be
        given as files, or as a dict such as ``{"left": values}``. The files of the two hemispheres pair up by name.
        Without a map, only the anatomy is drawn.
    threshold : float, default=0
        The magnitude below which values are not painted. For a map of p it is the largest p to paint, and 0 means 0.05.
    limit : float, optional
        The end of the colour bar. By default it is near the 99th percentile of what is painted, or the smallest p.
    unit : str, optional
        The colour bar's label. By default it comes from what the file states, or from its name.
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
    image_space : str or Space, optional
        The images' space, if their files do not tell it or tell it wrongly: "MNI152", "MNI305", "native", or "surface"
        for whichever space the cortex is in.
    quantity : str, default="auto"
        What the values are, such as "p", "t", "labels" or "number", if the files do not tell it or tell it wrongly.
    keep_zeros : bool, default=False
        Whether every zero is a value. By default, those around a masked or thresholded map are not painted.
    allow : sequence of str, default=()
        The codes of refusals to turn into warnings.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which shows in a notebook and can be written with `savefig`.

    Raises
    ------
    InputError
        If a map does not fit the cortex, its hemisphere is not known, or an image misses the surfaces or is in
        a space from which no registration leads to them.

    Warns
    -----
    BrainFormWarning
        If no value passes the threshold, or an image is taken as labels or leaves out many vertices.

    Examples
    --------
    >>> from brainform import io, morph, plotting
    >>> ball = morph.icosphere(3)
    >>> io.write_surface("bert/surf/lh.white", ball)
    >>> figure = plotting.plot_cortex("bert", ball.vertices[:, 2], threshold=30, unit="height (mm)", dpi=60)
    >>> figure.savefig("height.png")
    """
    options = FigureOptions(
        threshold=threshold,
        limit=limit,
        unit=unit,
        colours=colours,
        atlas=atlas,
        hemi=hemi,
        volume=volume,
        dpi=dpi,
        image_space=str(image_space) if image_space else None,
        quantity=quantity,
        keep_zeros=keep_zeros,
        allow=(allow,) if isinstance(allow, str) else tuple(allow),
    )
    with diagnostics.allow(*options.allow):
        return draw_cortex(cortex, maps, options).figure


def draw_cortex(cortex: AnyCortex, maps: Sequence[Any], options: FigureOptions) -> Drawing:
    """Draw the figure of `plot_cortex`, and sum it up."""
    from matplotlib import colormaps

    if options.colours and options.colours not in colormaps:
        raise InputError(f"there is no colour map {options.colours}", "Give one such as viridis, magma or RdBu_r")
    sides = figure_sides(cortex, options.hemi, options.atlas, partial(vertex_count, maps))
    on_cortex = surface_maps(maps, sides, options)
    if on_cortex:
        sides = {side: sides[side] for side in sides if any(side in drawn.values for drawn in on_cortex)}
    if not all(anatomy.flat for anatomy in sides.values()):
        note("no-flat-map", "the cortex has no flat map; `brainform cortex` makes one")
    paintings = [_painting(drawn, options, titled=len(on_cortex) > 1) for drawn in on_cortex]
    spaces = dict.fromkeys(str(drawn.image_space) for drawn in on_cortex if drawn.image_space)
    summary = {
        "maps": len(on_cortex),
        "hemispheres": sorted(map(str, sides)),
        "vertices_above_threshold": sum(painting.count_passing() for painting in paintings),
        "image_space": ", ".join(spaces) or None,
    }
    return Drawing(cortex_figure(sides, paintings or [Painting({}, "")], options.dpi), summary)


def _painting(drawn: SurfaceMap, options: FigureOptions, *, titled: bool) -> Painting:
    title, name = drawn.name if titled else "", drawn.name or "the map"
    if drawn.palettes:
        return Painting(drawn.values, "", palettes=drawn.palettes, title=title)
    values, threshold, limit = drawn.values, options.threshold, options.limit
    is_p = drawn.quantity.kind in ("p", "1-p")
    if is_p:
        if any((side < 0).any() or (side > 1.0001).any() for side in values.values()):
            raise InputError(f"{name} has values outside 0 to 1, so it is no map of p", "Correct `quantity` or `unit`")
        if threshold > 1:  # it is meant for a statistic in the same figure
            threshold, limit = 0, None
        if drawn.quantity.kind == "1-p":
            values, threshold = {side: 1 - values[side] for side in values}, round(min(threshold, 1 - threshold), 12)
            limit = limit and min(limit, 1 - limit)
        threshold = threshold or _USUAL_ALPHA
        values = {side: np.where(p <= threshold * (1 + 1e-6), p, np.nan) for side, p in values.items()}  # of 32 bits
        note("p-thresholded", f"{name} is painted where p is at most {threshold:g}", [name])
    if limit and (limit >= threshold if is_p else limit <= threshold):
        raise InputError("the limit is not beyond the threshold", f"{'Lower' if is_p else 'Raise'} `limit`")
    label = options.unit or ("p" if is_p else bar_label(drawn.name, drawn.quantity))
    painting = Painting(values, label, threshold, limit, options.colours, title=title, is_p=is_p)
    if not painting.count_passing():
        message = f"no value of {name} on the cortex passes the threshold of {threshold:g}"
        warn("nothing-above-threshold", message, [name])
    return painting
