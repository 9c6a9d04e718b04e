"""Bringing one subject up to date."""

from __future__ import annotations

import dataclasses
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from brainform.commands.registry import load_command
from brainform.io.staging import hidden_folder
from brainform.provenance.records import record_path
from brainform.provenance.subject import SubjectFolder
from brainform.provenance.task import Outcome, Task
from brainform.study.options import BatchOptions
from brainform.study.process import Worker
from brainform.utils.errors import InputError
from brainform.utils.text import to_jsonable


def files_read(task: Task) -> dict[str, list[Path]]:
    job = load_command(task.command)
    return job.files_read(
        {key: list(map(Path, each)) for key, each in task.inputs.items()}, job.options(**task.options)
    )


def _defaults(command: str) -> dict[str, Any]:
    return to_jsonable({field.name: field.default for field in dataclasses.fields(load_command(command).options)})


def is_current(task: Task) -> bool:
    with suppress(InputError, OSError):
        made = record_path(Path(task.study, task.id), task.command).exists()
        return made and SubjectFolder(task, files_read(task), _defaults(task.command)).is_current
    return False


def update(task: Task, worker: Worker, options: BatchOptions, stopped: Callable[[], bool]) -> Outcome:
    """Never raises for a fault of the subject's: the outcome has the reason."""
    try:
        folder = SubjectFolder(task, files_read(task), _defaults(task.command))
        if folder.is_current and not options.redo:
            return folder.reuse()
        scratch = hidden_folder(Path(task.study))
        try:
            (staged := scratch / task.id).mkdir()
            reply = worker.run(task, staged, options, stopped)
            return folder.give_up(reply["reason"]) if "reason" in reply else folder.publish(staged, reply["summary"])
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except (InputError, OSError) as error:
        return Outcome(task.id, str(error))
