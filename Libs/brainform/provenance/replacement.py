"""Deciding what a run may replace or remove in a folder that already holds files.

BrainForm replaces a file only if the same command wrote it and it is unchanged since. It removes one only if,
besides, the request is the same. Whatever else is in the way moves to a new folder `kept-N`.
"""

from __future__ import annotations

import itertools
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from brainform.io.staging import Guard, Staging
from brainform.io.tables.table import read_table
from brainform.io.tables.writer import write_rows
from brainform.provenance.layout import KEPT
from brainform.provenance.outputs import Kind, Output
from brainform.provenance.record import RunRecord, write_records
from brainform.provenance.sources import sha256
from brainform.provenance.status import Status
from brainform.utils.diagnostics import note, warn
from brainform.utils.text import format_list


@dataclass(frozen=True)
class Rules:
    """What a command declares of its output folder."""

    outputs: Sequence[Output] = ()
    in_parts: bool = False  # its runs may each make a part, such as a hemisphere, that holds without the others
    defaults: dict[str, Any] = field(default_factory=dict)  # of its options


@dataclass(frozen=True)
class Replacement:
    """What must happen in the folder before the staged files move in."""

    record: RunRecord  # of the new run, with its outputs
    kept: dict[Path, Path]  # where each file that is in the way goes
    removed: list[Path]  # earlier outputs that the same request no longer makes
    obsolete: list[Path]  # old records and thumbnails, which go without a word


def plan_replacement(staged: Path, request: RunRecord, rules: Rules, guard: Guard) -> Replacement:
    """Write the run's record among its staged outputs, and work out how they can take their places.

    `request.kinds` names every file in `staged`. Diagnostics tell of each file that is kept or stays.
    """
    return _Planner(staged, request, rules, guard).plan()


def publish(
    staging: Staging, replacements: Sequence[Replacement], unrecorded: Mapping[Path, Path] | None = None
) -> tuple[list[Path], list[Path]]:
    """Move the staged files into place. Return where files were kept, and which were removed.

    `unrecorded` says where to keep files that are in the way outside any recorded folder. The old record goes
    first and the new one comes last, so that a folder which is caught half-way is not taken for an edited result.
    """
    kept, removed, records = dict(unrecorded or {}), list[Path](), list[Path]()
    for each in replacements:
        kept |= each.kept
        removed += each.removed
        records += [each.record.file, *each.obsolete]
    staging.publish(kept=kept, removed=[*records, *removed], last=records[0].name if records else "")
    return list(kept.values()), removed


def places_to_keep(folder: Path, names: Iterable[str]) -> dict[Path, Path]:
    """Return where files of a folder can be moved out of the way, all together and under their own names."""
    places = (folder / f"{KEPT}{number}" for number in itertools.count(1))
    kept = next(place for place in places if not os.path.lexists(place))
    return {folder / name: kept / name for name in names}


def warn_of_kept(places: Collection[Path]) -> None:
    """Tell where the user's files went."""
    if places:
        message = f"files that were edited, or are in no record, were in the way and are kept as {format_list(places)}"
        warn("file-kept", message, places)


