"""Measure how well shape, maps or measures tell two groups of a batch apart, on subjects that were left out."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.compare import GROUP_OUTPUTS, CohortFiles, sources_of
from brainform.commands.declaration import Command, GroupSummary, output_folder
from brainform.group.classification import ClassifyOptions, write_classification


@dataclass(frozen=True)
class Files(CohortFiles):
    output: Path = output_folder("a folder for the scores, the ROC curve, the direction and the report", GROUP_OUTPUTS)


def classify(files: Files, options: ClassifyOptions) -> GroupSummary:
    return GroupSummary(*write_classification(files.output, sources_of(files), options))


COMMAND = Command("classify", Files, ClassifyOptions, classify, needs_named_output=True)
