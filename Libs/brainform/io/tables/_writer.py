"""Writing CSV and TSV tables."""

from __future__ import annotations

import csv
import math
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from brainform.io.shared import format_of


def write_table(path: Path, columns: Mapping[str, Iterable[object]]) -> None:
    """Columns of equal length, in UTF-8. None and NaN are empty in CSV, and n/a in TSV as BIDS asks."""
    delimiter, missing = ("\t", "n/a") if format_of(path) == ".tsv" else (",", "")

    def cell(value: object) -> object:
        if isinstance(value, (float, np.floating)):
            return missing if math.isnan(value) else f"{value:.8g}"
        return missing if value is None else value

    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, delimiter=delimiter, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(zip(*(map(cell, column) for column in columns.values())))
