"""Average the cortices of a batch into a template, by registering them again and again to their own mean."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, GroupSummary, input_path, output_folder
from brainform.group.template import TemplateOptions, write_template
from brainform.provenance.outputs import Kind, Output

_OUTPUTS = (
    Output("[lr]h.*.surf.gii", Kind.SURFACE),
    Output("[lr]h.*.shape.gii", Kind.OVERLAY),
    Output("[lr]h.*.label.gii", Kind.LABELS),
    Output("template.png", Kind.PICTURE),
    Output("template.json", Kind.SUMMARY),
)


@dataclass(frozen=True)
class Files:
    folder: Path = input_path(
        "the output folder of a batch of cortex, or of single surfaces", positional=True, searched=True
    )
    output: Path = output_folder("a folder for the template", _OUTPUTS)


def template(files: Files, options: TemplateOptions) -> GroupSummary:
    summary, sources = write_template(files.output, files.folder, options)
    return GroupSummary(summary, {"folder": sources})


COMMAND = Command("template", Files, TemplateOptions, template, needs_named_output=True)
