"""One subject's folder: whether its result is up to date, and putting a new one in place whole."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from brainform import __version__
from brainform.io.staging import PREFIX, Guard, moved_in
from brainform.provenance.ledger import Ledger
from brainform.provenance.records import (
    Record,
    hashes_in,
    hidden_record_path,
    record_path,
    sha256,
    sound_record,
    write_versioned,
)
from brainform.provenance.rerun import superseded
from brainform.provenance.task import Outcome, Task


class SubjectFolder:
    def __init__(self, task: Task, read: Mapping[str, list[Path]], defaults: Mapping[str, Any]) -> None:
        """`read` has every file that each argument leads to. An option that a record predates had its default."""
        self._task, self.path = task, Path(task.study, task.id)
        inputs = {key: [{"path": str(file), "sha256": sha256(file)} for file in files] for key, files in read.items()}
        self._wanted = {"command": task.command, "options": task.options, "names": task.outputs, "inputs": inputs}
        self._wanted["folder"] = str(self.path)
        self._guard = Guard([*map(Path, task.spared), *(file for files in read.values() for file in files)])
        self._mark = record_path(self.path, task.command)
        self._earlier = earlier = sound_record(self._mark)
        self.is_current = bool(
            earlier
            and not earlier.get("outdated")
            and _signature({**earlier, "options": {**defaults, **earlier["options"]}}) == _signature(self._wanted)
            and len(Ledger().intact(self.path, earlier)) == len(earlier["outputs"])
        )

    def reuse(self) -> Outcome:
        record = {**(self._earlier or {}), **self._wanted}
        if record != self._earlier:  # the same files, in another place
            with suppress(OSError):  # the result stands without the amendment
                self._amend(record)
        return _outcome(self._task, record, reused=True)

    def give_up(self, reason: str) -> Outcome:
        """An old result stays, but must not be taken for the one asked for."""
        if self._earlier and not self.is_current:
            self._amend({**self._earlier, "outdated": True})
        return Outcome(self._task.id, " ".join(reason.split()))

    def publish(self, staged: Path, summary: dict[str, Any]) -> Outcome:
        """Swap whole folders. If other files share this one, they stay, and the record goes in last."""
        task, outputs = self._task, hashes_in(staged)
        for name in outputs:
            self._guard.check(self.path / name)
        old, notes = superseded(self.path, task.command, outputs, self._guard)
        summary = {**summary, "warnings": summary["warnings"] + notes}
        record = {"version": __version__, "id": task.id, **self._wanted, "outputs": outputs, "summary": summary}
        write_versioned(record_path(staged, task.command), record)
        moves = {staged / name: self.path / name for name in [*outputs, self._mark.name]}
        removed = [self._mark, hidden_record_path(self.path, task.command), *old]
        if set(self.path.rglob("*")) <= {*moves.values(), *removed}:
            moves, removed = {staged: self.path}, [self.path]
        with moved_in(moves, removed, staged.parent):
            return _outcome(task, record, reused=False)

    def _amend(self, record: Record) -> None:
        with tempfile.TemporaryDirectory(prefix=PREFIX, dir=self._task.study) as scratch:
            write_versioned(staged := Path(scratch, self._mark.name), record)
            staged.replace(self._mark)


def _outcome(task: Task, record: Record, *, reused: bool) -> Outcome:
    summary = dict(record["summary"])
    notes, seconds = tuple(summary.pop("warnings")), summary.pop("seconds")
    return Outcome(task.id, "", summary, notes, seconds, record["version"], reused)


def _signature(record: Record) -> tuple[object, ...]:
    """A study may be moved, so folders do not count. Names do: they give formats, and FSL's conditions."""
    inputs = {
        name: [(file["path"].replace("\\", "/").rpartition("/")[2], file["sha256"]) for file in files]
        for name, files in record["inputs"].items()
    }
    return record["options"], record["names"], inputs
