"""Tables as people and spreadsheets save them. Every cell stays text until a column is asked for as numbers."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from brainform.io.files import FileName, format_of, reading
from brainform.io.tables.cells import NUMBER, column_key, is_missing, plain_digits, unescape_formula
from brainform.io.tables.layout import Row, find_header, rows_from_header, used_width, without_empty
from brainform.io.tables.workbook import read_sheet
from brainform.io.text import read_text
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError

_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,' \u00a0\u202f])[0-9]{3}(\1[0-9]{3})*((?!\1)[.,][0-9]+)?")
_SAMPLE_ROWS = 1000
_PLAIN = re.compile(r"[0-9.eE+-]*")


class _Marks(NamedTuple):
    """What a column's own cells tell of its points and commas."""

    decimal: set[str]  # those that are decimal marks beyond doubt, as in 0.5 or 1,234.5
    in_thousands: bool  # cells such as 1.007 fit the others, such as 985, only as thousands


@dataclass(frozen=True, eq=False)
class Table:
    """The cells of a table as text, with the lines that they came from."""

    path: Path
    columns: tuple[str, ...]  # as written
    rows: tuple[tuple[str, ...], ...]  # trimmed text, without the apostrophe that escapes a formula
    lines: tuple[int, ...]  # where each row is in the file, from 1
    delimiter: str
    alike: tuple[str, ...] = ()  # columns that are known to be numbers, and so to share a decimal mark
    _marks: dict[str, _Marks] = field(default_factory=dict, init=False, repr=False)  # by column, once it is asked for

    def find(self, *names: str) -> str | None:
        """Return the column, as written, of the first of `names` that the table has."""
        for name in names:
            if name in self.columns:
                return name
            alike = [column for column in self.columns if column_key(column) == column_key(name)]
            if len(alike) > 1:
                raise InputError(f"{' and '.join(alike)} could each be {name}", "Rename one of them", self.path)
            if alike:
                return alike[0]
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
        cells = ["" if is_missing(cell) else cell for cell in self.text(name)]
        if _PLAIN.fullmatch("".join(cells)) and self._has_decimal_points(name, cells):
            with suppress(ValueError):  # reading cell by cell then names the one at fault
                values = np.array([float(cell or "nan") for cell in cells])
                if not np.isinf(values).any():
                    return values
        values = np.array([self.number(cell, line, name) for cell, line in zip(cells, self.lines)], float)
        if len(self._own_decimal_marks(name)) > 1:
            cause = f"the numbers of {' and '.join(dict.fromkeys((name, *self.alike)))} have both points and commas"
            raise InputError(cause, "Write them all with one decimal mark", self.path)
        return values

    def number(self, cell: str, line: int, column: str) -> float:
        """Return one cell as a number. `line` and `column` name it in a refusal."""
        if is_missing(cell):
            return math.nan
        text, where = plain_digits(cell), f"line {line} has {cell[:40]!r} for {column}"
        if grouped := _GROUPED.fullmatch(text):
            mark = grouped[1]
            marks_thousands = self._marks_thousands(mark, column) if NUMBER.fullmatch(text) else True
            if marks_thousands is None:
                cause = f"{where}, where the {mark!r} could mark decimals or thousands"
                raise InputError(cause, "Write every number with a decimal point and no thousands mark", self.path)
            text = text.replace(mark, "") if marks_thousands else text
        value = float(text.replace(",", ".")) if NUMBER.fullmatch(text) else math.nan
        if not math.isfinite(value):
            raise InputError(f"{where}, which is not a finite number", "Write a plain number, or n/a", self.path)
        return value

    def _has_decimal_points(self, name: str, cells: list[str]) -> bool:
        """Return whether a column without commas has no points, or one that can only be a decimal point."""
        dotted = [cell for cell in cells if "." in cell]
        if dotted and all(map(_GROUPED.fullmatch, dotted)):
            return False
        return not any("," in self._marks_of(column).decimal for column in self.alike)

    def _marks_thousands(self, mark: str, name: str) -> bool | None:
        """Tell whether the mark in a number such as 1.234 stands for thousands. None means that nothing settles it."""
        in_thousands, decimal = self._marks_of(name).in_thousands, self._own_decimal_marks(name)
        if not decimal and self.alike and mark == "." and self.delimiter != ";":
            return False  # events have decimal points by their formats, and other columns may hold lists such as 1,2
        decimal = decimal or self._table_decimal_marks
        if decimal == {mark}:
            return False
        if len(decimal) == 1:
            return True if in_thousands else None
        return False if mark == ("," if self.delimiter == ";" else ".") and not in_thousands else None

    @cached_property
    def _table_decimal_marks(self) -> set[str]:
        """The decimal marks that are beyond doubt in any column. The first rows of a long table suffice."""
        columns = zip(*self.rows[:_SAMPLE_ROWS])
        return set().union(*(_find_marks(cells).decimal for cells in columns))

    def _own_decimal_marks(self, name: str) -> set[str]:
        return set().union(*(self._marks_of(column).decimal for column in (name, *self.alike)))

    def _marks_of(self, name: str) -> _Marks:
        if name not in self._marks:
            self._marks[name] = _find_marks(self.text(name) if self.find(name) else [])
        return self._marks[name]


def _find_marks(cells: Iterable[str]) -> _Marks:
    decimal, doubtful, others = set[str](), [], []
    for text in map(plain_digits, set(cells)):
        grouped = _GROUPED.fullmatch(text)
        if grouped and NUMBER.fullmatch(text):
            doubtful.append(abs(float(text.replace(",", "."))))
        elif grouped and grouped[1] in ".,":
            decimal.add("," if grouped[1] == "." else ".")
            others.append(1000.0)
        elif NUMBER.fullmatch(text):
            decimal.update(mark for mark in ".," if mark in text)
            others.append(abs(float(text.replace(",", "."))))
    # Values on both sides of a thousand would fall into two groups, far apart, if the mark were read as decimal.
    others = [value for value in others if value]
    in_thousands = bool(doubtful and others) and min(others) >= max(100, 10 * max(doubtful))
    return _Marks(decimal, in_thousands)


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
    if len(rows) > 1 and _is_total(rows[-1][1], rows[-2][1]):
        note("total-row", f"{path}: the row of totals on line {rows.pop()[0]} was left out.", [path])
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


def _is_total(cells: list[str], above: list[str]) -> bool:
    """Return whether a row is a spreadsheet's totals: that word, and nothing where the row above has text."""
    if not re.fullmatch(r"(grand )?totals?:?", cells[0], re.IGNORECASE):
        return False
    has_text = [not NUMBER.fullmatch(cell) for cell in above[1:]]
    return not any(cell and text for cell, text in zip(cells[1:], has_text)) and (
        any(has_text) or bool(NUMBER.fullmatch(above[0]))
    )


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
