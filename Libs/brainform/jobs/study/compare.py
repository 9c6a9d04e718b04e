"""Test two groups of a batch's subjects against each other: their measures, regions, per-vertex maps and s-reps."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.cohort.comparison import CompareOptions, write_comparison
from brainform.io.subjects import TEMPLATE_HELP, all_files
from brainform.jobs.shared import Job, Summary, source, target


@dataclass(frozen=True)
class Files:
    folder: Path = source("the output folder of a batch", positional=True)
    output: Path = target(
        "a folder for the tables, maps, models and report",
        varying=("*.shape.gii", "*.srep.json", "spokes.*", "regions.csv", "measures.csv"),
    )
    table: Path | None = source("a table of ids with further columns, such as the groups", required=False)
    sphere: Path | None = source("the sphere on whose mesh every subject's maps already lie", required=False)
    template: Path | None = source(
        f"to register the subjects to: {TEMPLATE_HELP}", required=False, contents=all_files, searched=True
    )


def compare(files: Files, options: CompareOptions) -> Summary:
    return write_comparison(files.output, files.folder, files.table, files.sphere, files.template, options)


JOB = Job(Files, CompareOptions, compare)
