"""Test groups, a slope or a mean in a batch's subjects: their measures, regions, maps, images and s-reps."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, GroupSummary, input_path, output_folder
from brainform.group.comparison import CompareOptions, Sources, write_comparison
from brainform.io.subjects.folder import all_files
from brainform.io.subjects.template import TEMPLATE_HELP
from brainform.provenance.outputs import Kind, Output

GROUP_OUTPUTS = (
    Output("*.surf.gii", Kind.SURFACE),
    Output("*.vtp", Kind.SURFACE),
    Output("*.shape.gii", Kind.OVERLAY),
    Output("*.nii.gz", Kind.IMAGE),
    Output("*.srep.json", Kind.SREP),
    Output("*.json", Kind.SUMMARY),
    Output("*.csv", Kind.TABLE),
    Output("report.html", Kind.REPORT),
)


@dataclass(frozen=True)
class CohortFiles:
    folder: Path = input_path("the output folder of a batch", positional=True, searched=True)
    output: Path = output_folder("a folder for the tables, maps, models and report", GROUP_OUTPUTS)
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


def compare(files: Files, options: CompareOptions) -> GroupSummary:
    return GroupSummary(*write_comparison(files.output, sources_of(files), options))


COMMAND = Command("compare", Files, CompareOptions, compare, needs_named_output=True)
