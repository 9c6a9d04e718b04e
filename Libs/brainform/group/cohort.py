"""Who is compared: a batch's subjects and their tables."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from brainform.group.poses import tell_of_poses
from brainform.group.question import Asked, Question, chosen_groups, question_of
from brainform.group.study_table import StudyRows, joined, read_study_rows, select_rows
from brainform.group.subjects import SubjectResults, current_results
from brainform.io.staging import published
from brainform.io.tables.cells import is_missing
from brainform.io.tables.table import Table, read_table
from brainform.provenance.layout import ID_COLUMNS, SUMMARY, subject_record_path
from brainform.provenance.outputs import Kind
from brainform.provenance.sources import Source
from brainform.provenance.status import Status
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import Diagnostic, collect_diagnostics, emit, messages, warn
from brainform.utils.errors import InputError
from brainform.utils.text import format_list

T = TypeVar("T")
REGIONS = "regions.csv"
_MOST_ODD = 0.25  # the share of subjects that may be left out for faults in their own files


@dataclass(frozen=True, eq=False)
class Cohort:
    """The subjects that are analysed, in one order."""

    folder: Path
    tables: tuple[Table, ...]  # with a row for each subject; a column is taken from the first that has it
    ids: list[str]
    subjects: list[SubjectResults]
    left_out: dict[str, str]  # why, by id
    rows: StudyRows  # of the whole study
    status: Status
    others: list[Cohort] = dataclasses.field(default_factory=list)  # the further batches that were read with it

    def numbers(self, column: str) -> Floats:
        """Return a column of the first table that has it."""
        table = _having(self.tables, column)
        return self.figure(column) if table is self.tables[-1] else table.numbers(column)

    def figure(self, column: str) -> Floats:
        """Return a column of the summary. A batch's figure is missing where the user has corrected the result since."""
        values = self.tables[-1].numbers(column)
        if self.rows.record and self.tables[-1].find(column) in self.rows.record.summary["measures"]:
            values[[each.is_corrected for each in self.subjects]] = np.nan
        return values

    def files(self, name: str) -> list[Path] | None:
        """Return each subject's file of that name, if they all have one that is up to date."""
        is_shared = all(name in each.files for each in self.subjects)
        return [each.folder / name for each in self.subjects] if is_shared else None

    def has_input(self, argument: str) -> bool:
        """Return whether every subject has a result that was made from an input of this name."""
        return all(any(argument in record.inputs for record in each.records) for each in self.subjects)

    def recorded_input(self, subject: int, argument: str, outputs: Sequence[str] = ()) -> Path:
        """Return the file that a subject's result was made from. Of several results, one with these outputs."""
        records = [each for each in self.subjects[subject].records if argument in each.inputs]
        record = next((each for each in records if each.outputs.keys() & set(outputs)), records[0])
        path = record.inputs[argument][0].path
        if not path.is_file():
            raise InputError("this input has been moved since the batch", "Run the batch again", path)
        return path

    def owner(self, error: InputError) -> str | None:
        """Return the subject in whose folder the fault lies."""
        places = [] if error.path is None else [Path(error.path), *Path(error.path).parents]
        return next((place.name for place in places if place.parent == self.folder and place.name in self.ids), None)

    def shared_names(self, kind: Kind, starting: str = "", ending: str = "") -> list[str]:
        """Return the names of the files of a kind that every subject has, with a warning of those that some lack."""
        found = [
            {x for x in each.names(kind) if x.startswith(starting) and x.endswith(ending)} for each in self.subjects
        ]
        common = set.intersection(*found)
        if partial := sorted(set.union(*found) - common):
            lacking = [each for each, names in zip(self.ids, found) if partial[0] not in names]
            message = f"{format_list(partial)} cannot be compared: {partial[0]} is missing for {format_list(lacking)}"
            warn("file-not-shared", message, lacking)
        return sorted(common)

    def sources(self, columns: Sequence[str], *, only_these: bool = False) -> list[Source]:
        """Return what an analysis of these columns was made from.

        Unless it is of `only_these` subjects, it goes out of date when the study gains another.
        """
        names = [
            (each, name)
            for each in self.subjects
            for name, kind in each.files.items()
            if kind.is_result or name == REGIONS
        ]
        return [
            *self.rows.sources(columns, self.ids if only_these else None),
            *(self.status.source(each.folder / name) for each, name in names),
            *(source for other in self.others for source in other.sources((), only_these=True)),
        ]


def _usable(folder: Path) -> tuple[StudyRows, dict[str, SubjectResults], dict[str, str], Status]:
    """Return the study's rows, the results that are up to date, and why the finished subjects without one have none."""
    status = Status()
    rows = read_study_rows(folder, status)
    finished = [name for name in rows.ids if name not in rows.failed]
    return rows, *current_results(folder, finished, rows.record, status), status


