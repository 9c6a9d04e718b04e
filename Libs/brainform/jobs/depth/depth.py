"""Measure how far each vertex lies below the hull that a ball leaves when it is rolled over the surface."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from brainform.depth import DepthOptions, DepthSolver
from brainform.depth.shared import mean_by_area
from brainform.io.overlays import OVERLAY_FORMATS, write_overlay
from brainform.io.shared import VTK_SUFFIXES, format_of, is_image
from brainform.io.surfaces import (
    CURVE_FORMATS,
    HULL,
    NUMBERED_FORMATS,
    SURFACE_FORMATS,
    described,
    write_curves,
    write_surface,
)
from brainform.jobs.depth._brain import BRAIN_HELP, CORTEX_HELP, BrainOptions, read_brain
from brainform.jobs.shared import Job, Summary, source, target
from brainform.mesh.shared import vertex_areas
from brainform.shared import InputError, blame, in_background, option


@dataclass(frozen=True)
class Files:
    surface: Path = source(BRAIN_HELP, positional=True)
    output: Path = target("depth at every vertex", OVERLAY_FORMATS)
    cortex: Path | None = source(CORTEX_HELP, required=False)
    hull: Path | None = target("the hull", SURFACE_FORMATS, required=False)
    paths: Path | None = target("the way from each --vertex to the hull", CURVE_FORMATS, required=False)
    mesh: Path | None = target(
        "the surface made from an image; by default NAME.surf.gii, beside the output", NUMBERED_FORMATS, required=False
    )


@dataclass(frozen=True)
class Options(BrainOptions, DepthOptions):
    vertex: tuple[int, ...] = option((), "the vertices for --paths; by default the deepest", kind=int, low=0)


def depth(files: Files, options: Options) -> Summary:
    if options.vertex and not files.paths:
        raise InputError("--vertex was given without --paths", "Name a file for the paths, such as paths.mrk.json")
    surface, cortex, _ = read_brain(files.surface, options, files.cortex)
    with blame(files.surface), in_background(partial(vertex_areas, surface)) as measured:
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


JOB = Job(Files, Options, depth)
