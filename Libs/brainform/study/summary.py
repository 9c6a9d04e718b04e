"""summary.csv: a row for each subject, with the table's own cells and the command's figures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

from brainform.io.tables.cells import column_key
from brainform.io.tables.table import Table
from brainform.io.tables.writer import unescape_formula, write_rows
from brainform.provenance.records import ID_COLUMNS
from brainform.provenance.task import Outcome
from brainform.utils.errors import warn

_FIRST, _LAST = ("id", "status", "reason"), ("warnings", "seconds")


def write_summary(path: Path, table: Table, outcomes: Sequence[Outcome]) -> dict[str, str]:
    """Returns the column that each of the command's figures went in."""
    from brainform.report.batch import figures

    taken = {*_FIRST, *_LAST}

    def free(name: str, prefix: str) -> str:
        while column_key(name) in taken:
            name = prefix + name
        taken.add(column_key(name))
        return name

    own = {k: free(name, "table_") for k, name in enumerate(table.columns) if name != table.find(*ID_COLUMNS)}
    for k, name in own.items():
        if name != table.columns[k]:
            warn(f"the table's column {table.columns[k]} is named {name} in {path.name}")
    keys = dict.fromkeys(key for each in outcomes for key in figures(each.summary))
    measured = {key: free(key, "result_") for key in keys}

    def rows() -> Iterator[list[object]]:
        for cells, each in zip(table.rows, outcomes):
            values = figures(each.summary)
            passed = [unescape_formula(cells[k]) for k in own]
            status = "ok" if each.ok else "failed"
            yield [
                each.id,
                status,
                each.reason,
                *passed,
                *map(values.get, measured),
                " | ".join(each.warnings),
                each.seconds,
            ]

    write_rows(path, [*_FIRST, *own.values(), *measured.values(), *_LAST], rows())
    return measured
