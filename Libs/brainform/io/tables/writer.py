"""Writing CSV and TSV. A table holds people's own text, which a spreadsheet must not run as a formula."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from brainform.io.files import format_of
from brainform.io.tables.cells import escape_formula


def write_table(path: Path, columns: Mapping[str, Iterable[object]]) -> None:
    """Columns of equal length."""
    write_rows(path, list(columns), zip(*columns.values()))


def write_rows(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """In UTF-8. None and NaN are empty in CSV, and n/a in TSV as BIDS asks."""
    tabs = format_of(path) == ".tsv"
    # The csv module would leave ; and tabs bare, where a spreadsheet of another locale starts a new cell.
    special = re.compile(r'["\t\r\n]' if tabs else r'[,;"\t\r\n]')

    def cell(value: object) -> str:
        if value is None or value != value:
            return "n/a" if tabs else ""
        if isinstance(value, (float, np.floating)):
            return f"{value:.8g}"
        text = escape_formula(str(value))
        return '"' + text.replace('"', '""') + '"' if special.search(text) else text

    with path.open("w", encoding="utf-8", errors="replace", newline="") as stream:
        for row in itertools.chain([header], rows):
            stream.write(("\t" if tabs else ",").join(map(cell, row)) + "\n")
