"""Average the cortices of a batch into a template, by registering them again and again to their own mean."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform.commands.declaration import Command, Summary, input_path, output_path
from brainform.group.template import TemplateOptions, write_template


@dataclass(frozen=True)
class Files:
    folder: Path = input_path(
        "the output folder of a batch of cortex, or of single surfaces", positional=True, searched=True
    )
    output: Path = output_path("a folder for the template", varying=("[lr]h.*.gii",))


def template(files: Files, options: TemplateOptions) -> Summary:
    return write_template(files.output, files.folder, options)


COMMAND = Command(Files, TemplateOptions, template)
