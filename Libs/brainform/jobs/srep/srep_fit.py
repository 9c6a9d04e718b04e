"""Fit a skeletal representation (s-rep) to a surface model or to an object in a label image."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform._errors import blame
from brainform.io._srep import SREP_FORMATS, read_srep, write_srep
from brainform.jobs._job import Job, Summary, source, target
from brainform.jobs._staging import published
from brainform.jobs.srep._object import ObjectOptions, read_object, summary_of
from brainform.srep import FitOptions, fit


@dataclass(frozen=True)
class Files:
    object: Path = source("a closed surface or a label image", positional=True)
    output: Path = target("the s-rep", SREP_FORMATS)
    template: Path | None = source("an s-rep whose head, tail, up and down the result takes", required=False)


@dataclass(frozen=True)
class Options(FitOptions, ObjectOptions):
    pass


def run(files: Files, options: Options) -> Summary:
    template = read_srep(files.template) if files.template else None
    with blame(files.object):
        result = fit(read_object(files.object, options), options, template=template)
    write_srep(files.output, result.srep, folder=published(files.output).parent)
    return summary_of(result)


JOB = Job(Files, Options, run)
