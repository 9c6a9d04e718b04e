"""Average the cortices of a batch into a template, by registering them again and again to their own mean."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.cohort.comparison import TemplateOptions, write_template
from brainform.jobs.shared import Job, Summary, source, target


@dataclass(frozen=True)
class Files:
    folder: Path = source(
        "the output folder of a batch of cortex, or of single surfaces", positional=True, searched=True
    )
    output: Path = target("a folder for the template", varying=("[lr]h.*.gii",))


def template(files: Files, options: TemplateOptions) -> Summary:
    return write_template(files.output, files.folder, options)


JOB = Job(Files, TemplateOptions, template)
