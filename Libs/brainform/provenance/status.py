"""The one rule for what is out of date: a result is, when anything that it was made from has changed or is."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from brainform.io.tables.table import read_table
from brainform.provenance.layout import ID_COLUMNS, STUDY_RECORD, record_paths
from brainform.provenance.outputs import is_readable
from brainform.provenance.record import RunRecord, read_records
from brainform.provenance.sources import Source, TableCells, sha256, stamp_of
from brainform.utils.diagnostics import collect_diagnostics, warn
from brainform.utils.errors import InputError

_OUTDATED = {"failed": "its last run failed", "superseded": "a later run replaced the files that go with it"}
_DEEPEST_OUTPUT = 3  # folders below its record
_MOST_LINKS = 40
_CLOCK_TICK_NS = 2_000_000_000  # of the coarsest file systems


class Status:
    """One look at the files, in which each is read at most once. Make a new one after anything has changed."""

    def __init__(self) -> None:
        self.damaged: set[Path] = set()  # the files of records that could not be read
        self._digests: dict[Path, str | None] = {}
        self._stamps: dict[Path, tuple[int, ...]] = {}
        self._records: dict[Path, list[RunRecord]] = {}
        self._tables: dict[Path, TableCells | None] = {}
        self._folders: dict[Path, Path] = {}
        self._records_above: dict[Path, list[RunRecord]] = {}
        self._reasons: dict[RunRecord, str] = {}

    def digest(self, path: Path) -> str | None:
        """Return a file's SHA-256, or None if it cannot be read."""
        if path not in self._digests:
            self._digests[path] = None
            if os.access(path, os.R_OK) and path.is_file():
                self._stamps[path] = stamp_of(path)
                self._digests[path] = sha256(path)
        return self._digests[path]

    def source(self, path: Path) -> Source:
        """Return a file as an input, as it was when it was first looked at."""
        place = self._resolved(path.parent) / path.name
        return Source(path.absolute(), self.digest(place) or "", self._stamps.get(place))

    def records(self, folder: Path) -> list[RunRecord]:
        """Return the runs that are recorded in a folder. Of each command, the latest comes first."""
        folder = self._resolved(folder)
        if folder not in self._records:
            self._records[folder] = []
            for path in record_paths(folder):
                try:
                    self._records[folder] += read_records(path)
                except InputError:
                    self.damaged.add(path)
        return self._records[folder]

    def runs_of(self, request: RunRecord) -> list[RunRecord]:
        """Return the recorded runs of the same command in the request's folder."""
        is_study = request.file.name == STUDY_RECORD  # which is one record, whatever the batch's command
        records = [each for each in self.records(request.folder) if (each.file.name == STUDY_RECORD) == is_study]
        return [each for each in records if is_study or each.command == request.command]

    def makers(self, path: Path) -> list[RunRecord]:
        """Return the runs that wrote the file as it is now, under this name or one that it links to."""
        return [record for record, name in self._listing(path) if record.outputs[name] == self.digest(path)]

    def edited(self, record: RunRecord) -> list[str]:
        """Return the outputs that are there, but are not as this run or any other left them."""
        paths = {name: record.folder / name for name in record.outputs}
        changed = [name for name, path in paths.items() if self.digest(path) not in (None, record.outputs[name])]
        return [name for name in changed if not self.makers(paths[name])]

    def changed_sources(self, record: RunRecord) -> list[Source]:
        """Return the inputs that have changed since the run. One that is out of reach has not."""
        return [each for sources in record.inputs.values() for each in sources if self._has_changed(record, each)]

    def stale_reason(self, record: RunRecord) -> str:
        """Return why a run's outputs are out of date, or an empty string if they are not."""
        if record not in self._reasons:
            self._reasons[record] = ""  # records can lead in a circle
            self._reasons[record] = _OUTDATED.get(record.outdated) or next(self._input_reasons(record), "")
        return self._reasons[record]

    def stale_reason_of(self, path: Path) -> str:
        """Return why a file is out of date, or an empty string if it is not or no recorded run wrote it."""
        reasons = {record: self.stale_reason(record) for record in self.makers(path)}
        for record, reason in reasons.items():
            if reason and path.name in record.merged:
                return reason
        return next(iter(reasons.values()), "") if all(reasons.values()) else ""

    def result_for(self, request: RunRecord, defaults: dict[str, Any]) -> RunRecord | None:
        """Return the run that already answers a request, if there is one.

        It had the same settings, and inputs of the same names and contents, wherever they lay. Names count because
        they give formats, sides and FSL's conditions. Its outputs are all there, as written or as corrected since.
        """
        for record in self.runs_of(request):
            is_whole = record.complete and record.outdated != "superseded"
            if is_whole and record.has_settings_of(request, defaults) and _contents(record) == _contents(request):
                corrected = [x for x in self.edited(record) if is_readable(record.folder / x, record.kinds[x])]
                written = [x for x, digest in record.outputs.items() if self.digest(record.folder / x) == digest]
                if len(written) + len(corrected) == len(record.outputs):
                    return record
        return None

    def warn_of_stale_inputs(self, paths: Iterable[Path]) -> None:
        """Warn of those that are out of date, once for each folder and reason."""
        stale: dict[tuple[Path, str], list[Path]] = {}
        for path in dict.fromkeys(paths):
            if reason := self.stale_reason_of(path):
                stale.setdefault((path.parent, reason), []).append(path)
        for (folder, reason), files in stale.items():
            what = files[0] if len(files) == 1 else folder
            warn("stale-input", f"{what} is out of date, since {reason}. Make it again.", files)

    def stale_results(self, folder: Path, but: str) -> dict[str, str]:
        """Return why other commands' results that remain in a folder are out of date, by command."""
        return {
            record.command: self.stale_reason(record)
            for record in self.records(folder)
            if record.file.name != STUDY_RECORD
            and record.command != but
            and self.stale_reason(record)
            and any(self.stale_reason_of(record.folder / name) for name in record.outputs)
        }

    def _resolved(self, folder: Path) -> Path:
        if folder not in self._folders:
            self._folders[folder] = folder.resolve()
        return self._folders[folder]

    def _listing(self, path: Path) -> Iterator[tuple[RunRecord, str]]:
        """Yield the runs that list the file, with its name in each. DataLad, for one, turns outputs into links."""
        for _ in range(_MOST_LINKS):
            folder = self._resolved(path.parent)
            path = folder / path.name
            if folder not in self._records_above:
                above = [folder, *folder.parents][:_DEEPEST_OUTPUT]
                self._records_above[folder] = [record for each in above for record in self.records(each)]
            for record in self._records_above[folder]:
                name = path.relative_to(record.folder).as_posix()
                if name in record.outputs:
                    yield record, name
            if not os.path.islink(path):  # noqa: PTH114 (Path.is_symlink raises for a folder that may not be read)
                return
            path = path.parent / path.readlink()

    def _input_reasons(self, record: RunRecord) -> Iterator[str]:
        for source in self.changed_sources(record):
            if not source.is_file:
                part = "its row in" if source.rows and len(source.rows) == 1 else "its table"
                yield f"{part} {source.path.name} has changed"
            # A template stays valid for the results that have since been made again with it.
            elif not self._was_made_from(source.path, set(record.outputs.values()), set()):
                yield f"its input {source.path.name} has changed"
        made_here = {digest for each in self.records(record.folder) for digest in each.outputs.values()}
        for source in (each for sources in record.files_read().values() for each in sources):
            if source.path.parent == record.folder and not source.path.exists() and source.sha256 not in made_here:
                yield f"its input {source.path.name} is gone"
            # The cheap test comes first, so that an input is read only if some run that lists it is out of date.
            listed = (maker for maker, _ in self._listing(source.path))
            if any(map(self.stale_reason, listed)) and self.stale_reason_of(source.path):
                yield f"its input {source.path.name} is out of date"

    def _was_made_from(self, path: Path, digests: set[str], seen: set[Path]) -> bool:
        seen.add(path)
        sources = [x for maker in self.makers(path) for files in maker.files_read().values() for x in files]
        if any(each.sha256 in digests for each in sources):
            return True
        return any(each.path not in seen and self._was_made_from(each.path, digests, seen) for each in sources)

    def _has_changed(self, record: RunRecord, source: Source) -> bool:
        if not os.access(source.path, os.R_OK):
            return False
        if source.columns is not None:
            cells = self._table(source.path)
            if cells is not None and source.rows and not any(name in cells for name in source.rows):
                return False  # the table has moved on to other subjects, and says nothing of these
            return cells is None or cells.source(source.columns, source.rows).sha256 != source.sha256
        # As in git, a stamp is trusted only if the file was already old when the record was written.
        is_settled = source.stamp and max(source.stamp[2:]) + _CLOCK_TICK_NS < record.file.stat().st_mtime_ns
        if is_settled and stamp_of(source.path) == source.stamp:
            return False
        return self.digest(source.path) not in (None, source.sha256)

    def _table(self, path: Path) -> TableCells | None:
        if path not in self._tables:
            self._tables[path] = None
            with suppress(InputError), collect_diagnostics():
                self._tables[path] = TableCells(read_table(path, ID_COLUMNS))
        return self._tables[path]


def _contents(record: RunRecord) -> dict[str, list[tuple[str, str]]]:
    return {
        name: [(each.path.as_posix().replace("\\", "/").rpartition("/")[2], each.sha256) for each in sources]
        for name, sources in record.files_read().items()
    }
