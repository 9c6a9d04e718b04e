"""The subjects-by-features matrices that a comparison tested, as tables for R and pandas."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainform.io.tables.cells import escape_formula
from brainform.utils.arrays import Floats

MOST_WRITTEN = 5_000_000  # values of one map, which take about 50 MB as text


@dataclass(frozen=True, eq=False)
class FeatureTable:
    """A matrix with a row for each subject, whose column names and values are made when they are needed."""

    names: Callable[[], list[str]]
    values: Callable[[], Floats]
    is_written: bool = True

    def write(self, path: Path, ids: Sequence[str]) -> None:
        """Write a CSV file. A row is formatted at once, which is five times as quick as `write_rows`."""
        names = self.names()
        numbers = ",%.8g" * len(names)
        with path.open("w", encoding="utf-8", errors="replace", newline="") as stream:
            stream.write(",".join(map(_quoted, ["id", *names])) + "\n")
            for name, row in zip(ids, self.values()):
                stream.write(_quoted(name) + (numbers % tuple(row.tolist())).replace("nan", "") + "\n")


def table_of(columns: Mapping[str, Floats]) -> FeatureTable:
    """Return the table of named columns."""
    return FeatureTable(lambda: list(columns), lambda: np.column_stack(list(columns.values())))


def _quoted(text: str) -> str:
    return '"' + escape_formula(text).replace('"', '""') + '"'
