"""A batch's rows: summary.csv, with the cells that the study table has now."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import filterfalse
from pathlib import Path

from brainform.group.ids import match_ids
from brainform.io.tables.cells import NUMBER, is_missing, plain_digits
from brainform.io.tables.table import Table, read_table
from brainform.provenance.layout import ID_COLUMNS, STUDY_RECORD, SUMMARY, check_id
from brainform.provenance.record import RunRecord, read_records
from brainform.provenance.sources import Source, TableCells
from brainform.provenance.status import Status
from brainform.utils.diagnostics import Diagnostic, collect_diagnostics, emit, note
from brainform.utils.errors import InputError, error_context
from brainform.utils.text import abbreviate, format_list

_NUMERAL = re.compile(
    rf"{NUMBER.pattern}|[+-]?[0-9]{{1,3}}([.,' \u00a0\u202f][0-9]{{3}})+([.,][0-9]+)?"
)  # also 1,234.5
_RERUN = "Run the batch again, which redoes only the subjects that need it"


@dataclass(frozen=True, eq=False)
class StudyRows:
    """The subjects of a study's last batch."""

    record: RunRecord | None  # None for a folder that was made by hand
    ids: list[str]
    failed: set[str]
    tables: tuple[Table, ...]  # each with a row for each id: the study table if it has changed, and then the summary
    origins: tuple[Table, ...]  # the same as their files hold them, with the study table even if it is unchanged
    is_summary_edited: bool  # or made by hand, so that any of its cells may be the user's

    def sources(self, columns: Sequence[str], rows: Sequence[str] | None = None) -> list[Source]:
        """Return the cells that an analysis of these columns and subjects depends on."""
        *study_table, summary = self.origins
        own = [name for name in columns if not any(table.find(name) for table in study_table)]
        if self.is_summary_edited:
            own = list(summary.columns)
        return [
            *(TableCells(table).source(columns, rows) for table in study_table),
            TableCells(summary).source(["status", *own], rows),
        ]


class TableCache:
    """A cohort's tables, of which each is parsed again only when its contents have changed."""

    def __init__(self) -> None:
        self._parsed: dict[Path, tuple[str | None, Table, list[Diagnostic]]] = {}

    def read(self, path: Path, status: Status) -> Table:
        """Return a table of subjects as its file is now, with the diagnostics of reading it."""
        digest = status.digest(path)
        if path not in self._parsed or self._parsed[path][0] != digest:
            with collect_diagnostics() as diagnostics:
                self._parsed[path] = digest, read_table(path, ID_COLUMNS), diagnostics
        _, table, diagnostics = self._parsed[path]
        emit(*diagnostics)
        return table


def read_study_rows(folder: Path, status: Status, cache: TableCache) -> StudyRows:
    """Read a batch's summary. If the study table has been edited since, its cells take the place of the old ones.

    Raises
    ------
    InputError
        If the edit gives a subject other inputs or options, or adds one, since those have no result yet.
    """
    if not (folder / SUMMARY).is_file():
        raise InputError(f"there is no {SUMMARY} here", "Give the folder of a batch that has finished", folder)
    summary = cache.read(folder / SUMMARY, status)
    ids = table_ids(summary)
    with error_context(summary.path):
        for name in ids:
            check_id(name)
    states = summary.text("status") if summary.find("status") else ["ok"] * len(ids)
    failed = {name for name, state in zip(ids, states) if state != "ok"}
    record = read_records(folder / STUDY_RECORD)[0] if (folder / STUDY_RECORD).exists() else None
    source = next(iter(record.inputs.get("table", ())), None) if record else None
    is_edited = record is None or SUMMARY in status.edited(record)
    if is_edited:
        _check_spelling(summary, ids, [path.name for path in folder.iterdir()])
    if record is None or source is None or status.digest(source.path) is None:
        return StudyRows(record, ids, failed, (summary,), (summary,), is_edited)
    with collect_diagnostics():  # the batch has already warned of the table's form
        table = cache.read(source.path, status)
    if not status.changed_sources(record):
        return StudyRows(record, ids, failed, (summary,), (table, summary), is_edited)
    if is_edited:
        cause = f"both this table and {SUMMARY} have changed since the batch, so it is not clear which holds"
        raise InputError(cause, f"Make every change in the table. {_RERUN}", table.path)
    present = table_ids(table)
    _check_spelling(table, present, ids)
    _check_requests(folder, table, present, set(ids), record, status)
    note("study-table-changed", f"{table.path.name} has changed since the batch, and its present cells were used")
    kept = [k for k, name in enumerate(summary.columns) if name not in record.summary["table"]]
    figures = replace(
        summary,
        columns=tuple(summary.columns[k] for k in kept),
        rows=tuple(tuple(row[k] for k in kept) for row in summary.rows),
    )
    return StudyRows(record, present, failed, (table, joined(figures, present)), (table, summary), is_edited)


