"""Who is compared: a batch's subjects and their tables."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from brainform.group.current import current_results
from brainform.group.poses import tell_of_poses
from brainform.group.question import Asked, Question, chosen_groups, question_of
from brainform.io.staging import published
from brainform.io.tables.cells import is_missing
from brainform.io.tables.table import Table, read_table
from brainform.io.tables.writer import unescape_formula
from brainform.provenance.ledger import Ledger
from brainform.provenance.records import ID_COLUMNS, SUMMARY, check_id
from brainform.utils.arrays import Floats
from brainform.utils.errors import InputError, collected_warnings, error_context, warn
from brainform.utils.text import format_list

T = TypeVar("T")
_MOST_ODD = 0.25  # the share of subjects that may be left out for faults in their own files


@dataclass(frozen=True, eq=False)
class Cohort:
    folder: Path
    tables: tuple[Table, ...]  # with a row for each subject; a column is taken from the first that has it
    ids: list[str]
    records: list[dict[str, dict[str, Any]]]  # each subject's, by command
    left_out: dict[str, str]  # why, by id
    outdated: dict[str, set[str]]  # by id: the names of results that are out of date, and so are passed over
    ledger: Ledger

    def numbers(self, column: str) -> Floats:
        return _having(self.tables, column).numbers(column)

    def files(self, name: str) -> list[Path] | None:
        """Each subject's file of that name, if they all have one."""
        paths = [self.folder / each / name for each in self.ids]
        current = all(name not in self.outdated.get(each, ()) for each in self.ids)
        return paths if current and all(path.is_file() for path in paths) else None

    def has_input(self, argument: str) -> bool:
        return all(any(argument in record["inputs"] for record in records.values()) for records in self.records)

    def recorded_input(self, subject: int, argument: str) -> Path:
        """The file that a subject's result was made from."""
        record = next(each for each in self.records[subject].values() if argument in each["inputs"])
        path = self.ledger.locate(self.folder / self.ids[subject], record, record["inputs"][argument][0])
        if not path.is_file():
            raise InputError("this input has been moved since the batch", "Run the batch again", path)
        return path

    def owner(self, error: InputError) -> str | None:
        """The subject in whose folder the fault lies."""
        places = [] if error.path is None else [Path(error.path), *Path(error.path).parents]
        return next((place.name for place in places if place.parent == self.folder and place.name in self.ids), None)

    def shared_names(self, pattern: str) -> list[str]:
        """The names of current results that match in every subject's folder."""
        found = [
            {path.name for path in (self.folder / x).glob(pattern)} - self.outdated.get(x, set()) for x in self.ids
        ]
        common = set.intersection(*found)
        if partial := sorted(set.union(*found) - common):
            lacking = [each for each, names in zip(self.ids, found) if partial[0] not in names]
            warn(f"{format_list(partial)} cannot be compared: {partial[0]} is missing for {format_list(lacking)}")
        return sorted(common)


def read_cohort(folder: Path, extra: Path | None, asked: Asked, odd: Mapping[str, str] = {}) -> tuple[Cohort, Question]:
    """`odd` says why further subjects are to be left out."""
    summary, ids, status = _read_summary(folder)
    tables: tuple[Table, ...] = (_joined(read_table(extra, ID_COLUMNS), ids), summary) if extra else (summary,)
    # A batch renames a study's own column, such as status, where it would clash with one of the summary's.
    asked = asked.renamed(lambda name: (_having(tables, name) is summary and summary.find(f"table_{name}")) or name)
    cells = {column: list(map(unescape_formula, _having(tables, column).text(column))) for column in asked.columns}
    ledger, by = Ledger(), asked.options.by
    records, outdated, unfit = current_results(folder, [x for x, state in zip(ids, status) if state == "ok"], ledger)
    names = chosen_groups(_having(tables, by), asked) if by else ()
    left_out: dict[str, str] = {}
    for k, name in enumerate(ids):
        if status[k] != "ok":
            left_out[name] = "it failed"
        elif why := unfit.get(name) or odd.get(name):
            left_out[name] = why
        elif lacking := [column for column in cells if is_missing(cells[column][k])]:
            left_out[name] = f"it has no {lacking[0]}"
    _tell(left_out)
    kept = [
        k for k, name in enumerate(ids) if name not in left_out and not (by and names and cells[by][k] not in names)
    ]
    fewest = min(sum(cells[by][k] == side for k in kept) for side in names) if by and names else len(kept)
    if unfit and fewest < 2:
        name, why = next(iter(unfit.items()))
        cause = f"too few subjects are left: {len(unfit)} cannot be used, {name} since {why}"
        raise InputError(cause, "Run the batch again", folder)
    tables, ids = tuple(_rows(table, kept) for table in tables), [ids[k] for k in kept]
    question = question_of(asked, names, lambda name: _having(tables, name) if name else summary, len(ids))
    cohort = Cohort(folder, tables, ids, [records[name] for name in ids], left_out, outdated, ledger)
    _check_alike(cohort)
    tell_doubts(cohort)
    if question.persons is None:
        _check_independent(tables)
    return cohort, question


def read_everyone(folder: Path) -> Cohort:
    """Every subject whose result holds, as one group."""
    (summary, ids, status), ledger = _read_summary(folder), Ledger()
    records, outdated, unfit = current_results(folder, [x for x, state in zip(ids, status) if state == "ok"], ledger)
    _tell(left_out := {name: "it failed" for name, state in zip(ids, status) if state != "ok"} | unfit)
    kept = [k for k, name in enumerate(ids) if name not in left_out]
    if len(kept) < 2:
        raise InputError(f"{len(kept)} subjects can be used, and a mean needs two", "Add more to the batch", folder)
    ids = [ids[k] for k in kept]
    return Cohort(folder, (_rows(summary, kept),), ids, [records[name] for name in ids], left_out, outdated, ledger)