class _Planner:
    def __init__(self, staged: Path, request: RunRecord, rules: Rules, guard: Guard) -> None:
        self._staged, self._request, self._rules, self._guard = staged, request, rules, guard
        self._folder, self._status = request.folder, Status()
        self._earlier = self._status.runs_of(request)
        self._thumbnail = next((name for name, kind in request.kinds.items() if kind is Kind.THUMBNAIL), None)
        self._digests = {name: sha256(staged / name) for name in request.kinds if name != self._thumbnail}

    def plan(self) -> Replacement:
        staying = [run for run in self._earlier if self._leftovers(run) and self._still_holds(run)]
        tables = [each.pattern for each in self._rules.outputs if each.by_hemisphere]
        merged = {name: self._merge_rows(name, staying) for name in tables}
        remaining = [self._trimmed(run, [name for name, runs in merged.items() if run in runs]) for run in staying]
        record = self._new_record(remaining)
        others = [run for run in self._status.records(self._folder) if run not in self._earlier]
        in_use = {name for run in (record, *remaining, *others) for name in run.outputs}

        users, foreign = self._in_the_way(record)
        removed: list[str] = []
        obsolete = {run.file for run in self._earlier} - {record.file}
        for run in (run for run in self._earlier if run not in staying):
            names = [name for name in run.outputs if name not in in_use and (self._folder / name).is_file()]
            in_use.update(names)
            held = [name for name in names if not self._is_disposable(run, name)]
            free = [name for name in names if name not in held]
            obsolete.update(self._folder / name for name in free if run.kinds[name] is Kind.THUMBNAIL)
            free = [name for name in free if run.kinds[name] is not Kind.THUMBNAIL]
            (removed if self._is_same_request(run) else foreign).extend(free)
            if held:
                remaining.append(replace(run, outputs={x: run.outputs[x] for x in held}, outdated="superseded"))

        kept = places_to_keep(self._folder, [*users, *foreign])
        warn_of_kept([kept[self._folder / name] for name in users])
        self._report_earlier_outputs([kept[self._folder / name] for name in foreign], remaining)
        write_records(self._staged / record.file.name, [record, *remaining])
        return Replacement(record, kept, [self._folder / name for name in removed], sorted(obsolete))

    def _leftovers(self, run: RunRecord) -> list[str]:
        """Return an earlier run's files that this one does not write again."""
        names = [name for name in run.outputs if name not in self._digests and run.kinds[name] is not Kind.THUMBNAIL]
        return [name for name in names if (self._folder / name).is_file()]

    def _is_same_request(self, run: RunRecord) -> bool:
        def places(record: RunRecord) -> set[Path]:
            return {x.path.parent.resolve() / x.path.name for files in record.files_read().values() for x in files}

        return run.has_settings_of(self._request, self._rules.defaults) and places(run) == places(self._request)

    def _still_holds(self, run: RunRecord) -> bool:
        """Return whether an earlier run's other files can stand beside the new ones without misleading."""
        if run.outdated == "superseded" or self._is_same_request(run):
            return False
        shared = [name for name in run.outputs if name in self._digests and run.kinds[name].is_result]
        return self._rules.in_parts or all(run.outputs[name] == self._digests[name] for name in shared)

    def _is_disposable(self, run: RunRecord, name: str) -> bool:
        path = self._folder / name
        return self._status.digest(path) == run.outputs[name] and not self._guard.protects(path)

    def _merge_rows(self, name: str, staying: list[RunRecord]) -> list[RunRecord]:
        """Add the rows of the hemispheres that stay to a staged table. Return the runs whose rows they are."""
        makers = self._status.makers(self._folder / name)
        runs = [run for run in staying if run in makers and not self._status.stale_reason(run)]
        if name not in self._digests or not runs:
            return []
        sides = {file.partition(".")[0] for run in runs for file in self._leftovers(run)}
        sides -= {file.partition(".")[0] for file in self._digests}
        old, new = read_table(self._folder / name), read_table(self._staged / name)
        if old.columns != new.columns or not sides & {"lh", "rh"}:
            return []
        column = new.columns.index("hemi")
        rows = [*(row for row in old.rows if row[column] in sides), *new.rows]
        write_rows(self._staged / name, new.columns, sorted(rows, key=lambda row: row[column]))
        self._digests[name] = sha256(self._staged / name)
        return runs

    def _trimmed(self, run: RunRecord, merged: list[str]) -> RunRecord:
        """Return an earlier run without the outputs that this one replaces."""
        outputs = {name: digest for name, digest in run.outputs.items() if self._digests.get(name, digest) == digest}
        outputs |= {name: self._digests[name] for name in merged}
        is_complete = run.complete and len(outputs) == len(run.outputs)
        return replace(run, outputs=outputs, merged=merged, complete=is_complete)

    def _new_record(self, remaining: list[RunRecord]) -> RunRecord:
        """Return the request with its outputs. Its thumbnail takes a name that no remaining run's has."""
        outputs, kinds = dict(self._digests), dict(self._request.kinds)
        if self._thumbnail:
            taken = {name for run in remaining for name in run.outputs}
            numbered = (self._thumbnail.replace(".", f".{number}.", 1) for number in itertools.count(2))
            name = next(each for each in itertools.chain([self._thumbnail], numbered) if each not in taken)
            outputs[name] = sha256((self._staged / self._thumbnail).replace(self._staged / name))
            kinds[name] = kinds.pop(self._thumbnail)
        return replace(self._request, outputs=dict(sorted(outputs.items())), kinds=kinds)

    def _in_the_way(self, record: RunRecord) -> tuple[list[str], list[str]]:
        """Return the files that the new ones must not replace: the user's, and those of other commands."""
        users, foreign = [], []
        for name, digest in record.outputs.items():
            path = self._folder / name
            self._guard.check(path)
            if os.path.lexists(path) and self._status.digest(path) != digest:
                makers = [run for run in self._status.makers(path) if run.folder == self._folder]
                if not makers:
                    users.append(name)
                elif not set(makers) & set(self._earlier):
                    foreign.append(name)
        if record.file in self._status.damaged:
            users.append(record.file.name)
        return users, foreign

    def _report_earlier_outputs(self, moved: list[Path], remaining: list[RunRecord]) -> None:
        if moved:
            message = f"results of another request were in the way, and are kept as {format_list(moved)}"
            note("earlier-outputs-moved", message, moved)
        valid = [name for run in remaining if run.outdated != "superseded" for name in self._leftovers(run)]
        if valid:
            note("earlier-outputs-stay", f"these are from an earlier run, and stay: {format_list(valid)}", valid)
        outdated = [name for run in remaining if run.outdated == "superseded" for name in run.outputs]
        if outdated:
            why = "these are out of date, and stay only because each is an input or was edited"
            warn("earlier-outputs-outdated", f"{why}: {format_list(outdated)}", outdated)
