"""Fit an s-rep to each label or segment of an image, into a folder."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.io.images import read_label_names
from brainform.io.sreps import SREP_SUFFIX, ObjectOptions, named_objects, sreps_in
from brainform.jobs.shared import Job, Summary, source, target
from brainform.jobs.srep.srep_fit import fit_to_file, read_with_faults
from brainform.shared import InputError, collected_warnings, option, runtime, warn
from brainform.srep import FitOptions


def _templates(folder: Path) -> list[Path]:
    if not (found := sreps_in(folder)):
        raise InputError("this is not a folder of s-reps", "Give one that srep-fit-each wrote", folder)
    return list(found.values())


@dataclass(frozen=True)
class Files:
    image: Path = source("a label image or a Slicer segmentation", positional=True)
    output: Path = target("a folder for the s-reps", varying=(f"*{SREP_SUFFIX}",))
    names: Path | None = source("a lookup table that names the labels", required=False)
    template: Path | None = source(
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
            with collected_warnings() as notes:
                if templates and path.name not in templates:
                    warn("there is no template of this name")
                fits[name] = fit_to_file(path, *read_with_faults(read), options, templates.get(path.name))[0]
        except InputError as error:
            if error.path in templates.values():
                raise
            refusals.append(error)
            notes = [f"not fitted, since {error.cause}"]
        for note in notes:
            warn(f"{name}: {note}")
    if not fits:
        raise InputError(f"no object could be fitted: {refusals[0].cause}", refusals[0].remedy, files.image)
    poor = any(each["quality"] == "poor" for each in fits.values())
    return {"quality": "poor" if poor else "good", "objects": len(fits), "fits": fits}


JOB = Job(Files, Options, run)
