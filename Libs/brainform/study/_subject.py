"""Bringing one subject's folder up to date: decide, run, record, and put the result in place whole."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from brainform import __version__
from brainform.cohort import Outcome, Task, read_versioned, record_path, sha256, write_versioned
from brainform.io.shared import PREFIX
from brainform.io.subjects import companions
from brainform.jobs import load_job
from brainform.shared import InputError
from brainform.study._options import BatchOptions
from brainform.study._process import Worker

Record = dict[str, Any]


def update(task: Task, worker: Worker, options: BatchOptions, stopped: Callable[[], bool]) -> Outcome:
    """Never raises for a fault of the subject's: the outcome has the reason."""
    folder = Path(task.study, task.id)
    try:
        wanted = {"command": task.command, "options": task.options, "names": task.outputs, "inputs": _inputs(task)}
        earlier = _earlier(record_path(folder, task.command))
        current = earlier is not None and _is_current(earlier, wanted, folder)
        if earlier and current and not options.redo:
            if earlier["inputs"] != wanted["inputs"]:  # the same files, in another place
                _amend(task, {**earlier, **wanted})
            return _outcome(task, earlier, reused=True)
        scratch = Path(tempfile.mkdtemp(prefix=PREFIX, dir=task.study))
        try:
            staged = scratch / task.id
            staged.mkdir()
            reply = worker.run(task, staged, options, stopped)
            if "reason" in reply:
                if earlier and not current:  # the old result stays, but must not be taken for the one asked for
                    _amend(task, {**earlier, "outdated": True})
                return Outcome(task.id, " ".join(reply["reason"].split()))
            outputs = {name: sha256(staged / name) for name in _files_in(staged)}
            record = {"version": __version__, "id": task.id, **wanted, "outputs": outputs, **reply}
            write_versioned(record_path(staged, task.command), record)
            _publish(staged, folder, record, earlier)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
        return _outcome(task, record, reused=False)
    except (InputError, OSError) as error:
        return Outcome(task.id, str(error))


def _amend(task: Task, record: Record) -> None:
    with tempfile.TemporaryDirectory(prefix=PREFIX, dir=task.study) as scratch:
        write_versioned(staged := record_path(Path(scratch), task.command), record)
        staged.replace(Path(task.study, task.id, staged.name))


def _outcome(task: Task, record: Record, *, reused: bool) -> Outcome:
    summary = dict(record["summary"])
    notes, seconds = tuple(summary.pop("warnings")), summary.pop("seconds")
    return Outcome(task.id, "", summary, notes, seconds, record["version"], reused)


def _files_in(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if not path.is_dir())


def _inputs(task: Task) -> dict[str, list[dict[str, str]]]:
    """Every file that each argument leads to."""
    slots, found = load_job(task.command).slots(), {}
    for name, given in task.inputs.items():
        contents = slots[name].contents or (lambda path: [path, *companions(path)])
        found[name] = [{"path": str(file), "sha256": sha256(file)} for path in given for file in contents(Path(path))]
    return found


def _earlier(path: Path) -> Record | None:
    """A record that is missing or damaged means that the work is to be done."""
    with suppress(InputError, KeyError, TypeError, AttributeError):
        record = read_versioned(path)
        if _signature(record) and record["outputs"].keys() and {"warnings", "seconds"} <= record["summary"].keys():
            return record if record["version"] else None
    return None


def _signature(record: Record) -> tuple[object, ...]:
    """A study may be moved, so folders do not count. Names do: they give formats, and FSL's conditions."""
    inputs = {
        name: [(file["path"].replace("\\", "/").rpartition("/")[2], file["sha256"]) for file in files]
        for name, files in record["inputs"].items()
    }
    return record["options"], record["names"], inputs


def _is_current(earlier: Record, wanted: Record, folder: Path) -> bool:
    if earlier.get("outdated") or _signature(earlier) != _signature(wanted):
        return False
    return all(
        (folder / name).is_file() and sha256(folder / name) == digest for name, digest in earlier["outputs"].items()
    )


def _publish(staged: Path, folder: Path, record: Record, earlier: Record | None) -> None:
    """Swap whole folders. If other files share this one, they stay, and the record goes in last."""
    mark = record_path(folder, record["command"])
    present = set(_files_in(folder)) if folder.is_dir() else set()
    ours = present & {mark.name, *(earlier["outputs"] if earlier else ())}
    read = {Path(file["path"]).resolve() for files in record["inputs"].values() for file in files}
    for name in ours.union(record["outputs"]):
        if (folder / name).resolve() in read:
            raise InputError("the output would replace an input", "Choose another output folder", folder / name)
    if present == ours:
        if folder.is_dir():
            folder.rename(staged.with_name(".replaced"))
        staged.rename(folder)
        return
    for name in [mark.name, *ours]:
        (folder / name).unlink(missing_ok=True)
    for name in [*record["outputs"], mark.name]:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (staged / name).replace(folder / name)
