"""Measure how far each vertex lies below the hull that a ball leaves when it is rolled over the surface."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, Summary, input_path, output_file
from brainform.commands.support.options import BRAIN_HELP, CORTEX_HELP, BrainOptions, UnitOptions
from brainform.cortex.outer_surface import read_outer_surface
from brainform.depth.options import DepthOptions
from brainform.depth.solver import DepthSolver
from brainform.depth.tables import depth_figures
from brainform.io.files import VTK_SUFFIXES, format_of, is_image
from brainform.io.overlays.overlay import OVERLAY_FORMATS, write_overlay
from brainform.io.surfaces.curves import CURVE_FORMATS, write_curves
from brainform.io.surfaces.frame import HULL, described
from brainform.io.surfaces.surface import NUMBERED_FORMATS, SURFACE_FORMATS, write_surface
from brainform.provenance.outputs import Kind
from brainform.utils.errors import InputError, error_context
from brainform.utils.options import allow_option, option


@dataclass(frozen=True)
class Files:
    """The files of `brainform depth`."""

    surface: Path = input_path(BRAIN_HELP, positional=True)
    output: Path = output_file("depth at every vertex", OVERLAY_FORMATS, Kind.OVERLAY, "depth.shape.gii")
    cortex: Path | None = input_path(CORTEX_HELP, required=False)
    hull: Path | None = output_file("the hull", SURFACE_FORMATS, Kind.SURFACE, "hull.surf.gii", required=False)
    paths: Path | None = output_file(
        "the way from each chosen vertex to the hull", CURVE_FORMATS, Kind.CURVES, "paths.mrk.json", required=False
    )
    mesh: Path | None = output_file(
        "the surface made from an image; by default NAME.surf.gii, beside the output",
        NUMBERED_FORMATS,
        Kind.SURFACE,
        "mesh.surf.gii",
        required=False,
    )


@dataclass(frozen=True)
class Options(UnitOptions, BrainOptions, DepthOptions):
    """The options of `brainform depth`."""

    vertex: tuple[int, ...] = option(
        (), "the vertices whose paths to the hull are written; by default the deepest", kind=int, low=0
    )
    allow: tuple[str, ...] = allow_option()


def depth(files: Files, options: Options) -> Summary:
    """Run `brainform depth`, and return its summary."""
    if options.vertex and not files.paths:
        raise InputError("`vertex` was given without `paths`", "Name a file for the paths, such as paths.mrk.json")
    surface, cortex, _ = read_outer_surface(files.surface, options.label, files.cortex, options.unit)
    with error_context(files.surface):
        solver = DepthSolver(surface, options)
        figures = depth_figures(surface, solver.depth_mm, cortex)
        if files.paths:
            vertices = options.vertex or (figures["deepest_vertex"],)
            write_curves(files.paths, {f"vertex_{each}": solver.path(each) for each in vertices}, like=surface)
        if files.hull:
            write_surface(files.hull, solver.hull(), like=described(surface, kind=HULL))
    write_overlay(files.output, solver.depth_mm, surface, "depth_mm")
    if files.mesh:
        write_surface(files.mesh, surface)
    elif is_image(files.surface) and format_of(files.output) not in VTK_SUFFIXES:  # the values need their mesh
        stem = files.output.name.removesuffix(format_of(files.output)).removesuffix(".shape").removesuffix(".func")
        write_surface(files.output.with_name(f"{stem}.surf.gii"), surface)
    return {"method": options.method, **figures}


COMMAND = Command("depth", Files, Options, depth)
