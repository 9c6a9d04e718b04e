"""The sample of an analysis: those of a cohort's subjects that can be used when it runs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from brainform.group.cohort import Cohort, current_rows
from brainform.group.ids import match_ids
from brainform.group.study_table import StudyRows, select_rows
from brainform.group.subjects import SubjectResults, current_results
from brainform.io.tables.table import Table
from brainform.provenance.sources import Source
from brainform.provenance.status import Status
from brainform.utils.arrays import Array, Floats
from brainform.utils.diagnostics import is_allowed, note, refuse, warn
from brainform.utils.errors import InputError
from brainform.utils.parallel import parallel_map
from brainform.utils.text import abbreviate, format_list

REGION_TABLES = {"regions.csv": "region", "sulci.csv": "sulcus"}  # with the column that names their rows
MOST_LEFT_OUT = 0.25  # the share of the subjects that may go for faults in their own results
_EXCLUDED = "it was excluded"
_MOST_CALLS = 200  # among which the subjects are shared for reading

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Sample:
    """The subjects of an analysis, in one order.

    While their results are read, those that turn out to be unusable are only marked in `faults`, so that no work
    is repeated. `remaining` then gives the sample without them.
    """

    folder: Path
    tables: tuple[Table, ...]  # with a row for each subject; a column is taken from the first that has it
    subjects: list[SubjectResults]
    left_out: dict[str, str]  # why, by id
    rows: StudyRows  # of the whole study
    status: Status
    groups: Mapping[str, str] = field(default_factory=dict)  # by id, also of those that were left out
    faults: dict[str, str] = field(default_factory=dict)  # why, by id
    others: list[Sample] = field(default_factory=list)  # whatever else was read: further batches, and faulty subjects

    @cached_property
    def ids(self) -> list[str]:
        """The subjects' ids."""
        return [subject.id for subject in self.subjects]

    @property
    def usable(self) -> list[SubjectResults]:
        """The subjects in which no fault has been found."""
        return [subject for subject in self.subjects if subject.id not in self.faults]

    @property
    def left_out_groups(self) -> dict[str, str]:
        """The group of each subject that was left out, or an empty string."""
        return {name: self.groups.get(name, "") for name in self.left_out}

    def only(self, ids: Iterable[str], reasons: Mapping[str, str]) -> Sample:
        """Return the sample of these subjects, less those for which there is a reason to leave them out."""
        wanted = set(ids) - reasons.keys()
        kept = [k for k, name in enumerate(self.ids) if name in wanted]
        tables = tuple(select_rows(table, kept) for table in self.tables)
        subjects = [self.subjects[k] for k in kept]
        return replace(self, tables=tables, subjects=subjects, left_out={**self.left_out, **reasons}, faults={})

    def remaining(self) -> Sample:
        """Return the sample without the subjects in which a fault was found."""
        if not self.faults:
            return self
        faulty = replace(self.only(self.faults, {}), others=[])
        return replace(self.only(self.ids, self.faults), others=[*self.others, faulty])

    def read_each(
        self, stage: str, read: Callable[[SubjectResults], T], among: Iterable[SubjectResults] | None = None
    ) -> dict[str, T]:
        """Return what `read` gives for each usable subject, by id. A subject whose file is refused gets a fault.

        Raises
        ------
        InputError
            The first refusal, if that makes too many faults for them to be the subjects' own.
        """
        subjects = [subject for subject in (self.subjects if among is None else among) if subject.id not in self.faults]

        def attempt(some: Sequence[SubjectResults]) -> list[T | InputError]:
            outcomes: list[T | InputError] = []
            for subject in some:
                try:
                    outcomes.append(read(subject))
                except InputError as error:
                    outcomes.append(InputError(error.cause, error.remedy, error.path or subject.folder))
            return outcomes

        step = 1 + len(subjects) // _MOST_CALLS
        parts = parallel_map(stage, [partial(attempt, subjects[k : k + step]) for k in range(0, len(subjects), step)])
        outcomes = dict(zip((subject.id for subject in subjects), (each for part in parts for each in part)))
        errors = {name: error for name, error in outcomes.items() if isinstance(error, InputError)}
        if errors and self._are_too_many(errors):
            raise next(iter(errors.values()))
        for name, error in errors.items():
            self.faults[name] = f"{Path(error.path or '').name} cannot be used ({error.cause})"
        return {name: outcome for name, outcome in outcomes.items() if not isinstance(outcome, InputError)}

    def leave_out_poor(self, ids: Sequence[str], reason: str) -> None:
        """Give a fault to subjects whose results are poor, unless that is allowed. Too many of them are refused."""
        ids = [name for name in ids if name not in self.faults]
        if ids and (is_allowed("poor-fit") or self._are_too_many(ids)):
            count = f"{len(ids)} of {len(self.subjects)} subjects{self.per_group(ids)}"
            cause = f"for each of {count}, {reason}: {format_list(ids)}"
            remedy = "Over a quarter are not left out unasked. Mend their inputs, or name them with `exclude`"
            refuse("poor-fit", cause, remedy, ids, self.folder)
        else:
            self.faults.update(dict.fromkeys(ids, reason))

    def per_group(self, ids: Iterable[str]) -> str:
        """Return how many of these subjects each group has, in brackets after a space, or nothing without groups."""
        counts = Counter(self.groups.get(name) for name in ids)
        groups = [group for group in dict.fromkeys(self.groups.values()) if group]
        return f" ({format_list(f'{counts[group]} in {group}' for group in groups)})" if groups else ""

    def stacked(self, values: Mapping[str, Array]) -> Floats:
        """Return the subjects' arrays as the rows of one, with NaN for a subject that has none."""
        first = next(iter(values.values()))
        rows = np.full((len(self.ids), *first.shape), np.nan, first.dtype)
        for k, name in enumerate(self.ids):
            rows[k] = values.get(name, np.nan)
        return rows

    def sources(self, columns: Sequence[str], *, only_these: bool = False) -> list[Source]:
        """Return what an analysis of these columns was made from.

        Unless it is of `only_these` subjects, it goes out of date when the study gains another.
        """
        sources = self.rows.sources(columns, self.ids if only_these else None) + self._files_read()
        for other in self.others:
            sources += other._files_read() if other.rows is self.rows else other.sources((), only_these=True)
        return sources

    def _files_read(self) -> list[Source]:
        return [
            self.status.source(subject.folder / name)
            for subject in self.subjects
            for name, kind in subject.files.items()
            if kind.is_result or name.endswith(tuple(REGION_TABLES))
        ]

    def _are_too_many(self, ids: Iterable[str]) -> bool:
        return len({*self.faults, *ids}) > MOST_LEFT_OUT * len(self.subjects)


