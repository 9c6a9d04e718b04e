"""Average the cortices of a batch into a template, by registering them again and again to their own mean."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, GroupSummary, input_path, output_folder
from brainform.group.analysis import check_output
from brainform.group.cohort import load_cohort
from brainform.group.options import TemplateOptions
from brainform.group.template import TEMPLATE_OUTPUTS, make_template


@dataclass(frozen=True)
class Files:
    """The files of template."""

    folder: Path = input_path(
        "the output folder of a batch of cortex, or of single surfaces", positional=True, searched=True
    )
    output: Path = output_folder("a folder for the template", TEMPLATE_OUTPUTS)


def run(files: Files, options: TemplateOptions) -> GroupSummary:
    """Load the cohort, average it, and save the template."""
    check_output(files.output)  # before the analysis, which can take minutes
    result = make_template(load_cohort(files.folder), options)
    result.save(files.output)
    return GroupSummary(result.summary, result.sources)


COMMAND = Command("template", Files, TemplateOptions, run, needs_named_output=True)
