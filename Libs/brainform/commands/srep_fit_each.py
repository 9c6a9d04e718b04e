"""Fit an s-rep to each label or segment of an image, into a folder."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, Summary, input_path, output_folder
from brainform.io.sreps.object import ObjectOptions, read_objects
from brainform.io.sreps.srep import SREP_SUFFIX, read_any_srep, sreps_in, write_srep
from brainform.provenance.outputs import Kind, Output
from brainform.srep.objects import fit_each
from brainform.srep.options import FitOptions
from brainform.utils.errors import InputError, error_context
from brainform.utils.options import option


def _templates(folder: Path) -> dict[str, Path]:
    paths = sreps_in(folder)
    if not paths:
        raise InputError("this is not a folder of s-reps", "Give one that srep-fit-each wrote", folder)
    return paths


@dataclass(frozen=True)
class Files:
    """The files of srep-fit-each."""

    image: Path = input_path("a label image or a Slicer segmentation", positional=True)
    output: Path = output_folder(
        "a folder for the s-reps", (Output(f"*{SREP_SUFFIX}", Kind.SREP),), parts=("label", "segment")
    )
    names: Path | None = input_path("a lookup table that names the labels", required=False)
    template: Path | None = input_path(
        "a folder of s-reps; each object takes the numbering of the one with its name",
        required=False,
        contents=lambda folder: list(_templates(folder).values()),
        searched=True,
    )


@dataclass(frozen=True)
class Options(FitOptions, ObjectOptions):
    """The options of srep-fit-each."""

    label: tuple[int, ...] = option((), "the labels to fit, each alone; by default all", kind=int)
    segment: tuple[str, ...] = option((), "the segments to fit, each alone; by default all", kind=str)


def run(files: Files, options: Options) -> Summary:
    """Read the image's objects, fit them, and write an s-rep for each."""
    objects = read_objects(files.image, label=options.label, segment=options.segment, names=files.names)
    templates = None
    if files.template:
        templates = {name: read_any_srep(path) for name, path in _templates(files.template).items() if name in objects}
    with error_context(files.image):
        result = fit_each(objects, options, templates=templates)
    for name, fit in result.fits.items():
        write_srep(files.output / f"{name}{SREP_SUFFIX}", fit.srep)
    return result.summary


COMMAND = Command("srep-fit-each", Files, Options, run)
