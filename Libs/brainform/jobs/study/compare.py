"""Test groups, a slope or a mean in a batch's subjects: their measures, regions, maps, images and s-reps."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.cohort.comparison import CompareOptions, Sources, write_comparison
from brainform.io.subjects import TEMPLATE_HELP, all_files
from brainform.jobs.shared import Job, Summary, source, target


@dataclass(frozen=True)
class CohortFiles:
    folder: Path = source("the output folder of a batch", positional=True, searched=True)
    output: Path = target(
        "a folder for the tables, maps, models and report",
        varying=(
            "*.shape.gii",
            "*.srep.json",
            "*.nii.gz",
            "*.vtp",
            "*spokes.csv",
            "*local.csv",
            "regions*.csv",
            "measures*.csv",
        ),
    )
    table: Path | None = source("a table of ids with further columns, such as the groups", required=False)
    sphere: Path | None = source("the sphere on whose mesh every subject's maps already lie", required=False)
    template: Path | None = source(
        f"to register the subjects to: {TEMPLATE_HELP}", required=False, contents=all_files, searched=True
    )
    also: tuple[Path, ...] = source(
        "batches of further objects of the same subjects, to take together", required=False, many=True, searched=True
    )


@dataclass(frozen=True)
class Files(CohortFiles):
    atlas: Path | None = source("a label image in the images' space, to name their clusters", required=False)
    atlas_names: Path | None = source("a lookup table for that atlas", required=False)


def sources_of(files: CohortFiles) -> Sources:
    return Sources(**{name: value for name, value in vars(files).items() if name != "output"})


def compare(files: Files, options: CompareOptions) -> Summary:
    return write_comparison(files.output, sources_of(files), options)


JOB = Job(Files, CompareOptions, compare)