def read_sample(cohort: Cohort, exclude: Sequence[str] = ()) -> tuple[Sample, tuple[Table, ...]]:
    """Return the subjects whose results are up to date now, and the tables with a row for each of the study's."""
    status = Status()
    rows, tables = current_rows(cohort, status)
    excluded = match_ids(exclude, rows.ids)
    if unknown := [name for name in exclude if name not in excluded]:
        cause = f"`exclude` names {abbreviate(unknown)}, which the study does not have"
        raise InputError(cause, f"Choose from {abbreviate(rows.ids)}", cohort.folder)
    reasons = dict.fromkeys(rows.failed, "it failed") | dict.fromkeys(excluded.values(), _EXCLUDED)
    results, unfit = current_results(cohort.folder, [x for x in rows.ids if x not in reasons], rows.record, status)
    reasons |= unfit
    kept = [k for k, name in enumerate(rows.ids) if name in results]
    left_out = {name: reasons[name] for name in rows.ids if name in reasons}
    own_tables = tuple(select_rows(table, kept) for table in tables)
    return Sample(cohort.folder, own_tables, list(results.values()), left_out, rows, status), tables


def check_enough(sample: Sample, group_sizes: Iterable[int]) -> None:
    """Refuse a sample in which leaving subjects out has left a group with fewer than two."""
    if sample.left_out and min(group_sizes, default=0) < 2:
        name, reason = next(iter(sample.left_out.items()))
        cause = f"too few subjects are left: {len(sample.left_out)} cannot be used, {name} since {reason}"
        raise InputError(cause, "Mend that, and run the batch again if need be", sample.folder)


def tell_of_left_out(sample: Sample) -> None:
    """Tell who was left out and why and, of those with faulty results, how many each group lost."""
    by_reason: dict[str, list[str]] = {}
    for name, reason in sample.left_out.items():
        by_reason.setdefault(reason, []).append(name)
    if excluded := by_reason.pop(_EXCLUDED, None):
        note("excluded", f"left out as asked{sample.per_group(excluded)}: {format_list(excluded)}", excluded)
    faulty = {name for other in sample.others if other.rows is sample.rows for name in other.ids}
    for reason, ids in by_reason.items():
        counts = sample.per_group(ids) if ids[0] in faulty else ""
        warn("left-out", f"left out{counts}, since {reason}: {format_list(ids)}", ids)


def warn_of_lacking(sample: Sample, having: Mapping[str, Iterable[str]]) -> None:
    """Warn of the maps or objects that some subjects lack, given the ids of those that have each."""
    by_lacking: dict[tuple[str, ...], list[str]] = {}
    for feature, ids in having.items():
        present = set(ids)
        by_lacking.setdefault(tuple(x.id for x in sample.usable if x.id not in present), []).append(feature)
    for lacking, features in by_lacking.items():
        if lacking:
            message = f"only the other subjects count for {format_list(features)}, which these lack"
            warn("feature-lacking", f"{message}{sample.per_group(lacking)}: {format_list(lacking)}", lacking)
