"""Convert a surface or an s-rep to the format that the output's suffix names, keeping its place in space.

An s-rep becomes .srep.json, a legacy .xml header with its .vtp files, or a model of its spokes, sheet or boundary.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, Summary, input_path, output_file
from brainform.commands.support.options import UnitOptions
from brainform.io.sreps.models import PARTS, write_srep_model
from brainform.io.sreps.srep import SREP_FORMATS, is_srep, read_any_srep, write_srep
from brainform.io.surfaces.surface import SURFACE_FORMATS, read_surface, write_surface
from brainform.provenance.outputs import Kind
from brainform.srep.representation import SRep, interpolate
from brainform.utils.errors import InputError, error_context
from brainform.utils.options import allow_option, option


def _kind(output: Path, summary: Summary) -> Kind:
    return Kind.SREP if is_srep(output) else Kind.SURFACE


@dataclass(frozen=True)
class Files:
    """The files of convert."""

    input: Path = input_path("the file to convert", positional=True)
    output: Path = output_file("the converted file", (*SREP_FORMATS, *SURFACE_FORMATS), _kind, "converted.surf.gii")


@dataclass(frozen=True)
class ConvertOptions(UnitOptions):
    """The options of convert."""

    part: str | None = option(
        None, "the part of an s-rep to write as a model; by default its spokes", kind=str, choices=PARTS
    )
    level: int = option(0, "the interpolation level of an s-rep: how many times each cell is halved", low=0, high=5)
    allow: tuple[str, ...] = allow_option("hemisphere-mismatch", "mesh-mismatch")


def _convert_srep(files: Files, options: ConvertOptions) -> Summary:
    srep = read_any_srep(files.input)
    if options.level:
        if not isinstance(srep, SRep):
            raise InputError("a 2D s-rep cannot be interpolated", "Fit it again with more steps")
        srep = interpolate(srep, options.level, across_crest=not is_srep(files.output))
    if not is_srep(files.output):
        write_srep_model(files.output, srep, options.part or "spokes")
    elif options.part:
        raise InputError("an s-rep file holds every part", "Leave out `part`, or write a model such as .vtk")
    else:
        write_srep(files.output, srep)
    return {"spokes": srep.spokes.size // 3, "steps": srep.steps}


def convert(files: Files, options: ConvertOptions) -> Summary:
    """Read a surface or an s-rep, and write it in the output's format."""
    with error_context(files.input):
        if is_srep(files.input):
            return _convert_srep(files, options)
        surface = read_surface(files.input, options.unit)
        if is_srep(files.output) or options.part or options.level:
            raise InputError("this is a surface, not an s-rep", "Fit an s-rep to it with srep-fit")
    write_surface(files.output, surface)
    return {"vertices": len(surface.vertices), "faces": len(surface.faces)}


COMMAND = Command("convert", Files, ConvertOptions, convert, needs_named_output=True)
