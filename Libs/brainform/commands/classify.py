"""Measure how well shape, maps or measures tell two groups of a batch apart, on subjects that were left out."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.compare import CohortFiles
from brainform.commands.declaration import Command, GroupSummary, output_folder
from brainform.group.analysis import GROUP_OUTPUTS, check_output
from brainform.group.classification import classify
from brainform.group.cohort import load_cohort
from brainform.group.options import ClassifyOptions


@dataclass(frozen=True)
class Files(CohortFiles):
    """The files of classify."""

    output: Path = output_folder("a folder for the scores, the ROC curve, the direction and the report", GROUP_OUTPUTS)


def run(files: Files, options: ClassifyOptions) -> GroupSummary:
    """Load the cohort, classify it, and save the result."""
    check_output(files.output)  # before the analysis, which can take minutes
    cohort, also = load_cohort(files.folder, files.table), [load_cohort(folder) for folder in files.also]
    result = classify(cohort, options, sphere=files.sphere, template=files.template, also=also)
    result.save(files.output)
    return GroupSummary(result.summary, result.sources)


COMMAND = Command("classify", Files, ClassifyOptions, run, needs_named_output=True)
