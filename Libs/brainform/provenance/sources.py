"""What a result was made from: a file or some cells of a study table, and how to find it again."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from brainform.io.tables.cells import column_key, is_missing
from brainform.io.tables.table import Table
from brainform.provenance.layout import ID_COLUMNS

_BLOCK_BYTES = 1 << 20


@dataclass(frozen=True)
class Source:
    """One input of a run."""

    path: Path  # absolute, and through any symbolic link that it was named by, since a link can be pointed elsewhere
    sha256: str
    stamp: tuple[int, ...] | None = None  # from `stamp_of`, which spares reading a file that was not touched
    columns: tuple[str, ...] | None = None  # of a study table: only these count,
    rows: tuple[str, ...] | None = None  # and only for these ids, if any are given

    @property
    def is_file(self) -> bool:
        """Whether the whole file counts."""
        return self.columns is None


def sha256(path: Path) -> str:
    """Return the digest of a file's bytes."""
    digest = hashlib.sha256()
    with path.open("rb") as stream:
        while block := stream.read(_BLOCK_BYTES):
            digest.update(block)
    return digest.hexdigest()


def stamp_of(path: Path) -> tuple[int, ...]:
    """Return a file's size, number and times. The last is that of its last change, which no program can set."""
    status = path.stat()
    return status.st_size, status.st_ino, status.st_mtime_ns, status.st_ctime_ns


def file_source(path: Path) -> Source:
    """Return the source for a whole file, as it is now."""
    stamp = stamp_of(path)
    return Source(path.absolute(), sha256(path), stamp)


class TableCells:
    """A study table's cells by id and column, so that sorting it or saving it again changes no digest."""

    def __init__(self, table: Table) -> None:
        keys = list(map(column_key, table.columns))
        ids = table.text(table.find(*ID_COLUMNS) or "id")
        self._path = table.path.absolute()
        self._rows = {
            name: {key: cell for key, cell in zip(keys, row) if not is_missing(cell)}
            for name, row in zip(ids, table.rows)
        }

    def __contains__(self, name: str) -> bool:
        return name in self._rows

    def source(self, columns: Sequence[str], rows: Sequence[str] | None = None) -> Source:
        """Return the source for these columns of these rows, or of every row. An absent column counts as empty."""
        keys = sorted(set(map(column_key, columns)))
        names = sorted(self._rows if rows is None else filter(self.__contains__, rows))
        cells = {name: [self._rows[name].get(key, "") for key in keys] for name in names}
        digest = hashlib.sha256(json.dumps(cells).encode()).hexdigest()
        return Source(self._path, digest, columns=tuple(keys), rows=None if rows is None else tuple(rows))


def store_source(source: Source, folder: Path) -> dict[str, Any]:
    """Return a source as JSON, for a record in `folder`.

    It has two paths, because results are moved both with their inputs and without them.
    """
    relative = _relative(source.path, folder)
    if relative is not None and ".." not in relative.parts and source.is_file:  # it goes wherever the record goes
        return {"relative": relative.as_posix(), "sha256": source.sha256}
    stored = {"path": str(source.path), "relative": relative and relative.as_posix(), "sha256": source.sha256}
    optional = {"stamp": source.stamp, "columns": source.columns, "rows": source.rows}
    return stored | {key: value for key, value in optional.items() if value is not None}


def load_source(stored: dict[str, Any], folder: Path) -> Source:
    """Return a stored source, at the place where it is now. `folder` must be free of symbolic links."""
    places = [Path(os.path.normpath(folder / stored["relative"]))] if stored["relative"] else []
    places += [Path(stored["path"])] if "path" in stored else []
    path = next(filter(os.path.exists, places), places[-1])
    optional = {key: tuple(stored[key]) for key in ("stamp", "columns", "rows") if key in stored}
    return Source(path, str(stored["sha256"]), **optional)


def _relative(path: Path, folder: Path) -> Path | None:
    """Return the way from `folder` to `path`, keeping the links below the folder that they share."""
    if ".." in path.parts:  # where that leads depends on the links before it
        after = len(path.parts) - path.parts[::-1].index("..")
        path = Path(*path.parts[:after]).resolve().joinpath(*path.parts[after:])
    for parent in path.parents:
        if folder.is_relative_to(shared := parent.resolve()):
            return Path(os.path.relpath(shared, folder), path.relative_to(parent))
    return None  # on another drive
