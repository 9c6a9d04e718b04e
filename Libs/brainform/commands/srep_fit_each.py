"""Fit an s-rep to each label or segment of an image, into a folder."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from brainform.commands.declaration import Command, Summary, input_path, output_folder
from brainform.commands.srep_fit import fit_to_file, read_with_faults
from brainform.io.images.label_names import read_label_names
from brainform.io.sreps.object import ObjectOptions, named_objects
from brainform.io.sreps.srep import SREP_SUFFIX, sreps_in
from brainform.provenance.outputs import Kind, Output
from brainform.srep.options import FitOptions
from brainform.utils.diagnostics import Diagnostic, collect_diagnostics, emit, warn
from brainform.utils.errors import InputError
from brainform.utils.options import option
from brainform.utils.runtime import runtime


def _templates(folder: Path) -> list[Path]:
    if not (found := sreps_in(folder)):
        raise InputError("this is not a folder of s-reps", "Give one that srep-fit-each wrote", folder)
    return list(found.values())


@dataclass(frozen=True)
class Files:
    image: Path = input_path("a label image or a Slicer segmentation", positional=True)
    output: Path = output_folder(
        "a folder for the s-reps", (Output(f"*{SREP_SUFFIX}", Kind.SREP),), parts=("label", "segment")
    )
    names: Path | None = input_path("a lookup table that names the labels", required=False)
    template: Path | None = input_path(
        "a folder of s-reps, whose numbering those of the same names take",
        required=False,
        contents=_templates,
        searched=True,
    )


@dataclass(frozen=True)
class Options(FitOptions, ObjectOptions):
    label: tuple[int, ...] = option((), "the labels to fit, each alone; by default all", kind=int)
    segment: tuple[str, ...] = option((), "the segments to fit, each alone; by default all", kind=str)


def run(files: Files, options: Options) -> Summary:
    objects = named_objects(files.image, options, read_label_names(files.names) if files.names else None)
    templates = {path.name: path for path in _templates(files.template)} if files.template else {}
    fits: dict[str, Summary] = {}
    refusals = []
    for k, (name, read) in enumerate(objects.items()):
        runtime().report(f"fitting {name}", k / len(objects))
        path = files.output / f"{name}{SREP_SUFFIX}"
        try:
            with collect_diagnostics() as found:
                if templates and path.name not in templates:
                    warn("no-template-for-object", "there is no template of this name")
                fits[name] = fit_to_file(path, *read_with_faults(read), options, templates.get(path.name))[0]
        except InputError as error:
            if error.path in templates.values():
                raise
            refusals.append(error)
            found = [Diagnostic("object-not-fitted", "warning", f"not fitted, since {error.cause}")]
        for each in found:
            emit(replace(each, message=f"{name}: {each.message}", items=(name,)))
    if not fits:
        raise InputError(f"no object could be fitted: {refusals[0].cause}", refusals[0].remedy, files.image)
    poor = any(each["quality"] == "poor" for each in fits.values())
    return {"quality": "poor" if poor else "good", "objects": len(fits), "fits": fits}


COMMAND = Command("srep-fit-each", Files, Options, run)
