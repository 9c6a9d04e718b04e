"""Tables as people and spreadsheets save them. Every cell stays text until a column is asked for as numbers."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from brainform.io.files import FileName, format_of, reading
from brainform.io.tables.cells import NUMBER, column_key, is_missing, unescape_formula
from brainform.io.tables.layout import Row, find_header, rows_from_header, used_width, without_empty
from brainform.io.tables.workbook import read_sheet
from brainform.io.text import read_text
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError

_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,' \u00a0\u202f])[0-9]{3}(\1[0-9]{3})*((?!\1)[.,][0-9]+)?")


@dataclass(frozen=True, eq=False)
class Table:
    """The cells of a table as text, with the lines that they came from."""

    path: Path
    columns: tuple[str, ...]  # as written
    rows: tuple[tuple[str, ...], ...]  # trimmed text, without the apostrophe that escapes a formula
    lines: tuple[int, ...]  # where each row is in the file, from 1
    delimiter: str
    alike: tuple[str, ...] = ()  # columns that are known to be numbers, and so to share a decimal mark

    def find(self, *names: str) -> str | None:
        """Return the column, as written, of the first of `names` that the table has."""
        for name in names:
            alike = [column for column in self.columns if column_key(column) == column_key(name)]
            if len(alike) > 1 and name not in alike:
                raise InputError(f"{' and '.join(alike)} could each be {name}", "Rename one of them", self.path)
            if alike:
                return name if name in alike else alike[0]
        return None

    def text(self, name: str) -> list[str]:
        """Return a column's cells."""
        column = self.find(name)
        if column is None:
            raise InputError(f"there is no column {name}", f"The columns are {', '.join(self.columns)}", self.path)
        index = self.columns.index(column)
        return [row[index] for row in self.rows]

    def numbers(self, name: str) -> Floats:
        """Return a column as numbers, which may have a decimal point or comma. Empty and n/a cells are NaN."""
        values = np.array([self.number(cell, line, name) for cell, line in zip(self.text(name), self.lines)], float)
        if len(self._decimal_marks(name)) > 1:
            warn(
                "mixed-decimal-marks",
                f"{self.path}: both points and commas were taken as decimal marks in reading {name}.",
                [name],
            )
        return values

    def number(self, cell: str, line: int, column: str) -> float:
        """Return one cell as a number. `line` and `column` name it in a refusal."""
        if is_missing(cell):
            return math.nan
        text, where = cell.replace("\u2212", "-"), f"line {line} has {cell[:40]!r} for {column}"
        if grouped := _GROUPED.fullmatch(text):
            if not NUMBER.fullmatch(text):
                text = text.replace(grouped[1], "")
            elif self._decimal_marks(column) != {grouped[1]}:
                cause = f"{where}, where the {grouped[1]!r} could mark decimals or thousands"
                raise InputError(cause, "Write every number with a decimal point and no thousands mark", self.path)
        value = float(text.replace(",", ".")) if NUMBER.fullmatch(text) else math.nan
        if not math.isfinite(value):
            raise InputError(f"{where}, which is not a finite number", "Write a plain number, or n/a", self.path)
        return value

    def _decimal_marks(self, name: str) -> set[str]:
        """Return the marks that a column uses beyond doubt or, failing that, the table's or the delimiter's."""
        own = set().union(*(self._sure_marks[self.find(column) or ""] for column in (name, *self.alike)))
        if own:
            return own
        others = set().union(*self._sure_marks.values())
        if self.delimiter == ";":
            return others if len(others) == 1 else {","}
        return {"."} if others != {","} or any("." in cell for cell in self.text(name)) else others

    @cached_property
    def _sure_marks(self) -> dict[str, set[str]]:
        """For each column, the decimal marks of those numbers in which they cannot mark thousands."""
        marks: dict[str, set[str]] = {"": set()}
        for k, name in enumerate(self.columns):
            cells = (row[k] for row in self.rows)
            plain = "".join(cell for cell in cells if NUMBER.fullmatch(cell) and not _GROUPED.fullmatch(cell))
            marks[name] = {mark for mark in ".," if mark in plain}
        return marks


def read_table(path: FileName, expected: Collection[str] = ()) -> Table:
    """Read delimited text, or a workbook's first sheet.

    The header is the first row with a name from `expected` or else, the first that is as wide as the table.
    Empty rows, and titles or comments above the header, are passed over.
    """
    with reading(path, "a table") as file:
        if format_of(file) != ".xlsx":
            return parse_table(read_text(file), file, expected)
        rows = list(without_empty(enumerate(read_sheet(file), 1)))
        header = find_header(rows, "\t", set(map(column_key, expected)))
        return _build_table(rows[header.start :], file, "\t")


def parse_table(
    text: str, path: Path, expected: Collection[str] = (), columns: tuple[str, ...] = (), cased: Collection[str] = ()
) -> Table:
    """Parse delimited text as `read_table` does.

    `columns` names those of a table without a header, of which it may have only the first few.
    With `cased`, names may differ in their case alone, as in BIDS, unless they are among these.
    """
    rows, delimiter = rows_from_header(text, path, set(map(column_key, expected)), headerless=bool(columns))
    return _build_table(rows, path, delimiter, columns=columns, cased=cased, ended=text.endswith("\n"))


def _build_table(
    rows: list[Row],
    path: Path,
    delimiter: str,
    *,
    columns: tuple[str, ...] = (),
    cased: Collection[str] = (),
    ended: bool = True,
) -> Table:
    """Check rows against their header, and make them a table. `ended` tells whether the last line has its end."""
    if not rows:
        raise InputError("the file holds no table", "Check that it is the right file", path)
    header = list(columns[: used_width(rows[0][1])]) if columns else rows.pop(0)[1]
    rows = [
        (line, cells) for line, cells in rows if not (cells[0].startswith("# ") and used_width(cells) < len(header))
    ]
    _check_widths(rows, used_width(header), len(header), path, ended=ended)
    padded = [cells + [""] * (len(header) - len(cells)) for _, cells in rows]
    kept = [k for k, name in enumerate(header) if name or any(cells[k] for cells in padded)]
    names = tuple(unescape_formula(header[k]) or f"column_{k + 1}" for k in kept)
    keys = [name if cased and column_key(name) not in map(column_key, cased) else column_key(name) for name in names]
    repeated = [key for key, count in Counter(keys).items() if count > 1]
    if repeated:
        cause = f"two columns are named {repeated[0][:40]}"
        raise InputError(cause, "Start the table with a row of distinct names", path)
    body = tuple(tuple(unescape_formula(cells[k]) for k in kept) for cells in padded)
    return Table(path, columns=names, rows=body, lines=tuple(line for line, _ in rows), delimiter=delimiter)


def _check_widths(rows: list[Row], named: int, width: int, path: Path, ended: bool) -> None:
    for line, cells in rows:
        if used_width(cells) > width or (len(cells) < named and not ended and line == rows[-1][0]):
            remedy = "Put quotes round a cell that holds the delimiter; if the file is cut short, copy it again"
            raise InputError(f"line {line} has {len(cells)} cells, but the table has {named} columns", remedy, path)
    if short := [line for line, cells in rows if len(cells) < named]:
        warn(
            "short-rows",
            f"{path}: {len(short)} rows, the first on line {short[0]}, stop short; "
            "their last cells were taken as empty.",
            short,
        )
