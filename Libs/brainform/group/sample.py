"""The sample of an analysis: those of a cohort's subjects that can be used when it runs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from brainform.group.cohort import Cohort
from brainform.group.design import Design, DesignSpec
from brainform.group.design_rows import design_rows
from brainform.group.poses import warn_of_poses
from brainform.group.study_table import StudyRows, read_study_rows, select_rows, table_with, with_extra_table
from brainform.group.subjects import SubjectResults, current_results
from brainform.io.tables.table import Table
from brainform.provenance.outputs import Kind
from brainform.provenance.sources import Source
from brainform.provenance.status import Status
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import Diagnostic, messages, warn
from brainform.utils.errors import InputError
from brainform.utils.text import format_list

REGIONS = "regions.csv"
_OPTIONS_THAT_MAY_DIFFER = ("label", "segment", "mirror", "hemi", "tr", "subject")


@dataclass(frozen=True, eq=False)
class Sample:
    """The subjects that are analysed, in one order."""

    folder: Path
    tables: tuple[Table, ...]  # with a row for each subject; a column is taken from the first that has it
    ids: list[str]
    subjects: list[SubjectResults]
    left_out: dict[str, str]  # why, by id
    rows: StudyRows  # of the whole study
    status: Status
    others: list[Sample] = field(default_factory=list)  # the further batches that were read with it

    @property
    def diagnostics(self) -> dict[str, list[Diagnostic]]:
        """The notes and warnings of each subject's own runs, by id."""
        return {name: subject.diagnostics for name, subject in zip(self.ids, self.subjects)}

    def numbers(self, column: str) -> Floats:
        """Return a column of the first table that has it."""
        table = table_with(self.tables, column)
        return self.summary_column(column) if table is self.tables[-1] else table.numbers(column)

    def summary_column(self, column: str) -> Floats:
        """Return a column of the summary. A batch's figure is missing where the user has corrected the result since."""
        values = self.tables[-1].numbers(column)
        if self.rows.record and self.tables[-1].find(column) in self.rows.record.summary["measures"]:
            values[[subject.is_corrected for subject in self.subjects]] = np.nan
        return values

    def files(self, *names: str) -> list[Path] | None:
        """Return each subject's file, of the first of these names that they all have up to date."""
        for name in names:
            if all(name in subject.files for subject in self.subjects):
                return [subject.folder / name for subject in self.subjects]
        return None

    def has_input(self, argument: str) -> bool:
        """Return whether every subject has a result that was made from an input of this name."""
        return all(any(argument in record.inputs for record in subject.records) for subject in self.subjects)

    def recorded_input(self, subject: int, argument: str, outputs: Sequence[str] = ()) -> Path:
        """Return the file that a subject's result was made from, preferring a result with one of these outputs."""
        records = [record for record in self.subjects[subject].records if argument in record.inputs]
        chosen = next((record for record in records if record.outputs.keys() & set(outputs)), records[0])
        path = chosen.inputs[argument][0].path
        if not path.is_file():
            raise InputError("this input has been moved since the batch", "Run the batch again", path)
        return path

    def subject_at_fault(self, error: InputError) -> str | None:
        """Return the id of the subject in whose folder the refused file lies, if it lies in one."""
        places = [] if error.path is None else [Path(error.path), *Path(error.path).parents]
        return next((place.name for place in places if place.parent == self.folder and place.name in self.ids), None)

    def shared_names(self, kind: Kind, starting: str = "", ending: str = "") -> list[str]:
        """Return the names of the files of a kind that every subject has, with a warning of those that some lack."""
        present = [
            {name for name in subject.names(kind) if name.startswith(starting) and name.endswith(ending)}
            for subject in self.subjects
        ]
        common = set.intersection(*present)
        if unshared := sorted(set.union(*present) - common):
            lacking = [subject for subject, names in zip(self.ids, present) if unshared[0] not in names]
            message = f"{format_list(unshared)} cannot be compared: {unshared[0]} is missing for {format_list(lacking)}"
            warn("file-not-shared", message, lacking)
        return sorted(common)

    def sources(self, columns: Sequence[str], *, only_these: bool = False) -> list[Source]:
        """Return what an analysis of these columns was made from.

        Unless it is of `only_these` subjects, it goes out of date when the study gains another.
        """
        sources = self.rows.sources(columns, self.ids if only_these else None)
        for subject in self.subjects:
            names = [name for name, kind in subject.files.items() if kind.is_result or name == REGIONS]
            sources += [self.status.source(subject.folder / name) for name in names]
        for other in self.others:
            sources += other.sources((), only_these=True)
        return sources


