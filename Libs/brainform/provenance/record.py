"""The record of one run of a command, which lies beside its outputs."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal

from brainform import __version__
from brainform.io.files import reading
from brainform.provenance.migrate import migrate
from brainform.provenance.outputs import Kind
from brainform.provenance.sources import Source, load_source, store_source
from brainform.utils.diagnostics import DIAGNOSTIC_KEYS, Diagnostic, diagnostics_of
from brainform.utils.errors import InputError
from brainform.utils.text import to_jsonable

FORMAT = 2


@dataclass(frozen=True, eq=False)
class RunRecord:
    """What was asked, what was read and what was written. Before the run, it stands for the request alone."""

    file: Path  # where it is stored, in a folder that is named without symbolic links
    command: str
    options: dict[str, Any] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)  # of a batch's outputs, by argument
    inputs: dict[str, list[Source]] = field(default_factory=dict)  # by argument
    outputs: dict[str, str] = field(default_factory=dict)  # the SHA-256 of each, by its name within the folder
    kinds: dict[str, Kind] = field(default_factory=dict)  # of the outputs
    summary: dict[str, Any] = field(default_factory=dict)
    version: str = __version__
    # What later runs have done to it:
    outdated: Literal["", "failed", "superseded"] = ""  # one failed to replace it, or left only some of its files
    complete: bool = True  # none replaced any of its outputs
    merged: Sequence[str] = ()  # the tables in which its rows stand beside those of a later run

    @property
    def folder(self) -> Path:
        """The folder of its outputs."""
        return self.file.parent

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """The notes and warnings of the run."""
        return diagnostics_of(self.summary) if "diagnostics" in self.summary else []

    @property
    def figures(self) -> dict[str, Any]:
        """The command's own part of the summary."""
        return {key: value for key, value in self.summary.items() if key not in (*DIAGNOSTIC_KEYS, "seconds")}

    @property
    def thumbnail(self) -> Path | None:
        """A batch's small picture of the result."""
        return next((self.folder / name for name in self.outputs if self.kinds[name] is Kind.THUMBNAIL), None)

    @property
    def fingerprint(self) -> str:
        """A digest that tells one result from another, so that a study's summary is known to describe it."""
        return hashlib.sha256(json.dumps(self.outputs, sort_keys=True).encode()).hexdigest()[:16]

    def files_read(self) -> dict[str, list[Source]]:
        """Return the inputs that are whole files, by argument."""
        files = {name: [each for each in sources if each.is_file] for name, sources in self.inputs.items()}
        return {name: sources for name, sources in files.items() if sources}

    def has_settings_of(self, request: RunRecord, defaults: dict[str, Any]) -> bool:
        """Return whether the options and the outputs' names are the same.

        An option that is newer than the record had its default, and one that no longer exists does not count.
        """
        if request.options and not self.options:  # a record of format 1 outside a batch does not say
            return False
        options = {name: self.options.get(name, defaults.get(name)) for name in request.options}
        return options == request.options and self.names == request.names


def read_records(path: Path) -> list[RunRecord]:
    """Read a file of records, of any release. The latest run comes first, then earlier ones whose files remain.

    Raises
    ------
    InputError
        If the file is damaged, or from a later BrainForm.
    """
    with reading(path, "a run record") as file:
        stored = json.loads(file.read_text(encoding="utf-8"))
        if stored["format"] > FORMAT:
            raise InputError(f"it has format {stored['format']}, from a later BrainForm", "Upgrade BrainForm")
        place = path.parent.resolve() / path.name
        if stored["format"] < FORMAT:
            stored = migrate(stored, place)
        return [_load(each, place) for each in (stored, *stored.get("earlier", ()))]


def write_records(path: Path, records: Sequence[RunRecord]) -> None:
    """Write records, the latest first, to a path from which they will move to their own `file`."""
    latest, *earlier = map(_store, records)
    stored = {"format": FORMAT, **latest, "earlier": earlier}
    path.write_text(json.dumps(to_jsonable(stored), indent=1) + "\n", encoding="utf-8")


def _store(record: RunRecord) -> dict[str, Any]:
    stored = {each.name: getattr(record, each.name) for each in fields(record) if each.name != "file"}
    stored["inputs"] = {
        name: [store_source(each, record.folder) for each in sources] for name, sources in record.inputs.items()
    }
    return stored


def _load(stored: dict[str, Any], file: Path) -> RunRecord:
    values = {each.name: stored[each.name] for each in fields(RunRecord) if each.name in stored}
    values["inputs"] = {
        name: [load_source(each, file.parent) for each in sources] for name, sources in stored["inputs"].items()
    }
    values["kinds"] = {name: Kind(stored["kinds"][name]) for name in stored["outputs"]}
    record = RunRecord(file, **values)
    # A rerun removes what a record lists, so a damaged one must not lead out of its folder.
    if any(Path(name).anchor or ".." in Path(name).parts for name in record.outputs):
        raise ValueError("an output lies outside the folder")
    texts = [record.command, record.version, *record.outputs.values(), *(each.code for each in record.diagnostics)]
    mappings = [record.options, record.names, record.summary]
    if not all(isinstance(each, str) for each in texts) or not all(isinstance(each, dict) for each in mappings):
        raise ValueError("a field is of the wrong type")
    return record
