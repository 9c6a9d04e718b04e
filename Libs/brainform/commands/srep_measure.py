"""Tabulate an s-rep's spokes, thickness, width and length. Given its object, also map the fit and the curvedness."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from brainform.commands.declaration import Command, Summary, input_path, output_folder
from brainform.commands.srep_fit import quality_summary, read_with_faults
from brainform.io.sreps.object import ObjectOptions, read_object, read_solid
from brainform.io.sreps.srep import read_any_srep
from brainform.io.surfaces.polydata import write_polydata
from brainform.io.tables.writer import write_table
from brainform.mesh.solid import Solid
from brainform.plotting.srep import draw_fit, draw_outline_fit
from brainform.plotting.srep_comparison import draw_comparison
from brainform.provenance.outputs import Kind, Output
from brainform.srep.measures import Comparison, arc_lengths, compare_with, histograms, measure
from brainform.srep.planar import PlanarSRep, planar_quality
from brainform.srep.quality import flagged
from brainform.srep.representation import SRep
from brainform.srep.spoke_table import spoke_table
from brainform.utils.errors import InputError, error_context
from brainform.utils.options import option

_OUTPUTS = (
    Output("*.vtk", Kind.SURFACE),
    Output("*.csv", Kind.TABLE),
    Output("*.png", Kind.PICTURE),
)


@dataclass(frozen=True)
class Files:
    srep: Path = input_path("the s-rep (.srep.json, legacy .xml or .m3d)", positional=True)
    object: Path | None = input_path(
        "its object: a closed surface, a label image or an outline", positional=True, required=False
    )
    output: Path = output_folder("the folder for the tables, models and pictures", _OUTPUTS)


@dataclass(frozen=True)
class Options(ObjectOptions):
    level: int = option(3, "how many times each cell is halved to make the implied boundary", low=0, high=5)


def _write_spokes(path: Path, srep: SRep | PlanarSRep) -> Summary:
    table = spoke_table(srep)
    vectors = {"base": table.bases, "direction": table.spokes / table.lengths_mm[:, None]}
    columns = {f"{name}_{axis}": x for name, values in vectors.items() for axis, x in zip("ras", values.T)}
    sizes = {"length_mm": table.lengths_mm, "thickness_mm": table.thickness_mm}
    write_table(path, {"line": table.line, "step": table.step, "side": table.side, **columns, **sizes})
    thickness = table.node_thickness_mm
    return {"mean_thickness_mm": thickness.mean(), "max_thickness_mm": thickness.max()}


def _write_comparison(folder: Path, found: Comparison) -> Summary:
    for name, surface, distance, curvedness in (
        ("boundary", found.boundary, found.boundary_distance_mm, found.boundary_curvedness),
        ("object", found.surface, found.surface_distance_mm, found.surface_curvedness),
    ):
        data = {"distance_mm": np.abs(distance), "signed_distance_mm": distance, "curvedness_per_mm": curvedness}
        write_polydata(folder / f"{name}.vtk", surface.vertices, polygons=surface.faces, point_data=data)
    for name, (edges, boundary, own) in histograms(found).items():
        write_table(folder / f"{name}.csv", {"from": edges[:-1], "to": edges[1:], "boundary": boundary, "object": own})
    draw_comparison(found).savefig(folder / "fit.png")
    return {**quality_summary(found.quality), "boundary_distance_mm": np.abs(found.boundary_distance_mm).mean()}


def _measure_solid(srep: SRep, files: Files, options: Options) -> Summary:
    sizes = measure(srep)
    count = len(sizes.position_mm)
    profile = {
        "position_mm": sizes.position_mm,
        "width_mm": sizes.width_mm,
        "thickness_mm": sizes.thickness_mm[:count, 0],
    }
    write_table(files.output / "sections.csv", {"section": range(count), **profile})
    summary = {
        "mean_width_mm": np.nanmean(sizes.width_mm),
        "max_width_mm": np.nanmax(sizes.width_mm),
        "spine_length_mm": sizes.spine_length_mm,
        "length_mm": sizes.length_mm,
        "volume_mm3": sizes.volume_mm3,
    }
    if files.object is None:
        return summary
    with error_context(files.srep):
        found = compare_with(srep, read_solid(files.object, options), options.level)
    draw_fit(srep, found.surface, found.boundary, files.srep.name).savefig(files.output / "srep.png")
    return {**summary, **_write_comparison(files.output, found)}


def _measure_planar(srep: PlanarSRep, files: Files, options: Options) -> Summary:
    end = 2 * srep.steps + 2
    along = arc_lengths(np.vstack([srep.tips[0], srep.bases[: end + 1], srep.tips[end]]))
    summary = {"spine_length_mm": along[-3] - along[2], "length_mm": along[-1]}
    if files.object is None:
        return summary
    with error_context(files.object):
        outline, faults = read_with_faults(partial(read_object, files.object, options))
        if isinstance(outline, Solid):
            raise InputError("the object is a solid, but the s-rep is of an outline", "Give the s-rep's own object")
        quality = flagged(planar_quality(srep, outline), faults)
    draw_outline_fit(srep, outline, files.srep.name).savefig(files.output / "srep.png")
    return {**summary, **quality_summary(quality)}


def run(files: Files, options: Options) -> Summary:
    srep = read_any_srep(files.srep)
    summary = _write_spokes(files.output / "spokes.csv", srep)
    summary |= _measure_solid(srep, files, options) if isinstance(srep, SRep) else _measure_planar(srep, files, options)
    write_table(files.output / "measures.csv", {name: [value] for name, value in summary.items()})
    return summary


COMMAND = Command("srep-measure", Files, Options, run)
