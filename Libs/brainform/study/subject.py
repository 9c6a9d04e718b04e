"""Bringing one subject's folder up to date."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from brainform.commands.declaration import Summary
from brainform.commands.failure import Failure
from brainform.commands.flags import with_flags
from brainform.commands.registry import load_command
from brainform.io.scratch import clear_abandoned, hidden_folder
from brainform.io.staging import Guard, Staging, moved_in
from brainform.provenance.layout import hidden_record_path, subject_record_path
from brainform.provenance.outputs import Kind
from brainform.provenance.record import RunRecord, write_records
from brainform.provenance.replacement import plan_replacement
from brainform.provenance.sources import file_source, load_source
from brainform.provenance.status import Status
from brainform.study.options import BatchOptions, batch_argument_names
from brainform.study.supervisor import Supervisor
from brainform.study.task import Outcome, Task, with_diagnostics
from brainform.utils.diagnostics import collect_diagnostics, warn
from brainform.utils.errors import InputError
from brainform.utils.privacy import shareable, without_folders
from brainform.utils.text import format_list

ROW = "study_row"  # among a record's inputs, the subject's cells of the study table


def files_read(task: Task) -> dict[str, list[Path]]:
    """Return every file that each of a task's inputs leads to."""
    command = load_command(task.command)
    inputs = {key: list(map(Path, each)) for key, each in task.inputs.items()}
    return command.files_read(inputs, command.options(**task.options))


def has_record(task: Task) -> bool:
    """Return whether a batch has run the task's command for its subject before."""
    return subject_record_path(Path(task.study, task.id), task.command).exists()


def is_current(task: Task) -> bool:
    """Return whether the subject's folder already holds the task's result."""
    with suppress(InputError, OSError):
        return has_record(task) and _SubjectFolder(task).current is not None
    return False


def reuse(task: Task) -> Outcome | None:
    """Return the outcome of a task whose result is already there, without running anything."""
    with suppress(InputError, OSError):
        return _SubjectFolder(task).reuse() if has_record(task) else None
    return None


def update(task: Task, supervisor: Supervisor, options: BatchOptions, stopped: Callable[[], bool]) -> Outcome:
    """Reuse or make the task's result. A fault of the subject's raises nothing: the outcome has the reason."""
    try:
        folder = _SubjectFolder(task)
        clear_abandoned(folder.path, 0)
        if not options.redo and (outcome := folder.reuse()):
            return outcome
        scratch = hidden_folder(Path(task.study))
        try:
            staged = scratch / task.id
            staged.mkdir()
            reply = supervisor.run(task, staged, options, stopped)
            return folder.give_up(reply) if isinstance(reply, Failure) else folder.publish(staged, reply)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except (InputError, OSError) as error:
        return _failed(task, str(error))


def _failed(task: Task, reason: str) -> Outcome:
    """Return a failed outcome. Its reason goes in the study's summary and report, so it names no folder."""
    reason = with_flags(" ".join(reason.split()), batch_argument_names(task.command))
    return Outcome(task.id, without_folders(reason, task.spellings))


class _SubjectFolder:
    def __init__(self, task: Task) -> None:
        self._task, self.path = task, Path(task.study, task.id).resolve()
        command, read = load_command(task.command), files_read(task)
        self._output = command.slots()["output"]
        self._rules = command.rules(self._output)
        self._guard = Guard([*map(Path, task.spared), *(file for files in read.values() for file in files)])
        inputs = {key: list(map(file_source, files)) for key, files in read.items()}
        if task.row:
            inputs[ROW] = [load_source(task.row, self.path)]
        file = subject_record_path(self.path, task.command)
        self._request = RunRecord(file, task.command, options=task.options, names=task.outputs, inputs=inputs)
        self._status = Status()
        self.current = self._status.result_for(self._request, self._rules.defaults)

    def reuse(self) -> Outcome | None:
        """Return the outcome of the result that is there, after noting in its record where the inputs are now."""
        if self.current is None:
            return None
        record = replace(self.current, file=self._request.file, inputs=self._request.inputs, outdated="")
        if (_places(record), record.outdated) != (_places(self.current), self.current.outdated):
            with suppress(OSError, InputError):  # the result stands without the amendment
                self._amend({self.current: record})
        outcome, edited = self._outcome(record, reused=True), self._status.edited(self.current)
        with collect_diagnostics() as diagnostics:
            if edited:
                message = f"these were edited, and are kept in place and used as they are: {format_list(edited)}"
                warn("edited-output", f"{message}. A batch with `redo=True` makes them anew", edited)
        is_corrected = any(record.kinds[name].is_result for name in edited)
        return with_diagnostics(replace(outcome, summary={}) if is_corrected else outcome, diagnostics)

    def give_up(self, failure: Failure) -> Outcome:
        """Return the outcome of a failure. The result that it was to replace stays, but is marked out of date."""
        part = {name: self._request.options[name] for name in self._output.parts}
        replaced = [
            run
            for run in self._status.runs_of(self._request)
            if run is not self.current and not run.outdated and run.names == self._request.names
            if all(run.options.get(name) == value for name, value in part.items())
        ]
        if replaced and failure.kind != "stopped":
            self._amend({run: replace(run, outdated="failed") for run in replaced})
        return _failed(self._task, failure.message)

    def publish(self, staged: Path, summary: Summary) -> Outcome:
        """Move a new result in. If other files share the folder, they stay, and the record goes in last."""
        kinds = {name: Kind(kind) for name, kind in summary.pop("outputs").items()}
        request = replace(self._request, kinds=kinds, summary=shareable(summary, self._task.spellings))
        with collect_diagnostics() as diagnostics:
            replacement = plan_replacement(staged, request, self._rules, self._guard)
        record = replacement.record
        moves = {
            **replacement.kept,
            **{staged / name: self.path / name for name in [*record.outputs, record.file.name]},
        }
        # Without its record, a folder that is caught half-way is not taken for a result that the user has edited.
        removed = [each for each in (record.file, *replacement.obsolete, *replacement.removed) if each not in moves]
        if not replacement.kept and set(self.path.rglob("*")) <= {*moves.values(), *removed}:
            moves, removed = {staged: self.path}, [self.path]
        with moved_in(moves, removed, staged.parent):
            kept = {str(place): os.path.relpath(place, self.path.parent) for place in replacement.kept.values()}
        told = [
            replace(x, message=without_folders(x.message, kept), items=tuple(shareable(x.items, kept)))
            for x in diagnostics
        ]
        return with_diagnostics(replace(self._outcome(record, reused=False), kept=tuple(kept.values())), told)

    def _outcome(self, record: RunRecord, *, reused: bool) -> Outcome:
        seconds = record.summary.get("seconds")
        outcome = Outcome(
            self._task.id,
            summary=record.figures,
            seconds=seconds,
            version=record.version,
            reused=reused,
            fingerprint=record.fingerprint,
        )
        return with_diagnostics(outcome, record.diagnostics)

    def _amend(self, changes: dict[RunRecord, RunRecord]) -> None:
        runs = [changes.get(run, run) for run in self._status.runs_of(self._request)]
        with Staging() as staging:
            write_records(staging.add(self._request.file), runs)
            staging.publish(removed=[hidden_record_path(self.path, self._task.command)])


def _places(record: RunRecord) -> tuple[Path, dict[str, list[tuple[str, str]]]]:
    inputs = {key: [(os.path.normpath(x.path), x.sha256) for x in sources] for key, sources in record.inputs.items()}
    return record.file, inputs
