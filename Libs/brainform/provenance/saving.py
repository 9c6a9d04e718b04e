"""Saving a result from Python by the same rules as the command that makes it."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from brainform.io.files import FileName
from brainform.io.scratch import clear_abandoned
from brainform.io.staging import Staging, published
from brainform.io.subjects.companions import companions
from brainform.provenance.layout import own_record_path
from brainform.provenance.outputs import Output, kinds_in
from brainform.provenance.record import RunRecord
from brainform.provenance.replacement import Rules, plan_replacement, publish
from brainform.provenance.sources import Source, file_source
from brainform.utils.privacy import shareable
from brainform.utils.text import to_jsonable

_in_command = ContextVar("in_command", default=False)


@contextmanager
def recorded_by_command() -> Iterator[None]:
    """Spare the library from hashing its inputs during the block, since the command that calls it does."""
    token = _in_command.set(True)
    try:
        yield
    finally:
        _in_command.reset(token)


def sources_of(**arguments: object) -> dict[str, list[Source]]:
    """Return the sources for those of a function's arguments that are files, as they are now.

    Within a running command this is empty, because the command records its own inputs.
    """
    if _in_command.get():
        return {}
    paths = {name: Path(value) for name, value in arguments.items() if isinstance(value, (str, os.PathLike))}
    return {name: list(map(file_source, [path, *companions(path)])) for name, path in paths.items() if path.is_file()}


def save_results(
    folder: FileName,
    write: Callable[[Path], object],
    *,
    command: str,
    outputs: Sequence[Output],
    options: Mapping[str, Any],
    sources: Mapping[str, list[Source]] | None = None,
    summary: Mapping[str, Any] | None = None,
    in_parts: bool = False,
) -> None:
    """Write a result into a folder, whole or not at all, with a record and without losing any file there.

    Within a running command, `folder` is staged already and the command keeps the record, so this only calls `write`.
    A command can therefore call its result's `save`, as a Python user does.

    Parameters
    ----------
    folder : path-like
        The folder, which is made if need be.
    write : callable
        Writes the result's files into the empty folder that it is given.
    command : str
        The name of the command that makes the same files.
    outputs : sequence of Output
        The files' kinds. The command's declaration uses the same constant.
    options : mapping
        The settings that made the result, which tell one request from another.
    sources : mapping of str to list of Source, optional
        What the result was made from, by argument, as `file_source` saw it when it was read.
    summary : mapping, optional
        The result's figures, with the entries of `summarise_diagnostics`.
    in_parts : bool, default=False
        Whether a result may be one part, such as a hemisphere, beside which earlier parts stay.
    """
    place, sources = Path(folder), dict(sources or {})
    if published(place) != place:
        write(place)
        return
    with Staging(each.path for files in sources.values() for each in files) as staging:
        staged = staging.add(place, folder=True)
        for parent in staging.places_of_earlier_runs():
            clear_abandoned(parent)
        write(staged)
        request = RunRecord(
            file=own_record_path(place.resolve(), command),
            command=command,
            options=to_jsonable(dict(options)),
            inputs=sources,
            kinds=kinds_in(staged, outputs),
            summary=shareable(to_jsonable(dict(summary or {}))),
        )
        publish(staging, [plan_replacement(staged, request, Rules(outputs, in_parts), staging.guard)])
