"""Writing CSV and TSV. A table holds people's own text, which a spreadsheet must not run as a formula."""

from __future__ import annotations

import csv
import itertools
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from brainform.io.files import format_of
from brainform.io.tables.cells import escape_formula


def write_table(path: Path, columns: Mapping[str, Iterable[object]]) -> None:
    """Write named columns of equal length."""
    write_rows(path, list(columns), zip(*columns.values()))


def write_rows(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Write a header and rows in UTF-8. None and NaN are empty in CSV, and n/a in TSV as BIDS asks."""
    # A spreadsheet of another locale starts a new cell at a bare semicolon or tab. The csv module quotes any cell that
    # holds a character of its line terminator, so those are put in the terminator, which is replaced on the way out.
    delimiter, missing, terminator = ("\t", "n/a", "\r\n") if format_of(path) == ".tsv" else (",", "", ";\t\r\n")
    with path.open("w", encoding="utf-8", errors="replace", newline="") as stream:
        lines = SimpleNamespace(write=lambda line: stream.write(line.removesuffix(terminator) + "\n"))
        writer = csv.writer(lines, delimiter=delimiter, lineterminator=terminator)
        for row in itertools.chain([header], rows):
            writer.writerow(_cell(value, missing) for value in row)


def _cell(value: object, missing: str) -> str:
    if value is None or value != value:
        return missing
    if isinstance(value, (float, np.floating)):
        return f"{value:.8g}"
    return escape_formula(str(value))
