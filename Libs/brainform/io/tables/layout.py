"""Splitting text into cells, and finding a table's delimiter and header.

`csv.Sniffer` cannot do this for tables that people type: a title or a decimal comma misleads it.
"""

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
from typing import NamedTuple

from brainform.io.files import format_of
from brainform.io.tables.cells import column_key, is_number
from brainform.utils.errors import InputError

DELIMITERS = ("\t", ";", ",", "|", " ")
_END = "\x01"  # put after the text, where an unclosed quotation swallows it
_SAMPLE_ROWS, _SAMPLE_CHARACTERS = 60, 1_000_000  # these decide the delimiter and the header

Row = tuple[int, list[str]]  # its line in the file, and its cells


class Header(NamedTuple):
    """Where the header is if the text has a certain delimiter, and how well that delimiter suits the text."""

    start: int  # the number of rows before it
    score: tuple[float, ...]  # the highest wins


def rows_from_header(text: str, path: Path, keys: set[str], headerless: bool) -> tuple[list[Row], str]:
    """Return the rows that are not empty, from the header on, and the delimiter. `keys` are expected column names."""
    delimiters: tuple[str, ...] = ("\t",) if format_of(path) == ".xlsx" else DELIMITERS
    if "```" in text:  # the fence of a table that was pasted from Markdown
        text = re.sub(r"(?m)^```\w*$", "", text)
    if hint := re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE):  # as Excel reads it
        delimiters, text = (hint[1],), text[hint.end() :]
    sample = text[:_SAMPLE_CHARACTERS]
    headers = {delimiter: find_header(_split(sample, delimiter), delimiter, keys) for delimiter in delimiters}
    delimiter = max(headers, key=lambda delimiter: headers[delimiter].score)
    *rows, last = _split(f"{text}\n{_END}", delimiter)
    if last[1] != [_END]:
        line = rows[-1][0] + 1 if rows else 1
        raise InputError(f"a quotation mark from line {line} on is never closed", "Close it or remove it", path)
    start = headers[delimiter].start
    if headerless:  # a row of numbers is never a title
        start = next((k for k, (_, cells) in enumerate(rows[:start]) if is_number(cells[0])), start)
    if '"' in text:
        _refuse_joined_rows(rows[start:], delimiter, path)
    return rows[start:], delimiter


def _refuse_joined_rows(rows: list[Row], delimiter: str, path: Path) -> None:
    """Refuse a quoted cell whose last line would complete a row, as when a stray quotation mark swallows rows."""
    for line, cells in rows:
        for k, cell in enumerate(cells):
            splits = cell.rpartition("\n")[2].count(delimiter) if "\n" in cell else 0
            if splits and splits + len(cells) - k == len(rows[0][1]):
                first = line - cell.count("\n")
                remedy = "Remove them if those are rows, or else the line break"
                raise InputError(f"quotation marks join lines {first} to {line} into one row", remedy, path)


def _split(text: str, delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        text = re.sub(r"[^\S\n]+", " ", text).replace("\n ", "\n").replace(" \n", "\n").strip(" ")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: Iterable[Row] = ((reader.line_num, row) for row in reader)
    if delimiter == "\t" and '"' in text:
        # Programs that write tabs often leave quotation marks bare, so those span lines only if that evens the table.
        quoted = rows
        rows = [(number, _split_line(line)) for number, line in enumerate(text.split("\n"), 1)]
        with suppress(csv.Error):
            rows = min(rows, list(quoted), key=_count_uneven)
    return without_empty(rows)


def _split_line(line: str) -> list[str]:
    """Split a line at its tabs. Quotation marks protect a tab, as in BIDS, and are text if they enclose no cell."""
    unpadded = re.sub(r'(?<!")" +(?=\t|$)', '"', line)  # a strict reader takes no space after a closing mark
    try:
        return next(csv.reader([unpadded], delimiter="\t", skipinitialspace=True, strict=True))
    except csv.Error:
        return line.split("\t")


def _count_uneven(rows: Iterable[Row]) -> float:
    """Return how many rows are not of the usual width, or infinity if a quotation is never closed."""
    table = [cells for _, cells in rows if any(cells) and cells != [_END]]
    if any(_END in cells[-1] for cells in table):
        return math.inf
    return len(table) - max(Counter(map(len, table)).values(), default=0)


def without_empty(rows: Iterable[Row]) -> Iterator[Row]:
    """Yield the rows that hold anything, with their cells trimmed."""
    for line, cells in rows:
        trimmed = [cell.strip() for cell in cells]
        if any(trimmed):
            yield line, trimmed


def used_width(cells: list[str]) -> int:
    """Return the number of cells up to the last that is not empty."""
    return max((k + 1 for k, cell in enumerate(cells) if cell), default=0)


def _heads(header: list[str], rows: list[list[str]]) -> bool:
    """Return whether most of the rows fit under the header."""
    width = used_width(header)
    fitting = sum(len(cells) > 1 and used_width(cells) <= width for cells in rows)
    return width > 1 and 2 * fitting > len(rows)


def find_header(numbered_rows: Iterable[Row], delimiter: str, keys: set[str]) -> Header:
    """Find the first row with a name in `keys` or, failing that, the first that is as wide as the table."""
    sample = list(itertools.islice(numbered_rows, _SAMPLE_ROWS))
    rows = [cells for _, cells in sample]
    if not rows:
        return Header(0, (-math.inf,))
    widths = Counter(map(len, rows))
    width = max(widths, key=lambda width: (widths[width], width))
    # A title may hold an expected word, and a spreadsheet pads it to the table's width with empty cells.
    wide = [k for k, cells in enumerate(rows) if len(cells) >= width and sum(map(bool, cells)) >= min(width, 2)]
    wide = [k for k in wide if not rows[k][0].startswith("# ")] or [0]
    named = [k for k, cells in enumerate(rows) if keys.intersection(map(column_key, cells))]
    # So may a remark, further down. The first such row that heads the rest wins, whatever its delimiter.
    certain = [k for k in named if not rows[k][0].startswith("#") and _heads(rows[k], rows[k + 1 :])]
    certain = [k for k in certain if delimiter != " " or len(rows[k]) == width]
    named = certain or [k for k in named if k in wide] or [k for k in named if sum(map(bool, rows[k])) > 1]
    usual_width = Counter(map(used_width, rows)).most_common(1)[0][0]
    start = (named or [k for k in wide if used_width(rows[k]) >= usual_width] or wide)[0]
    earliness = -sample[start][0] if certain else -math.inf
    if len(rows[start]) == 1:
        # One column: every delimiter but a space reads it alike, and its cells may hold decimal commas.
        first_number = next((k for k, cells in enumerate(rows) if is_number(cells[0])), 1)
        return Header(start if named else max(first_number - 1, 0), (earliness, bool(named), 0.5))
    table = rows[start:]
    even_share = sum(len(cells) == len(table[0]) for cells in table) / len(table)
    if delimiter == "," and not named and all(is_number(",".join(cells)) for cells in table):
        # These are decimal commas, unless the columns are spike regressors.
        even_share = float(all(cell in ("0", "1") for cells in table for cell in cells))
    evenness = 1.0 if even_share > 0.8 else 0.0
    if even_share > 0 and delimiter != " ":
        evenness += 0.6  # better than one column, which a ragged split at spaces is not
    is_whole = start == 0 and even_share == 1  # a rival that splits only the cells would take the header for a title
    return Header(start, (earliness, bool(named), evenness, is_whole))
