"""Smooth a cortex's folds away, keeping distances along it, its area and its vertex numbering."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform import morph
from brainform.commands.declaration import Command, Summary, input_path, output_file
from brainform.commands.support.options import SideOptions, UnitOptions
from brainform.io.overlays.overlay import OVERLAY_FORMATS, write_overlay
from brainform.io.surfaces.frame import INFLATED, described
from brainform.io.surfaces.hemisphere import read_hemisphere
from brainform.io.surfaces.surface import NUMBERED_FORMATS, write_surface
from brainform.morph.options import InflateOptions
from brainform.provenance.outputs import Kind
from brainform.utils.errors import error_context


@dataclass(frozen=True)
class Files:
    """The files of `brainform inflate`."""

    surface: Path = input_path("the folded surface", positional=True)
    output: Path = output_file("the inflated surface", NUMBERED_FORMATS, Kind.SURFACE, "inflated.surf.gii")
    sulc: Path | None = output_file(
        "each vertex's convexity in mm, positive in sulci",
        OVERLAY_FORMATS,
        Kind.OVERLAY,
        "sulc.shape.gii",
        required=False,
    )


@dataclass(frozen=True)
class Options(UnitOptions, SideOptions, InflateOptions):
    """The options of `brainform inflate`."""


def inflate(files: Files, options: Options) -> Summary:
    """Run `brainform inflate`, and return its summary."""
    surface = read_hemisphere(files.surface, options.hemi, options.unit, both_allowed=True)
    with error_context(files.surface):
        inflated = morph.inflate(surface, options)
    write_surface(files.output, inflated.surface, like=described(surface, kind=INFLATED))
    if files.sulc:
        write_overlay(files.sulc, inflated.sulc, surface, "sulc")
    return {"vertices": len(surface.vertices), "sulc_sd_mm": inflated.sulc.std()}


COMMAND = Command("inflate", Files, Options, inflate)
