"""Running a command into a folder that may hold its earlier results."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from brainform import __version__
from brainform.io.staging import Guard, published
from brainform.provenance.ledger import Ledger
from brainform.provenance.records import Record, hashes_in, hidden_record_path, sha256, write_versioned
from brainform.utils.runtime import runtime
from brainform.utils.text import format_list


def superseded(folder: Path, command: str, new: Collection[str], guard: Guard) -> tuple[list[Path], list[str]]:
    """The command's earlier outputs that it no longer makes, and a warning of those among them that must stay."""
    ledger = Ledger()
    earlier = [each for each in ledger.records(folder) if each["command"] == command]
    others = {name for each in ledger.records(folder) if each["command"] != command for name in each["outputs"]}
    old = {name: digest for each in earlier for name, digest in each["outputs"].items() if name not in {*new, *others}}
    present = sorted(name for name in old if (folder / name).is_file())
    kept = [name for name in present if guard.protects(folder / name) or ledger.digest(folder / name) != old[name]]
    why = "each is an input or has been edited"
    note = f"{format_list(kept)} in {folder}, from an earlier {command}, stayed: each is an input or edited"
    return [folder / name for name in present if name not in kept], [note] if kept else []


def leftovers(folder: Path, command: str, patterns: Iterable[str]) -> list[str]:
    """A warning of files that are named like the command's outputs, but are in no record."""
    known = {name for each in Ledger().records(folder) for name in each["outputs"]}
    names = sorted({path.name for pattern in patterns for path in folder.glob(pattern)} - known)
    note = f"{folder} also holds {format_list(names)}, which this run of {command} did not make. Remove them if they are old."
    return [note] if names else []


def hash_inputs(inputs: Mapping[str, list[Path]]) -> Ledger:
    """A ledger that knows their digests."""
    ledger = Ledger()
    for file in (file for files in inputs.values() for file in files):
        runtime().report("Recording the inputs", 0)
        ledger.digest(file)
    return ledger


def write_hidden_record(staged: Path, command: str, inputs: Mapping[str, list[Path]], ledger: Ledger) -> Record:
    """It holds no time and no absolute path, so equal runs give equal folders."""

    def entry(file: Path) -> dict[str, str]:
        place = file.parent.resolve() / file.name
        with suppress(ValueError):  # on another drive
            place = Path(os.path.relpath(place, published(staged)))
        return {"path": place.as_posix(), "sha256": ledger.digest(file) or sha256(file)}

    read = {name: [entry(file) for file in files if file.is_file()] for name, files in inputs.items()}
    record = {"version": __version__, "command": command, "inputs": read, "outputs": hashes_in(staged)}
    write_versioned(hidden_record_path(staged, command), record)
    return record
