"""Improve the fit of an existing s-rep, from BrainForm or SlicerSALT, keeping its grid and its numbering."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.io.sreps import SREP_FORMATS, ObjectOptions, read_solid, read_srep, write_srep
from brainform.jobs.shared import Job, Summary, source, target
from brainform.jobs.srep.srep_fit import summary_of
from brainform.shared import blame
from brainform.srep import RefineOptions, refine
from brainform.srep.shared import quality_of


@dataclass(frozen=True)
class Files:
    srep: Path = source("the s-rep (.srep.json, legacy .xml or .m3d)", positional=True)
    object: Path = source("its object: a closed surface or a label image", positional=True)
    output: Path = target("the refined s-rep", SREP_FORMATS)


@dataclass(frozen=True)
class Options(RefineOptions, ObjectOptions):
    pass


def run(files: Files, options: Options) -> Summary:
    start, solid = read_srep(files.srep), read_solid(files.object, options)
    with blame(files.srep):
        result = refine(start, solid, options)
    write_srep(files.output, result.srep)
    before = quality_of(start, solid.surface)
    return {**summary_of(result), "dice_before": before.dice, "tip_distance_before_mm": before.tip_distance_mm}


JOB = Job(Files, Options, run)
