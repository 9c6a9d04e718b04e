"""Splitting text into cells, and finding its delimiter and its header."""

from __future__ import annotations

import csv
import io
import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from brainform.io.files import format_of
from brainform.io.tables.cells import column_key, is_number
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError

DELIMITERS = ("\t", ";", ",", "|", " ")
_END = "\x01"  # put after the text, where an unclosed quotation swallows it
_LOOK_AHEAD = 60  # rows that decide the delimiter and the header
# Quotes protect tabs, as in BIDS, or line ends, as a spreadsheet writes them. Any other quotation mark is text.
_TAB_CELL = re.compile(r'(?: *"((?:[^"\t]|"")*|(?:[^"\n]|"")*)" *|([^\t\n]*))(\t|\n|\Z)')

Row = tuple[int, list[str]]  # its line in the file, and its cells


def rows_from_header(text: str, path: Path, keys: set[str], headerless: bool) -> tuple[list[Row], str]:
    """The rows that are not empty, from the one with a name in `keys` or the first of the table; and the delimiter."""
    delimiters: tuple[str, ...] = ("\t",) if format_of(path) == ".xlsx" else DELIMITERS
    if declared := re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE):  # Excel's hint
        delimiters, text = (declared[1],), text[declared.end() :]
    guesses = {delimiter: _find_header(text, delimiter, keys) for delimiter in delimiters}
    delimiter = max(guesses, key=lambda delimiter: guesses[delimiter][0])
    *rows, last = _split(f"{text}\n{_END}", delimiter)
    if last[1] != [_END]:
        line = rows[-1][0] + 1 if rows else 1
        raise InputError(f"a quotation mark from line {line} on is never closed", "Close it or remove it", path)
    start = guesses[delimiter][1]
    if headerless:  # a row of numbers is never a title
        start = next((k for k, (_, cells) in enumerate(rows[:start]) if is_number(cells[0])), start)
    for line, cells in rows[start:] if '"' in text else ():
        if cell := next((x for x in cells if "\n" in x and x.count(delimiter) >= max(len(cells) - 1, 1)), None):
            first = line - cell.count("\n")
            warn(
                "quotes-join-rows",
                f"{path}: quotation marks join lines {first} to {line} into one row. Remove them if those are rows.",
                [path],
            )
    return rows[start:], delimiter


def _split(text: str, delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        text = re.sub(r"[^\S\n]+", " ", text).replace("\n ", "\n").replace(" \n", "\n").strip(" ")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: Iterable[Row] = ((reader.line_num, row) for row in reader)
    if delimiter == "\t" and '"' in text:  # a spreadsheet's reading is taken only if it makes the table more even
        quoted, rows = rows, list(_split_at_tabs(text))
        with suppress(csv.Error):
            rows = min(rows, list(quoted), key=_uneven_rows)
    for line, cells in rows:
        if any(trimmed := [cell.strip() for cell in cells]):
            yield line, trimmed


def _split_at_tabs(text: str) -> Iterator[Row]:
    line, cells = 1, []
    for found in _TAB_CELL.finditer(text):
        cells.append(found[2] if found[1] is None else found[1].replace('""', '"'))
        line += cells[-1].count("\n")
        if found[3] != "\t":
            yield line, cells
            line, cells = line + 1, []


def _uneven_rows(rows: Iterable[Row]) -> float:
    widths = Counter(len(cells) for _, cells in rows if any(cells) and cells != [_END])
    swallowed = any(_END in cell for _, cells in rows if cells != [_END] for cell in cells)
    return math.inf if swallowed else sum(widths.values()) - max(widths.values(), default=0)


def filled(cells: list[str]) -> int:
    return max((k + 1 for k, cell in enumerate(cells) if cell), default=0)


def _heads(header: list[str], rows: list[list[str]]) -> bool:
    """Whether most of the rows fit under it."""
    return filled(header) > 1 and 2 * sum(len(cells) > 1 and filled(cells) <= filled(header) for cells in rows) > len(
        rows
    )


def _find_header(text: str, delimiter: str, keys: set[str]) -> tuple[tuple[float, ...], int]:
    """How well the delimiter suits the text, and how many rows come before the header."""
    numbered = list(itertools.islice(_split(text[:1_000_000], delimiter), _LOOK_AHEAD))
    if not (rows := [cells for _, cells in numbered]):
        return (-math.inf,), 0
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda width: (widths[width], width))
    # A title may hold an expected word, and a spreadsheet pads it to the table's width with empty cells.
    wide = [k for k, cells in enumerate(rows) if len(cells) >= width and sum(map(bool, cells)) >= min(width, 2)]
    wide = [k for k in wide if not rows[k][0].startswith("# ")] or [0]
    named = [k for k, cells in enumerate(rows) if keys.intersection(map(column_key, cells))]
    # So may a remark, further down. The first such row that heads the rest wins, whatever its delimiter.
    sure = [k for k in named if not rows[k][0].startswith("#") and _heads(rows[k], rows[k + 1 :])]
    sure = [k for k in sure if delimiter != " " or len(rows[k]) == width]
    named = sure or [k for k in named if k in wide] or [k for k in named if sum(map(bool, rows[k])) > 1]
    usual = Counter(map(filled, rows)).most_common(1)[0][0]
    start = (named or [k for k in wide if filled(rows[k]) >= usual] or wide)[0]
    early = -numbered[start][0] if sure else -math.inf
    if len(rows[start]) == 1:
        # One column: every delimiter but a space reads it alike, and its cells may hold decimal commas.
        first_number = next((k for k, cells in enumerate(rows) if is_number(cells[0])), 1)
        return (early, bool(named), 0.5), start if named else max(first_number - 1, 0)
    agreeing = sum(len(cells) == len(rows[start]) for cells in rows[start:]) / len(rows[start:])
    if delimiter == "," and not named and all(is_number(",".join(cells)) for cells in rows[start:]):
        agreeing = float(all(cell in ("0", "1") for cells in rows[start:] for cell in cells))  # spikes, not decimals
    whole = start == 0 and agreeing == 1  # a rival that splits only the cells would take the header for a title
    return (early, bool(named), (agreeing > 0.8) + 0.6 * (agreeing > 0 and delimiter != " "), whole), start
