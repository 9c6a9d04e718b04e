"""Draw maps or images on lateral, medial and flat views of the cortex, over sulcal shading, as a figure for a paper."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from brainform import morph
from brainform.commands.declaration import Command, Summary, input_path, output_file
from brainform.commands.support.figure_maps import Map, read_figure_maps
from brainform.io.overlays.annot import read_annot
from brainform.io.overlays.stored import read_overlay
from brainform.io.subjects.folder import all_files, find_any
from brainform.io.subjects.hemisphere_files import HEMISPHERES, HemisphereFiles
from brainform.io.subjects.template import DEFAULT_ATLAS, cortex_in
from brainform.io.surfaces.frame import on_side
from brainform.io.surfaces.maps import read_map
from brainform.io.surfaces.surface import read_surface
from brainform.mesh.measures import mean_curvature
from brainform.plotting.cortex_figure import FigureSide, draw_figure
from brainform.plotting.painting import Painting
from brainform.provenance.outputs import Kind
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError, error_context
from brainform.utils.options import Options, option
from brainform.utils.parallel import parallel_map

_CORTEX_HELP = "the output of `cortex` or `template`, or the folder of a subject or a template"


@dataclass(frozen=True)
class Files:
    maps: tuple[Path, ...] = input_path(
        "images, CIFTI files, or per-vertex maps of each hemisphere", positional=True, many=True
    )
    cortex: Path = input_path(_CORTEX_HELP, contents=all_files, searched=True)
    output: Path = output_file("the figure", (".png", ".svg", ".pdf"), Kind.PICTURE, "figure.png")


@dataclass(frozen=True)
class FigureOptions(Options):
    threshold: float = option(0.0, "values nearer to zero are not painted", low=0)
    limit: float | None = option(
        None, "the colour bar's end; by default near the largest values", kind=float, low=1e-30
    )
    unit: str | None = option(None, "the colour bar's label, such as z; by default from the file's name", kind=str)
    colours: str | None = option(None, "the name of one of matplotlib's colour maps", kind=str)
    atlas: str | None = option(None, "the regions to outline, or none; aparc unless given", kind=str)
    hemi: str = option("both", "which hemispheres to draw, of those that have a map", choices=("both", "left", "right"))
    volume: int | None = option(None, "which of a file's several maps to draw, from 1", kind=int, low=1)
    dpi: int = option(300, "dots an inch, on a page 180 mm wide", low=50, high=1200)


def figure(files: Files, options: FigureOptions) -> Summary:
    from matplotlib import colormaps

    if options.colours and options.colours not in colormaps:
        raise InputError(f"there is no colour map {options.colours}", "Give one such as viridis, magma or RdBu_r")
    if options.limit and options.limit <= options.threshold:
        raise InputError("the limit is not above the threshold", "Raise --limit")
    found = {HEMISPHERES[name]: each for name, each in find_any(files.cortex, f"Give {_CORTEX_HELP}").items()}
    found = {
        side: x for side, x in found.items() if options.hemi in ("both", side) and (x.surfaces or "inflated" in x.maps)
    }
    if not found:
        which = "" if options.hemi == "both" else f"{options.hemi} "
        raise InputError(f"there is no {which}surface here", f"Give {_CORTEX_HELP}", files.cortex)
    sides = dict(
        zip(found, parallel_map("Reading", [partial(_read_side, *each, options.atlas) for each in found.items()]))
    )
    maps = read_figure_maps(files.maps, found, {side: each.inflated for side, each in sides.items()}, options.volume)
    sides = {side: each for side, each in sides.items() if any(side in map_.values for map_ in maps)}
    if not all(each.flat for each in sides.values()):
        note("no-flat-map", f"{files.cortex} has no flat map; `brainform cortex` makes one")
    paintings = [_painting(each, sides, options, titled=len(maps) > 1) for each in maps]
    draw_figure(files.output, sides, paintings, options.dpi)
    painted = sum(int(np.sum(np.abs(x) > options.threshold)) for each in paintings for x in each.values.values())
    return {"maps": len(maps), "hemispheres": list(sides), "vertices_above_threshold": painted}


def _read_side(side: str, files: HemisphereFiles, atlas: str | None) -> FigureSide:
    if "inflated" in files.maps:
        mesh, sulc = on_side(read_surface(files.maps["inflated"]), side), None
    else:
        with error_context(next(iter(files.surfaces.values()))):
            inflated = morph.inflate(files.surface(next(iter(files.surfaces))))
        mesh, sulc = on_side(inflated.surface, side), inflated.sulc
    if "sulc" in files.maps:
        sulc = np.nan_to_num(read_overlay(files.maps["sulc"], mesh))
    elif sulc is None:
        sulc = mean_curvature(files.surface(next(iter(files.surfaces))) if files.surfaces else mesh, 6)
    if atlas not in (None, "none", *files.annots):
        raise InputError(f"there is no {side} atlas {atlas}", f"Choose from {', '.join([*files.annots, 'none'])}")
    only = next(iter(files.annots)) if len(files.annots) == 1 else DEFAULT_ATLAS
    annot = read_annot(path, mesh) if (path := files.annots.get(atlas or only)) else None
    flat = read_map(files.maps["flat"], mesh) if "flat" in files.maps else None
    regions = np.where(annot.cortex(), annot.labels, -1) if annot else None
    return FigureSide(mesh, flat, sulc, cortex_in(files, mesh), regions)


def _painting(found: Map, sides: dict[str, FigureSide], options: FigureOptions, titled: bool) -> Painting:
    title = found.name if titled else ""
    if found.palettes:
        return Painting(found.values, "", palettes=found.palettes, title=title)
    values = {}
    for side, own in found.values.items():
        cortex = sides[side].cortex
        values[side] = np.where(np.isfinite(own) & (True if cortex is None else cortex), own, np.nan)
    if not any((np.abs(each) > options.threshold).any() for each in values.values()):
        warn(
            "nothing-above-threshold",
            f"no value of {found.name} on the cortex passes the threshold of {options.threshold:g}",
            [found.name],
        )
    return Painting(values, options.unit or found.unit, options.threshold, options.limit, options.colours, title=title)


COMMAND = Command("figure", Files, FigureOptions, figure, needs_named_output=True)
