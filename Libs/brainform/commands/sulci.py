"""Find sulcal regions, basins, pits, fundi, widths and the gyrification index, and sum depth up by region."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainform.commands.declaration import Command, Summary, input_path, output_folder
from brainform.commands.support.brain import BRAIN_HELP, CORTEX_HELP, BrainOptions, read_brain
from brainform.depth.fundi import curve_length
from brainform.depth.options import SulciOptions
from brainform.depth.sulci import Sulci, find_sulci
from brainform.depth.summary import RegionSummary, summarise_region
from brainform.io.files import is_image
from brainform.io.overlays.annot import read_annot, write_annot
from brainform.io.overlays.cortex import cortex_of
from brainform.io.overlays.overlay import write_overlay
from brainform.io.overlays.regions import LEAST_CORTEX, Annot, on_surface
from brainform.io.surfaces.curves import write_curves
from brainform.io.surfaces.frame import HULL, described
from brainform.io.surfaces.markups import Markup, write_markups
from brainform.io.surfaces.surface import write_surface
from brainform.io.tables.writer import write_table
from brainform.mesh.surface import Surface, checked_cortex
from brainform.plotting.colours import distinct_colours
from brainform.plotting.depth import draw_sulci
from brainform.provenance.outputs import Kind, Output
from brainform.utils.arrays import Bools, Ints
from brainform.utils.diagnostics import warn
from brainform.utils.errors import error_context
from brainform.utils.options import option

_OUTPUTS = (
    Output("sulci.png", Kind.PICTURE),
    Output("hull.*", Kind.SURFACE),
    Output("surface.*", Kind.SURFACE),
    Output("depth.*", Kind.OVERLAY),
    Output("width.*", Kind.OVERLAY),
    Output("sulci.*", Kind.LABELS),
    Output("basins.*", Kind.LABELS),
    Output("pits.mrk.json", Kind.CURVES),
    Output("fundi.*", Kind.CURVES),
    Output("pits.csv", Kind.TABLE),
    Output("regions.csv", Kind.TABLE),
)
# The suffixes of measures, of labels and of surfaces.
_SUFFIXES = {
    "gii": (".shape.gii", ".label.gii", ".surf.gii"),
    "curv": (".curv", ".annot", ".surf"),
    "vtk": (".vtk", ".vtk", ".vtk"),
    "csv": (".csv", ".csv", ".surf.gii"),
}


@dataclass(frozen=True)
class Files:
    surface: Path = input_path(BRAIN_HELP, positional=True)
    output: Path = output_folder("a folder for the maps, landmarks and tables", _OUTPUTS)
    cortex: Path | None = input_path(CORTEX_HELP, required=False)
    annot: Path | None = input_path(
        "regions to sum up in regions.csv; without --cortex, it marks the medial wall too", required=False
    )


@dataclass(frozen=True)
class Options(BrainOptions, SulciOptions):
    format: str = option("gii", "the format of the per-vertex maps", choices=tuple(_SUFFIXES))


def sulci(files: Files, options: Options) -> Summary:
    surface, cortex, is_mask = read_brain(files.surface, options, files.cortex)
    annot = read_annot(files.annot, surface) if files.annot else None
    if annot and len(annot.names) > 1 and not files.cortex:
        with error_context(files.annot):
            cortex = checked_cortex(annot.cortex(), surface)
        if cortex.mean() < LEAST_CORTEX:
            warn(
                "partial-annotation",
                f"{files.annot} labels only {cortex.mean():.0%} of the surface, so the summary is of all of it, with "
                "any medial wall. Give --cortex to leave the wall out, or to sum up only a part",
                [files.annot],
            )
            cortex = cortex_of(None, surface)
    with error_context(files.surface):
        found = find_sulci(surface, options, cortex=cortex)

    folder = files.output
    _write_maps(folder, surface, found, options.format)
    _write_landmarks(folder, surface, found, annot)
    if is_mask:
        warn(
            "closed-sulci",
            "sulci whose banks touch in an image stay closed, so its pits, widths and gyrification index cannot be "
            "compared with those of a pial surface. A segmentation that tells white matter from cortex gives one",
        )
    if is_image(files.surface):
        write_surface(folder / f"surface{_SUFFIXES[options.format][2]}", surface)
    if annot:
        regions = [(name, annot.labels == k) for k, name in enumerate(annot.names)]
        regions = [
            (name, within)
            for name, within in regions
            if (within & cortex).any() and (files.cortex or annot.cortex()[within].any())
        ]
        figures = _figures(found, [within for _, within in regions])
        write_table(folder / "regions.csv", {"region": [name for name, _ in regions], **figures})
    draw_sulci(folder / "sulci.png", surface, found, files.surface.name)
    return {
        "method": options.method,
        **dataclasses.asdict(summarise_region(found)),
        "sulcal_regions": int(found.regions.max()),
        "fundi": len(found.fundi),
        "fundus_length_mm": sum(map(curve_length, found.fundi), 0.0),
        "gyrification_index": found.gyrification_index,
    }


def _write_maps(folder: Path, surface: Surface, found: Sulci, format: str) -> None:
    measure, label, mesh = _SUFFIXES[format]
    write_surface(folder / f"hull{mesh}", found.hull, like=described(surface, kind=HULL))
    write_overlay(folder / f"depth{measure}", found.depth_mm, surface, "depth_mm")
    write_overlay(folder / f"width{measure}", found.width_mm, surface, "width_mm")
    for stem, name, numbers in (("sulci", "sulcus", found.regions), ("basins", "basin", found.basins)):
        if label == measure:
            write_overlay(folder / f"{stem}{label}", numbers, surface, name)
        else:
            write_annot(folder / f"{stem}{label}", on_surface(_numbered(numbers, name), surface))


def _numbered(numbers: Ints, name: str) -> Annot:
    names = ("unknown", *(f"{name}_{k + 1}" for k in range(numbers.max())))
    return Annot(numbers, names, distinct_colours(len(names)))


def _write_landmarks(folder: Path, surface: Surface, found: Sulci, annot: Annot | None) -> None:
    pits, numbers = surface.vertices[found.pits], np.arange(1, len(found.pits) + 1)
    write_markups(folder / "pits.mrk.json", [Markup("Fiducial", "pit", pits)])
    table = {
        "basin": numbers.tolist(),
        "vertex": found.pits.tolist(),
        **{f"{axis}_mm": column.tolist() for axis, column in zip("ras", pits.T)},
        "depth_mm": found.depth_mm[found.pits].tolist(),
        "basin_area_mm2": np.bincount(found.basins, found.area_mm2)[1:].tolist(),
        "sulcus": found.regions[found.pits].tolist(),
    }
    if annot:
        table["region"] = [annot.names[k] if k >= 0 else None for k in annot.labels[found.pits]]
    write_table(folder / "pits.csv", table)
    for suffix in (".mrk.json", ".vtk"):
        write_curves(folder / f"fundi{suffix}", {f"fundus_{k}": c for k, c in enumerate(found.fundi, 1)}, like=surface)


def _figures(found: Sulci, regions: list[Bools]) -> dict[str, list[object]]:
    rows = [summarise_region(found, region) for region in regions]
    return {field.name: [getattr(row, field.name) for row in rows] for field in dataclasses.fields(RegionSummary)}


COMMAND = Command("sulci", Files, Options, sulci)