def with_extra_table(rows: StudyRows, path: Path | None, status: Status, cache: TableCache) -> tuple[Table, ...]:
    """Return the study's tables, preceded by the user's table of further columns if there is one."""
    if path is None:
        return rows.tables
    return (joined(cache.read(path, status), rows.ids), *rows.tables)


def _check_spelling(table: Table, ids: list[str], folders: list[str]) -> None:
    """Refuse a batch's own table if a spreadsheet has changed its ids, which name the subjects' folders."""
    with error_context(table.path):
        changed = [f"{old} is now {new}" for new, old in match_ids(ids, folders).items() if new != old]
    if changed:
        cause = f"its ids have lost their leading zeros or their prefix: {abbreviate(changed)}"
        raise InputError(cause, "Spell them as before, in a column that is formatted as text", table.path)


def _check_requests(
    folder: Path, table: Table, ids: list[str], known: set[str], study: RunRecord, status: Status
) -> None:
    """Refuse an edited table that asks for results which the batch did not make."""
    if added := [name for name in ids if name not in known]:
        raise InputError(
            f"the table has changed since the batch, which did not have {abbreviate(added)}", _RERUN, table.path
        )
    changed = []
    for name in ids:
        runs = [run for run in status.records(folder / name) if run.fingerprint == study.summary["results"].get(name)]
        if any(not source.is_file for run in runs for source in status.changed_sources(run)):
            changed.append(name)
    if changed:
        cause = f"the table has changed since the batch, in the inputs or options of {abbreviate(changed)}"
        raise InputError(cause, _RERUN, table.path)


def table_ids(table: Table) -> list[str]:
    """Return a table's ids, which must differ."""
    ids = table.text(table.find(*ID_COLUMNS) or "id")
    if repeated := [name for name, count in Counter(ids).items() if count > 1]:
        raise InputError(f"the id {repeated[0]!r} has two rows", "Keep one", table.path)
    return ids


def joined(table: Table, ids: list[str]) -> Table:
    """Return a table with one row for each of the ids, which is empty if it has none."""
    own = table_ids(table)
    with error_context(table.path):
        matches = match_ids(own, ids)
    if respelt := [ours for theirs, ours in matches.items() if theirs != ours]:
        message = f"the ids in {table.path.name} were matched without their leading zeros or sub-"
        note("ids-matched", f"{message}: {format_list(respelt)}", respelt)
    place = {matches[name]: k for k, name in enumerate(own) if name in matches}
    if not place:
        raise InputError(
            f"none of its ids is in the study, which has {abbreviate(ids)}", "Spell them alike", table.path
        )
    padded = replace(table, rows=(*table.rows, ("",) * len(table.columns)), lines=(*table.lines, 0))
    return select_rows(padded, [place.get(name, -1) for name in ids])


def share_of_numbers(cells: Sequence[str]) -> float:
    """Return the share of numbers among a column's cells that are not missing, or 0 if all are."""
    others = [cell for cell in filterfalse(NUMBER.fullmatch, cells) if not _NUMERAL.fullmatch(plain_digits(cell))]
    numbers = len(cells) - len(others)
    return numbers / max(len(cells) - sum(map(is_missing, others)), 1)


def table_with(tables: Sequence[Table], column: str) -> Table:
    """Return the first table that has a column."""
    for table in tables:
        if table.find(column):
            return table
    known = format_list(dict.fromkeys(name for table in tables for name in table.columns))
    raise InputError(f"there is no column {column}", f"Add it with `table`, or choose from {known}", tables[0].path)


def select_rows(table: Table, kept: list[int]) -> Table:
    """Return a table with these of its rows."""
    return replace(table, rows=tuple(table.rows[k] for k in kept), lines=tuple(table.lines[k] for k in kept))
