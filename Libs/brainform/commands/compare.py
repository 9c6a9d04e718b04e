"""Test groups, a slope or a mean in a batch's subjects: their measures, regions, maps, images and s-reps."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, Summary, input_path, output_path
from brainform.group.comparison import CompareOptions, Sources, write_comparison
from brainform.io.subjects.folder import all_files
from brainform.io.subjects.template import TEMPLATE_HELP


@dataclass(frozen=True)
class CohortFiles:
    folder: Path = input_path("the output folder of a batch", positional=True, searched=True)
    output: Path = output_path(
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
    table: Path | None = input_path("a table of ids with further columns, such as the groups", required=False)
    sphere: Path | None = input_path("the sphere on whose mesh every subject's maps already lie", required=False)
    template: Path | None = input_path(
        f"to register the subjects to: {TEMPLATE_HELP}", required=False, contents=all_files, searched=True
    )
    also: tuple[Path, ...] = input_path(
        "batches of further objects of the same subjects, to take together", required=False, many=True, searched=True
    )


@dataclass(frozen=True)
class Files(CohortFiles):
    atlas: Path | None = input_path("a label image in the images' space, to name their clusters", required=False)
    atlas_names: Path | None = input_path("a lookup table for that atlas", required=False)


def sources_of(files: CohortFiles) -> Sources:
    return Sources(**{name: value for name, value in vars(files).items() if name != "output"})


def compare(files: Files, options: CompareOptions) -> Summary:
    return write_comparison(files.output, sources_of(files), options)


COMMAND = Command(Files, CompareOptions, compare)
