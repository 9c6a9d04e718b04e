"""Measure how far each vertex lies below the hull that a ball leaves when it is rolled over the surface."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from brainform.commands.declaration import Command, Summary, input_path, output_file
from brainform.commands.support.brain import BRAIN_HELP, CORTEX_HELP, BrainOptions, read_brain
from brainform.depth.options import DepthOptions
from brainform.depth.solver import DepthSolver
from brainform.depth.summary import mean_by_area
from brainform.io.files import VTK_SUFFIXES, format_of, is_image
from brainform.io.overlays.overlay import OVERLAY_FORMATS, write_overlay
from brainform.io.surfaces.curves import CURVE_FORMATS, write_curves
from brainform.io.surfaces.frame import HULL, described
from brainform.io.surfaces.surface import NUMBERED_FORMATS, SURFACE_FORMATS, write_surface
from brainform.mesh.surface import vertex_areas
from brainform.provenance.outputs import Kind
from brainform.utils.errors import InputError, error_context
from brainform.utils.options import option
from brainform.utils.parallel import in_background


@dataclass(frozen=True)
class Files:
    surface: Path = input_path(BRAIN_HELP, positional=True)
    output: Path = output_file("depth at every vertex", OVERLAY_FORMATS, Kind.OVERLAY, "depth.shape.gii")
    cortex: Path | None = input_path(CORTEX_HELP, required=False)
    hull: Path | None = output_file("the hull", SURFACE_FORMATS, Kind.SURFACE, "hull.surf.gii", required=False)
    paths: Path | None = output_file(
        "the way from each --vertex to the hull", CURVE_FORMATS, Kind.CURVES, "paths.mrk.json", required=False
    )
    mesh: Path | None = output_file(
        "the surface made from an image; by default NAME.surf.gii, beside the output",
        NUMBERED_FORMATS,
        Kind.SURFACE,
        "mesh.surf.gii",
        required=False,
    )


@dataclass(frozen=True)
class Options(BrainOptions, DepthOptions):
    vertex: tuple[int, ...] = option((), "the vertices for --paths; by default the deepest", kind=int, low=0)


def depth(files: Files, options: Options) -> Summary:
    if options.vertex and not files.paths:
        raise InputError("--vertex was given without --paths", "Name a file for the paths, such as paths.mrk.json")
    surface, cortex, _ = read_brain(files.surface, options, files.cortex)
    with error_context(files.surface), in_background(partial(vertex_areas, surface)) as measured:
        solver, areas = DepthSolver(surface, options), measured()
        deepest = int(np.where(cortex, solver.depth_mm, -1).argmax())
        if files.paths:
            curves = {f"vertex_{vertex}": solver.path(vertex) for vertex in options.vertex or (deepest,)}
            write_curves(files.paths, curves, like=surface)
        if files.hull:
            write_surface(files.hull, solver.hull(), like=described(surface, kind=HULL))
    write_overlay(files.output, solver.depth_mm, surface, "depth_mm")
    if files.mesh:
        write_surface(files.mesh, surface)
    elif is_image(files.surface) and format_of(files.output) not in VTK_SUFFIXES:
        stem = files.output.name.removesuffix(format_of(files.output)).removesuffix(".shape").removesuffix(".func")
        write_surface(files.output.with_name(f"{stem}.surf.gii"), surface)
    return {
        "method": options.method,
        "vertices": len(surface.vertices),
        "mean_depth_mm": mean_by_area(solver.depth_mm[cortex], areas[cortex]),
        "max_depth_mm": float(solver.depth_mm[deepest]),
        "deepest_vertex": deepest,
    }


COMMAND = Command("depth", Files, Options, depth)
