"""Fit a skeletal representation (s-rep) to a surface model, to an object in a label image, or to a 2D outline."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, Summary, input_path, output_file, output_folder
from brainform.commands.support.options import UnitOptions
from brainform.io.sreps.object import ObjectOptions, read_object
from brainform.io.sreps.results import write_flow
from brainform.io.sreps.srep import SREP_FORMATS, read_any_srep, write_srep
from brainform.provenance.outputs import Kind, Output
from brainform.srep.fitting import Fit
from brainform.srep.objects import fit_object
from brainform.srep.options import FitOptions, chosen_start
from brainform.srep.planar import Outline
from brainform.utils.errors import InputError, error_context


@dataclass(frozen=True)
class Files:
    """The files of srep-fit."""

    object: Path = input_path("a closed surface, a label image or an outline", positional=True)
    output: Path = output_file("the s-rep", SREP_FORMATS, Kind.SREP, "fit.srep.json")
    template: Path | None = input_path("an s-rep whose head, tail, up and down the result takes", required=False)
    frames: Path | None = output_folder(
        "a folder for the curvature flow's frames and its ellipsoid",
        (Output("*.vtk", Kind.SURFACE), Output("flow.csv", Kind.TABLE)),
        required=False,
    )


@dataclass(frozen=True)
class Options(FitOptions, ObjectOptions, UnitOptions):
    """The options of srep-fit."""


def run(files: Files, options: Options) -> Summary:
    """Read the object, fit it, and write its s-rep."""
    target = read_object(files.object, options, options.unit)
    template = read_any_srep(files.template) if files.template else None
    if files.frames and (chosen_start(options) == "sections" or isinstance(target, Outline)):
        remedy = 'Give a solid, with `method="liu2021"` or `start="flow"`'
        raise InputError("there is no flow to take frames from", remedy)
    with error_context(files.object):
        result = fit_object(target, options, template)
        write_srep(files.output, result.srep)
    if files.frames and isinstance(result, Fit) and result.flow:
        write_flow(files.frames, result.flow)
    return result.summary


COMMAND = Command("srep-fit", Files, Options, run)