def with_cohort(
    folder: Path, extra: Path | None, asked: Asked, work: Callable[[Cohort, Question, bool], T]
) -> tuple[T, Cohort, Question, list[str]]:
    """And the warnings. While `work` is told to be lenient, a subject whose own file it refuses is left out."""
    odd: dict[str, str] = {}
    lenient, done = True, list[T]()
    while not done:
        with collected_warnings() as notes:
            cohort, question = read_cohort(folder, extra, asked, odd)
            try:
                done.append(work(cohort, question, lenient))
            except InputError as error:
                if not lenient or not (name := cohort.owner(error)):
                    raise
                odd[name] = f"{Path(error.path or '').name} cannot be used ({error.cause})"
                if len(odd) > _MOST_ODD * (len(cohort.ids) + len(odd) - 1):  # then the fault is not a few subjects'
                    odd, lenient = {}, False
    for note in notes:
        warn(note)
    return done[0], cohort, question, notes


def check_output(output: Path) -> None:
    if ((place := published(output)) / SUMMARY).exists() or any(place.glob("*.record.json")):
        raise InputError("this folder holds a batch's results, which would be overwritten", "Write elsewhere", place)


def _check_independent(tables: Sequence[Table]) -> None:
    for table in tables:
        column = table.find("person", "subject", "participant", "patient", "participant_id", "subject_id")
        cells = [cell for cell in table.text(column) if not is_missing(cell)] if column else []
        if max(len(cells) / 10, 2) < len(set(cells)) < len(cells):
            warn(
                f"{column} repeats, but the rows were taken as independent; for repeated visits, give --within {column}"
            )


def _read_summary(folder: Path) -> tuple[Table, list[str], list[str]]:
    """With its ids and their statuses."""
    if not (folder / SUMMARY).is_file():
        raise InputError(f"there is no {SUMMARY} here", "Give the folder of a batch that has finished", folder)
    summary = read_table(folder / SUMMARY, ID_COLUMNS)
    summary = dataclasses.replace(summary, columns=tuple(map(unescape_formula, summary.columns)))
    ids = _ids(summary)
    with error_context(summary.path):
        for name in ids:
            check_id(name)
    return summary, ids, summary.text("status") if summary.find("status") else ["ok"] * len(ids)


def _tell(left_out: Mapping[str, str]) -> None:
    for reason in dict.fromkeys(left_out.values()):
        warn(f"left out, since {reason}: {format_list([name for name, why in left_out.items() if why == reason])}")


def _having(tables: Sequence[Table], column: str) -> Table:
    for table in tables:
        if table.find(column):
            return table
    known = ", ".join(dict.fromkeys(name for table in tables for name in table.columns))
    raise InputError(f"there is no column {column}", f"Add it with --table, or choose from {known}", tables[0].path)


def _ids(table: Table) -> list[str]:
    ids = list(map(unescape_formula, table.text(table.find(*ID_COLUMNS) or "id")))
    if len(set(ids)) < len(ids):
        twice = next(name for k, name in enumerate(ids) if name in ids[:k])
        raise InputError(f"the id {twice!r} has two rows", "Keep one", table.path)
    return ids


def _joined(table: Table, ids: list[str]) -> Table:
    place = {name: k for k, name in enumerate(_ids(table))}
    if not place.keys() & set(ids):
        raise InputError(
            f"none of its ids is in the study, which has {format_list(ids)}", "Spell them alike", table.path
        )
    padded = dataclasses.replace(table, rows=(*table.rows, ("",) * len(table.columns)), lines=(*table.lines, 0))
    return _rows(padded, [place.get(name, -1) for name in ids])


def _rows(table: Table, kept: list[int]) -> Table:
    return dataclasses.replace(
        table, rows=tuple(table.rows[k] for k in kept), lines=tuple(table.lines[k] for k in kept)
    )


def tell_doubts(cohort: Cohort) -> None:
    summaries = {name: [x["summary"] for x in each.values()] for name, each in zip(cohort.ids, cohort.records)}
    tell_of_poses(summaries)
    # A refined or measured s-rep is judged anew, but any poor verdict is worth a look.
    poor = [name for name, each in summaries.items() if any(x.get("quality") == "poor" for x in each)]
    if poor:
        warn(f"kept, though the fit is poor: {format_list(poor)}. To leave one out, empty its group's cell")
    if warned := [name for name, each in summaries.items() if name not in poor and any(x["warnings"] for x in each)]:
        warn(f"kept, though with warnings of their own, which the report shows: {format_list(warned)}")


def _check_alike(cohort: Cohort) -> None:
    """A setting that differs between subjects can pass for a difference between groups."""
    for command, first in cohort.records[0].items():
        made = [records[command]["options"] for records in cohort.records if command in records]
        varied = [key for key, value in first["options"].items() if any(each.get(key) != value for each in made)]
        if varied := [key for key in varied if key not in ("label", "segment", "mirror", "hemi", "tr", "subject")]:
            warn(f"{command} was not run with the same {format_list(varied)} for every subject")
        if len({each[command]["summary"].get("level_unit") for each in cohort.records if command in each}) > 1:
            warn("some subjects' levels are in percent and others' in the data's own units")
