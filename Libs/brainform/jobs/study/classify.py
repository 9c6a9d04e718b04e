"""Measure how well shape, maps or measures tell two groups of a batch apart, on subjects that were left out."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.cohort.comparison import ClassifyOptions, write_classification
from brainform.jobs.shared import Job, Summary, target
from brainform.jobs.study.compare import CohortFiles, sources_of


@dataclass(frozen=True)
class Files(CohortFiles):
    output: Path = target(
        "a folder for the scores, the ROC curve, the direction and the report", varying=("*direction*",)
    )


def classify(files: Files, options: ClassifyOptions) -> Summary:
    return write_classification(files.output, sources_of(files), options)


JOB = Job(Files, ClassifyOptions, classify)
