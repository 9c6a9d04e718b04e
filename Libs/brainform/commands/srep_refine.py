"""Improve the fit of an existing s-rep, from BrainForm or SlicerSALT, keeping its grid and its numbering."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, Summary, input_path, output_file
from brainform.commands.support.options import UnitOptions
from brainform.io.sreps.object import ObjectOptions, read_solid
from brainform.io.sreps.srep import SREP_FORMATS, read_srep, write_srep
from brainform.provenance.outputs import Kind
from brainform.srep.fitting import refine
from brainform.srep.options import RefineOptions
from brainform.utils.errors import error_context


@dataclass(frozen=True)
class Files:
    """The files of srep-refine."""

    srep: Path = input_path("the s-rep (.srep.json, legacy .xml or .m3d)", positional=True)
    object: Path = input_path("its object: a closed surface or a label image", positional=True)
    output: Path = output_file("the refined s-rep", SREP_FORMATS, Kind.SREP, "refined.srep.json")


@dataclass(frozen=True)
class Options(RefineOptions, ObjectOptions, UnitOptions):
    """The options of srep-refine."""


def run(files: Files, options: Options) -> Summary:
    """Read the s-rep and its object, refine the s-rep, and write it."""
    srep, solid = read_srep(files.srep), read_solid(files.object, options, options.unit)
    with error_context(files.srep):
        result = refine(srep, solid, options)
    write_srep(files.output, result.srep)
    return result.summary


COMMAND = Command("srep-refine", Files, Options, run)
