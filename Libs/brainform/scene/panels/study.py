"""A panel's Study section, which runs the chosen task on many subjects."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, NamedTuple

from brainform.commands.registry import load_command
from brainform.scene.panels.fields import FileField, form_text, option_fields, read_fields
from brainform.scene.panels.form import Form
from brainform.scene.panels.tasks import TaskControls
from brainform.study.options import BatchOptions
from brainform.utils.errors import InputError

STUDY_TASKS = {"Compare a study's results": ("compare",), "Classify a study's results": ("classify",)}


class StudyRequest(NamedTuple):
    """The arguments of a batch, and those of the comparison that follows it, if there is to be one."""

    study: str
    folder: str
    options: dict[str, Any]
    comparison: dict[str, Any] | None


class StudySection:
    """The controls of the Study section."""

    def __init__(self, form: Form, tasks: TaskControls) -> None:
        self._form, self._tasks = form, tasks
        self.fields = option_fields("study", BatchOptions)
        form.insert_text("studyHolder", form_text({"studyOptions": self.fields}))

    def read(self, command: str) -> StudyRequest:
        """Return what the controls ask for, with the chosen task's settings as those that all subjects share."""
        study, folder, by = (self._form.value(name).strip() for name in ("studyPath", "studyOutputPath", "studyByText"))
        given, declared = self._tasks.arguments(command), load_command(command)
        if declared.dataset:  # without a table, every subject of the folder
            given.pop("subject", None)
            study = study or given.pop(next(iter(declared.slots())), None)
        if not study or not folder:
            raise InputError("no study was chosen", "Choose a study table and a folder for the results")
        # The table names each subject's inputs, and the batch names its outputs.
        for field in self._tasks.fields[self._tasks.chosen]:
            if isinstance(field, FileField) and (
                field.slot.written or field.slot.positional or field.stem == field.name
            ):
                given.pop(field.name, None)
        comparison = None
        if by:
            output = Path(folder) / re.sub(r"\W+", "_", f"compared by {by}")
            comparison = {**self._tasks.options("compare"), "folder": folder, "output": output, "by": by}
        return StudyRequest(study, folder, {**given, **read_fields(self._form, self.fields)}, comparison)
