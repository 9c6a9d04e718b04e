"""Measure how well shape, maps or measures tell two groups of a batch apart, on subjects that were left out."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.compare import CohortFiles, sources_of
from brainform.commands.declaration import Command, Summary, output_path
from brainform.group.classification import ClassifyOptions, write_classification


@dataclass(frozen=True)
class Files(CohortFiles):
    output: Path = output_path(
        "a folder for the scores, the ROC curve, the direction and the report", varying=("*direction*",)
    )


def classify(files: Files, options: ClassifyOptions) -> Summary:
    return write_classification(files.output, sources_of(files), options)


COMMAND = Command(Files, ClassifyOptions, classify)
