"""Tables as people and spreadsheets save them. Every cell stays text until a column is asked for as numbers."""

from __future__ import annotations

import csv
import io
import itertools
import math
import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from brainform.io.shared import FileName, read_text, reading
from brainform.shared import Floats, InputError, warn

_DELIMITERS = ("\t", ";", ",", "|", " ")
_MISSING = frozenset(("", "n/a", "na", "nan", "#n/a", "null"))
_END = "\x01"  # put after the text, where an unclosed quotation swallows it
_LOOK_AHEAD = 60  # rows that decide the delimiter and the header
_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,' \u00a0\u202f])[0-9]{3}(\1[0-9]{3})*((?!\1)[.,][0-9]+)?")

Row = tuple[int, list[str]]  # its line in the file, and its cells


def column_key(name: str) -> str:
    """What tells columns apart: `Trial Type`, `trial-type` and `trial_type` are one name."""
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.replace("\u2212", "-")))


@dataclass(frozen=True, eq=False)
class Table:
    path: Path
    columns: tuple[str, ...]  # as written
    rows: tuple[tuple[str, ...], ...]  # trimmed text
    lines: tuple[int, ...]  # where each row is in the file, from 1
    delimiter: str

    def find(self, *names: str) -> str | None:
        """The column, as written, of the first of `names` that the table has."""
        written = {column_key(column): column for column in self.columns}
        return next((written[key] for key in map(column_key, names) if key in written), None)

    def text(self, name: str) -> list[str]:
        column = self.find(name)
        if column is None:
            raise InputError(f"there is no column {name}", f"The columns are {', '.join(self.columns)}", self.path)
        index = self.columns.index(column)
        return [row[index] for row in self.rows]

    def numbers(self, name: str) -> Floats:
        """A column with a decimal point or comma. Empty and n/a cells are NaN."""
        return np.array([self.number(cell, line, name) for cell, line in zip(self.text(name), self.lines)], float)

    def number(self, cell: str, line: int, column: str) -> float:
        if is_missing(cell):
            return math.nan
        text, where = cell.replace("\u2212", "-"), f"line {line} has {cell[:40]!r} for {column}"
        if grouped := _GROUPED.fullmatch(text):
            if not _NUMBER.fullmatch(text):
                text = text.replace(grouped[1], "")
            elif self._decimal_marks != {grouped[1]}:
                cause = f"{where}, where the {grouped[1]!r} could mark decimals or thousands"
                raise InputError(cause, "Write every number with a decimal point and no thousands mark", self.path)
        if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
            raise InputError(f"{where}, which is not a finite number", "Write a plain number, or n/a", self.path)
        return value

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The marks that some number uses beyond doubt or, failing that, the one that goes with the delimiter."""
        sure = (cell for row in self.rows for cell in row if _NUMBER.fullmatch(cell) and not _GROUPED.fullmatch(cell))
        return {mark for cell in sure for mark in ".," if mark in cell} or {"," if self.delimiter == ";" else "."}


def read_table(path: FileName, expected: Collection[str] = ()) -> Table:
    """Read delimited text with a header. Empty rows, and titles or comments above the header, are passed over.

    The header is the first row with a name from `expected` or else, the first that is as wide as the table.

    Raises:
        InputError: the file is missing or not a table, a name is repeated, or a row does not fit the header.
    """
    with reading(path, "a table") as file:
        return parse_table(read_text(file), file, expected)


def parse_table(text: str, path: Path, expected: Collection[str] = (), columns: tuple[str, ...] = ()) -> Table:
    """`columns` names those of a table without a header, of which it may have only the first few."""
    delimiters: tuple[str, ...] = _DELIMITERS
    if declared := re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE):  # Excel's hint
        delimiters, text = (declared[1],), text[declared.end() :]
    keys = set(map(column_key, expected))
    guesses = {delimiter: _find_header(text, delimiter, keys) for delimiter in delimiters}
    delimiter = max(guesses, key=lambda delimiter: guesses[delimiter][0])
    *rows, last = _split(f"{text}\n{_END}", delimiter)
    if last[1] != [_END]:
        line = rows[-1][0] + 1 if rows else 1
        raise InputError(f"a quotation mark from line {line} on is never closed", "Close it or remove it", path)
    start = guesses[delimiter][1]
    if columns:  # a row of numbers is never a title
        start = next((k for k, (_, cells) in enumerate(rows[:start]) if is_number(cells[0])), start)
    rows = rows[start:]
    if not rows:
        raise InputError("the file holds no table", "Check that it is the right file", path)
    header = list(columns[: _filled(rows[0][1])]) if columns else rows.pop(0)[1]
    rows = [(line, cells) for line, cells in rows if not (cells[0].startswith("# ") and _filled(cells) < len(header))]
    _check_widths(rows, _filled(header), len(header), path, ended=text.endswith("\n"))
    padded = [cells + [""] * (len(header) - len(cells)) for _, cells in rows]
    kept = [k for k, name in enumerate(header) if name or any(cells[k] for cells in padded)]
    names = tuple(header[k] or f"column_{k + 1}" for k in kept)
    if repeated := [key for key, count in Counter(map(column_key, names)).items() if count > 1]:
        raise InputError(
            f"two columns are named {repeated[0][:40]}", "Start the table with a row of distinct names", path
        )
    return Table(
        path,
        names,
        tuple(tuple(cells[k] for k in kept) for cells in padded),
        tuple(line for line, _ in rows),
        delimiter,
    )


def _split(text: str, delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        text = re.sub(r"[^\S\n]+", " ", text).replace("\n ", "\n").replace(" \n", "\n").strip(" ")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        if any(trimmed := [cell.strip() for cell in cells]):
            yield reader.line_num, trimmed


def _filled(cells: list[str]) -> int:
    return max((k + 1 for k, cell in enumerate(cells) if cell), default=0)


def _find_header(text: str, delimiter: str, keys: set[str]) -> tuple[tuple[float, ...], int]:
    """How well the delimiter suits the text, and how many rows come before the header."""
    rows = [cells for _, cells in itertools.islice(_split(text[:1_000_000], delimiter), _LOOK_AHEAD)]
    if not rows:
        return (0, 0), 0
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda width: (widths[width], width))
    # A title may hold an expected word, and a spreadsheet pads it to the table's width with empty cells.
    wide = [k for k, cells in enumerate(rows) if len(cells) >= width and sum(map(bool, cells)) >= min(width, 2)]
    wide = [k for k in wide if not rows[k][0].startswith("# ")] or [0]
    named = [k for k, cells in enumerate(rows) if keys.intersection(map(column_key, cells))]
    named = [k for k in named if k in wide] or [k for k in named if sum(map(bool, rows[k])) > 1]
    usual = Counter(map(_filled, rows)).most_common(1)[0][0]
    start = (named or [k for k in wide if _filled(rows[k]) >= usual] or wide)[0]
    if len(rows[start]) == 1:
        # One column: every delimiter but a space reads it alike, and its cells may hold decimal commas.
        first_number = next((k for k, cells in enumerate(rows) if is_number(cells[0])), 1)
        return (bool(named), 0.5), start if named else max(first_number - 1, 0)
    agreeing = sum(len(cells) == len(rows[start]) for cells in rows[start:]) / len(rows[start:])
    if delimiter == "," and not named and all(is_number(",".join(cells)) for cells in rows[start:]):
        agreeing = 0
    return (bool(named), (agreeing > 0.8) + 0.6 * (agreeing > 0 and delimiter != " ")), start


def _check_widths(rows: list[Row], named: int, width: int, path: Path, ended: bool) -> None:
    for line, cells in rows:
        if _filled(cells) > width or (len(cells) < named and not ended and line == rows[-1][0]):
            remedy = "Put quotes round a cell that holds the delimiter; if the file is cut short, copy it again"
            raise InputError(f"line {line} has {len(cells)} cells, but the table has {named} columns", remedy, path)
    if short := [line for line, cells in rows if len(cells) < named]:
        warn(
            f"{path}: {len(short)} rows, the first on line {short[0]}, stop short; "
            "their last cells were taken as empty."
        )
