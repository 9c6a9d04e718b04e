"""Which results are out of date, by the records that lie beside them."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from brainform.provenance.records import Record, hidden_record_path, record_path, sha256, sound_record


class Ledger:
    """One look at the files: each is read once."""

    def __init__(self) -> None:
        self._digests: dict[Path, str | None] = {}
        self._records: dict[Path, list[Record]] = {}
        self._faults: dict[int, str] = {}

    def digest(self, path: Path) -> str | None:
        if path not in self._digests:
            self._digests[path] = sha256(path) if path.is_file() and os.access(path, os.R_OK) else None
        return self._digests[path]

    def records(self, folder: Path) -> list[Record]:
        """Those of batches, and of commands that were run on their own."""
        if folder not in self._records:
            paths = [path for name in (record_path, hidden_record_path) for path in folder.glob(name(Path(), "*").name)]
            self._records[folder] = list(filter(None, map(sound_record, sorted(paths))))
        return self._records[folder]

    def intact(self, folder: Path, record: Record) -> list[str]:
        """The outputs that are as the command left them."""
        return [name for name, digest in record["outputs"].items() if self.digest(folder / name) == digest]

    def fault(self, folder: Path, record: Record) -> str:
        """Why one of the folder's `records` is out of date; empty if it is not."""
        if id(record) not in self._faults:
            self._faults[id(record)] = ""  # records can lead in a circle
            files = (file for files in record["inputs"].values() for file in files)
            faults = (self._input_fault(folder, record, file) for file in files)
            self._faults[id(record)] = (
                "its last run failed" if record.get("outdated") else next(filter(None, faults), "")
            )
        return self._faults[id(record)]

    def fault_of(self, path: Path) -> str:
        """Why the file is out of date, if it is a recorded result."""
        folder, name = (path := path.resolve()).parent, path.name
        makers = [each for each in self.records(folder) if name in each["outputs"]]
        faults = [self.fault(folder, each) for each in makers if each["outputs"][name] == self.digest(path)]
        return faults[0] if faults and all(faults) else ""

    def stale_inputs(self, inputs: Iterable[Path]) -> list[str]:
        """Warnings of those that are out of date."""
        faults = {path: self.fault_of(path) for path in inputs}
        return [f"{path} is out of date, since {fault}. Make it again." for path, fault in faults.items() if fault]

    def stale_commands(self, folder: Path, but: str) -> dict[str, str]:
        """Why the other commands' results in the folder are out of date, by command."""
        others = (each for each in self.records(folder) if each["command"] != but)
        return {x["command"]: fault for x in others if (fault := self.fault(folder, x)) and self.intact(folder, x)}

    def locate(self, folder: Path, record: Record, file: Record) -> Path:
        """Where a recorded input is now. Results may have been moved or copied, alone or with their inputs."""
        stated = folder / file["path"]
        then = Path(record.get("folder") or self._former_place(folder, record) or folder)
        try:
            along = Path(os.path.normpath(folder.resolve() / os.path.relpath(stated, then)))
        except ValueError:  # on another drive
            return stated
        return along if along.exists() or stated.parent == then else stated

    def _former_place(self, folder: Path, record: Record) -> Path | None:
        """The first release's records do not say where they lay, but an input from the same folder does."""
        made = {name for each in self.records(folder) for name in each["outputs"]}
        for path in (Path(file["path"]) for files in record["inputs"].values() for file in files):
            here = path.parent.name == record.get("id") and path.name in made
            if here and (path.parents[1].name == folder.resolve().parent.name or not path.exists()):
                return path.parent
        return None

    def _input_fault(self, folder: Path, record: Record, file: Record) -> str:
        path = self.locate(folder, record, file)
        if self.digest(path) is None:  # out of reach is not changed, unless a rerun here took it away
            made = (digest for each in self.records(folder) for digest in each["outputs"].values())
            gone = path.parent == folder.resolve() and file["sha256"] not in made
            return f"its input {path.name} is gone" if gone else ""
        if self.digest(path) != file["sha256"]:
            return f"its input {path.name} has changed"
        return f"its input {path.name} is out of date" if self.fault_of(path) else ""
