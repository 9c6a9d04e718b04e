"""Test groups, a slope, a mean or one case in a batch's measures, regions, maps, images and s-reps."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, GroupSummary, input_path, output_folder
from brainform.group.analysis import GROUP_OUTPUTS, check_output
from brainform.group.cohort import load_cohort
from brainform.group.comparison import compare
from brainform.group.options import CompareOptions
from brainform.io.subjects.folder import all_files
from brainform.io.subjects.template import TEMPLATE_HELP


@dataclass(frozen=True)
class CohortFiles:
    """The files that compare and classify both take."""

    folder: Path = input_path("the output folder of a batch", positional=True, searched=True)
    output: Path = output_folder("a folder for the tables, maps, models and report", GROUP_OUTPUTS)
    table: Path | None = input_path("a table of ids with further columns, such as the groups", required=False)
    sphere: Path | None = input_path("the sphere on whose mesh every subject's maps already lie", required=False)
    template: Path | None = input_path(
        f"a template to register the subjects to: {TEMPLATE_HELP}", required=False, contents=all_files, searched=True
    )
    also: tuple[Path, ...] = input_path(
        "batches of further objects of the same subjects, to analyse together", required=False, many=True, searched=True
    )


@dataclass(frozen=True)
class Files(CohortFiles):
    """The files of compare."""

    atlas: Path | None = input_path("a label image in the images' space, to name their clusters", required=False)
    atlas_names: Path | None = input_path("a lookup table of the names of that atlas's labels", required=False)


def run(files: Files, options: CompareOptions) -> GroupSummary:
    """Load the cohort, compare it, and save the result."""
    check_output(files.output)  # before the analysis, which can take minutes
    result = compare(
        load_cohort(files.folder, files.table),
        options,
        sphere=files.sphere,
        template=files.template,
        also=[load_cohort(folder) for folder in files.also],
        atlas=files.atlas,
        atlas_names=files.atlas_names,
    )
    result.save(files.output)
    return GroupSummary(result.summary, result.sources)


COMMAND = Command("compare", Files, CompareOptions, run, needs_named_output=True)
