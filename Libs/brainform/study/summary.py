"""summary.csv: a row for each subject, with the table's own cells and the command's figures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

from brainform.io.tables.cells import column_key
from brainform.io.tables.table import Table
from brainform.io.tables.writer import write_rows
from brainform.provenance.layout import ID_COLUMNS
from brainform.report.batch import flatten_summary
from brainform.study.task import Outcome
from brainform.utils.diagnostics import messages, note
from brainform.utils.privacy import without_folders

_FIRST, _LAST = ("id", "status", "reason"), ("warnings", "seconds")


def write_summary(path: Path, table: Table, outcomes: Sequence[Outcome]) -> dict[str, list[str]]:
    """Write the table. Return the columns that came from the study's `table`, and those of the `measures`."""
    taken = {*_FIRST, *_LAST}

    def free(name: str, prefix: str) -> str:
        while column_key(name) in taken:
            name = prefix + name
        taken.add(column_key(name))
        return name

    own = {k: free(name, "table_") for k, name in enumerate(table.columns) if name != table.find(*ID_COLUMNS)}
    for k, name in own.items():
        if name != table.columns[k]:
            message = f"the table's column {table.columns[k]} is named {name} in {path.name}"
            note("column-renamed", message, [table.columns[k]])
    keys = dict.fromkeys(key for each in outcomes for key in flatten_summary(each.summary))
    measured = {key: free(key, "result_") for key in keys}

    def rows() -> Iterator[list[object]]:
        for cells, each in zip(table.rows, outcomes):
            values = flatten_summary(each.summary)
            yield [
                each.id,
                "ok" if each.ok else "failed",
                each.reason,
                *(without_folders(cells[k]) for k in own),
                *map(values.get, measured),
                " | ".join(each.warnings),
                each.seconds,
                " | ".join(messages(each.diagnostics, "note")),
            ]

    write_rows(path, [*_FIRST, *own.values(), *measured.values(), *_LAST, free("notes", "result_")], rows())
    return {"table": list(own.values()), "measures": list(measured.values())}