def read_cohort(folder: Path, extra: Path | None, asked: Asked, odd: Mapping[str, str] = {}) -> tuple[Cohort, Question]:
    """Return the subjects that can answer what is asked. `odd` says why further ones are to be left out."""
    rows, results, unfit, status = _usable(folder)
    ids, tables, summary = rows.ids, rows.tables, rows.tables[-1]
    if extra:
        tables = (joined(read_table(extra, ID_COLUMNS), ids), *tables)
    # A batch renames a study's own column, such as status, where it would clash with one of the summary's.
    asked = asked.renamed(lambda name: (_having(tables, name) is summary and summary.find(f"table_{name}")) or name)
    cells = {column: _having(tables, column).text(column) for column in asked.columns}
    by = asked.options.by
    names = chosen_groups(_having(tables, by), asked) if by else ()
    left_out: dict[str, str] = {}
    for k, name in enumerate(ids):
        if name in rows.failed:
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
    tables, ids = tuple(select_rows(table, kept) for table in tables), [ids[k] for k in kept]
    question = question_of(asked, names, lambda name: _having(tables, name) if name else summary, len(ids))
    cohort = Cohort(folder, tables, ids, [results[name] for name in ids], left_out, rows, status)
    _check_alike(cohort)
    tell_doubts(cohort)
    if question.persons is None:
        _check_independent(tables)
    return cohort, question


def read_everyone(folder: Path) -> Cohort:
    """Return every subject whose result holds, as one group."""
    rows, results, unfit, status = _usable(folder)
    left_out = {name: "it failed" for name in rows.ids if name in rows.failed} | unfit
    _tell(left_out)
    kept = [k for k, name in enumerate(rows.ids) if name not in left_out]
    if len(kept) < 2:
        raise InputError(f"{len(kept)} subjects can be used, and a mean needs two", "Add more to the batch", folder)
    ids, tables = [rows.ids[k] for k in kept], tuple(select_rows(table, kept) for table in rows.tables)
    return Cohort(folder, tables, ids, [results[name] for name in ids], left_out, rows, status)


def with_cohort(
    folder: Path, extra: Path | None, asked: Asked, work: Callable[[Cohort, Question, bool], T]
) -> tuple[T, Cohort, Question, list[Diagnostic]]:
    """Run `work` on the cohort. While it is told to be lenient, retry without any subject whose file it refuses."""
    odd: dict[str, str] = {}
    lenient, done = True, list[T]()
    while not done:
        with collect_diagnostics() as diagnostics:
            cohort, question = read_cohort(folder, extra, asked, odd)
            try:
                done.append(work(cohort, question, lenient))
            except InputError as error:
                if not lenient or not (name := cohort.owner(error)):
                    raise
                odd[name] = f"{Path(error.path or '').name} cannot be used ({error.cause})"
                if len(odd) > _MOST_ODD * (len(cohort.ids) + len(odd) - 1):  # then the fault is not a few subjects'
                    odd, lenient = {}, False
    emit(*diagnostics)
    return done[0], cohort, question, diagnostics


def check_output(output: Path) -> None:
    if ((place := published(output)) / SUMMARY).exists() or any(place.glob(subject_record_path(Path(), "*").name)):
        raise InputError("this folder holds a batch's results, which would be overwritten", "Write elsewhere", place)


def _check_independent(tables: Sequence[Table]) -> None:
    for table in tables:
        column = table.find("person", "subject", "participant", "patient", "participant_id", "subject_id")
        cells = [cell for cell in table.text(column) if not is_missing(cell)] if column else []
        if max(len(cells) / 10, 2) < len(set(cells)) < len(cells):
            warn(
                "repeated-rows",
                f"{column} repeats, but the rows were taken as independent; "
                f"for repeated visits, give --within {column}",
                [column],
            )


def _tell(left_out: Mapping[str, str]) -> None:
    for reason in dict.fromkeys(left_out.values()):
        names = [name for name, why in left_out.items() if why == reason]
        warn("left-out", f"left out, since {reason}: {format_list(names)}", names)


def _having(tables: Sequence[Table], column: str) -> Table:
    for table in tables:
        if table.find(column):
            return table
    known = ", ".join(dict.fromkeys(name for table in tables for name in table.columns))
    raise InputError(f"there is no column {column}", f"Add it with --table, or choose from {known}", tables[0].path)


def tell_doubts(cohort: Cohort) -> None:
    """Warn of the subjects that stay in the analysis though their own runs had doubts."""
    records = {name: each.records for name, each in zip(cohort.ids, cohort.subjects)}
    figures = {name: [record.figures for record in own] for name, own in records.items()}
    diagnostics = {name: [x for record in own for x in record.diagnostics] for name, own in records.items()}
    tell_of_poses(figures, diagnostics)
    # A refined or measured s-rep is judged anew, but any poor verdict is worth a look.
    poor = [name for name, own in figures.items() if any(each.get("quality") == "poor" for each in own)]
    if poor:
        message = f"kept, though the fit is poor: {format_list(poor)}. To leave one out, empty its group's cell"
        warn("poor-fit-kept", message, poor)
    if warned := [name for name, own in diagnostics.items() if name not in poor and messages(own, "warning")]:
        message = f"kept, though with warnings of their own, which the report shows: {format_list(warned)}"
        warn("subjects-with-warnings", message, warned)


def _check_alike(cohort: Cohort) -> None:
    """A setting that differs between subjects can pass for a difference between groups."""
    latest = [each.latest_records() for each in cohort.subjects]
    for command, first in latest[0].items():
        made = [records[command] for records in latest if command in records]
        varied = [key for key, value in first.options.items() if any(x.options.get(key) != value for x in made)]
        if varied := [key for key in varied if key not in ("label", "segment", "mirror", "hemi", "tr", "subject")]:
            warn(
                "options-differ", f"{command} was not run with the same {format_list(varied)} for every subject", varied
            )
        if len({each.summary.get("level_unit") for each in made}) > 1:
            warn("level-units-differ", "some subjects' levels are in percent and others' in the data's own units")