def read_sample(cohort: Cohort, spec: DesignSpec, refused: Mapping[str, str]) -> tuple[Sample, Design]:
    """Return the subjects that a design can use, and that design. `refused` says why further ones are left out."""
    rows, results, unfit, status = _current_state(cohort)
    candidates = design_rows(spec, with_extra_table(rows, cohort.table_path), rows.ids)
    left_out: dict[str, str] = {}
    for name in rows.ids:
        if name in rows.failed:
            left_out[name] = "it failed"
        elif reason := unfit.get(name) or refused.get(name) or candidates.lacking.get(name):
            left_out[name] = reason
    _warn_of_left_out(left_out)

    kept = [k for k, name in enumerate(rows.ids) if name not in left_out and name in candidates.groups]
    labels = [candidates.groups[rows.ids[k]] for k in kept]
    if unfit and min(map(labels.count, candidates.group_names or [""])) < 2:
        name, reason = next(iter(unfit.items()))
        cause = f"too few subjects are left: {len(unfit)} cannot be used, {name} since {reason}"
        raise InputError(cause, "Run the batch again", cohort.folder)

    tables, ids = tuple(select_rows(table, kept) for table in candidates.tables), [rows.ids[k] for k in kept]
    design = candidates.build(ids)
    subjects = [results[name] for name in ids]
    sample = Sample(cohort.folder, tables, ids, subjects, left_out=left_out, rows=rows, status=status)
    _warn_of_mixed_options(sample)
    warn_of_doubtful_subjects(sample)
    return sample, design


def read_everyone(cohort: Cohort) -> Sample:
    """Return every subject whose result is up to date, as one group."""
    rows, results, unfit, status = _current_state(cohort)
    left_out = {name: "it failed" for name in rows.ids if name in rows.failed} | unfit
    _warn_of_left_out(left_out)
    kept = [k for k, name in enumerate(rows.ids) if name not in left_out]
    if len(kept) < 2:
        cause = f"{len(kept)} subjects can be used, and a mean needs two"
        raise InputError(cause, "Add more to the batch", cohort.folder)
    tables, ids = tuple(select_rows(table, kept) for table in rows.tables), [rows.ids[k] for k in kept]
    subjects = [results[name] for name in ids]
    return Sample(cohort.folder, tables, ids, subjects, left_out=left_out, rows=rows, status=status)


def warn_of_doubtful_subjects(sample: Sample) -> None:
    """Warn of the subjects that stay in the analysis though their own runs had warnings.

    Mirrored subjects are left to `read_objects`, which looks at all of the s-reps together and warns once.
    """
    figures = {name: [run.figures for run in subject.records] for name, subject in zip(sample.ids, sample.subjects)}
    diagnostics = {
        name: [diagnostic for diagnostic in own if diagnostic.code != "mirrored"]
        for name, own in sample.diagnostics.items()
    }
    warn_of_poses(figures, diagnostics)
    # A refined or measured s-rep is judged anew, but any poor verdict is worth a look.
    poor = [name for name, summaries in figures.items() if any(run.get("quality") == "poor" for run in summaries)]
    if poor:
        message = f"kept, though the fit is poor: {format_list(poor)}. To leave one out, empty its group's cell"
        warn("poor-fit-kept", message, poor)
    if warned := [name for name, own in diagnostics.items() if name not in poor and messages(own, "warning")]:
        message = f"kept, though with warnings of their own, which the report shows: {format_list(warned)}"
        warn("subjects-with-warnings", message, warned)


def _current_state(cohort: Cohort) -> tuple[StudyRows, dict[str, SubjectResults], dict[str, str], Status]:
    """Return the study's rows, the results that are up to date now, and why other finished subjects have none."""
    status = Status()
    rows = read_study_rows(cohort.folder, status)
    finished = [name for name in rows.ids if name not in rows.failed]
    results, unfit = current_results(cohort.folder, finished, rows.record, status)
    return rows, results, unfit, status


def _warn_of_left_out(left_out: Mapping[str, str]) -> None:
    for reason in dict.fromkeys(left_out.values()):
        names = [name for name in left_out if left_out[name] == reason]
        warn("left-out", f"left out, since {reason}: {format_list(names)}", names)


def _warn_of_mixed_options(sample: Sample) -> None:
    """Warn of settings that differ between subjects, since that can pass for a difference between groups."""
    latest = [subject.latest_records() for subject in sample.subjects]
    for command, first in latest[0].items():
        runs = [records[command] for records in latest if command in records]
        varied = [
            key
            for key, value in first.options.items()
            if key not in _OPTIONS_THAT_MAY_DIFFER and any(run.options.get(key) != value for run in runs)
        ]
        if varied:
            message = f"{command} was not run with the same {format_list(varied)} for every subject"
            warn("options-differ", message, varied)
        if len({run.summary.get("level_unit") for run in runs}) > 1:
            warn("level-units-differ", "some subjects' levels are in percent and others' in the data's own units")
