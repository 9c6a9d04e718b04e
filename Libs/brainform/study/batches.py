"""A command, run for every subject."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from brainform import __version__
from brainform.group.poses import tell_of_poses
from brainform.io.files import FileName
from brainform.io.staging import Staging, written_whole
from brainform.io.tables.table import Table
from brainform.provenance.folder import claimed
from brainform.provenance.ledger import Ledger
from brainform.provenance.records import (
    MANIFEST,
    REPORT,
    SUMMARY,
    fingerprint,
    picture_path,
    record_path,
    sound_record,
    write_versioned,
)
from brainform.provenance.task import Outcome, Task
from brainform.report.batch import Entry, figures, write_batch_report
from brainform.study.cluster import connected, run_on_cluster
from brainform.study.local import run_locally
from brainform.study.mean_srep import following_their_mean
from brainform.study.options import BatchOptions
from brainform.study.plan import plan
from brainform.study.summary import write_summary
from brainform.utils.errors import warn
from brainform.utils.runtime import runtime
from brainform.utils.text import format_list

_UNFINISHED = "the batch stopped before this subject was done. Run it again."


@dataclass(frozen=True)
class Batch:
    """What a batch did."""

    subjects: tuple[Outcome, ...]  # in the table's order
    summary: Path
    report: Path

    @property
    def failed(self) -> tuple[Outcome, ...]:
        return tuple(each for each in self.subjects if not each.ok)


def batch(
    command: str,
    study: FileName,
    output: FileName,
    options: BatchOptions | None = None,
    *,
    arguments: Mapping[str, Any] | None = None,
) -> Batch:
    """Run `command` for each row of the table `study`, or each input in that folder, that is not up to date.

    `arguments` are the command's options and files, by name, for every row that does not give its own.
    S-reps that have no template follow the cohort's mean, which is kept in the folder.
    A subject's failure is not an exception: see `Batch.failed`.

    Raises:
        InputError: a row has a fault, the output folder cannot be used, or the scheduler cannot be reached.
            Nothing has been run.

    Warns:
        BrainFormWarning: subjects had warnings of their own, or results of another version were kept.
    """
    options, folder = options or BatchOptions(), Path(output)
    planned = plan(command, Path(study), folder, options, arguments or {})
    tasks = planned.tasks
    found: dict[str, Outcome] = {}
    with (
        connected(options.scheduler) if options.scheduler else nullcontext() as client,
        claimed(folder, *planned.inputs),
    ):
        if not (folder / MANIFEST).exists():  # which marks the folder as a study's
            with written_whole(folder / MANIFEST) as manifest:
                write_versioned(manifest, {"version": __version__, "command": command, "measures": []})

        def run(some: Sequence[Task], stage: str, done: dict[str, Outcome] | None = None) -> list[Outcome]:
            done = {} if done is None else done
            with closing(run_on_cluster(client, some, options) if client else run_locally(some, options)) as engine:
                for news in engine:
                    if news is not None:
                        done[news.id] = news
                    runtime().report(f"{len(done)} of {len(some)} subjects{stage}", len(done) / len(some))
            return [done[task.id] for task in some]

        if not options.alone:
            tasks = following_their_mean(tasks, planned.inputs, options.redo, run)
        try:
            run(tasks, "", found)
        finally:
            outcomes = [found.get(task.id) or Outcome(task.id, _UNFINISHED) for task in tasks]
            outcomes = _with_doubts(folder, command, tasks, outcomes)
            _write_study_files(folder, command, planned.table, outcomes)
    if doubtful := sum(bool(each.warnings) for each in outcomes):
        warn(f"{doubtful} of {len(outcomes)} subjects have warnings; see {folder / REPORT}")
    tell_of_poses({each.id: [{**each.summary, "warnings": each.warnings}] for each in outcomes})
    if others := {each.version for each in outcomes if each.ok} - {__version__}:
        warn(f"results from BrainForm {', '.join(sorted(others))} were kept; --redo makes them anew")
    return Batch(tuple(outcomes), folder / SUMMARY, folder / REPORT)


def _with_doubts(folder: Path, command: str, tasks: Sequence[Task], outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Tell of inputs that are out of date, and of other commands' results that now are."""
    ledger, amended = Ledger(), []
    stale: dict[str, list[str]] = {}
    for task, each in zip(tasks, outcomes):
        inputs = [Path(path) for paths in task.inputs.values() for path in paths] if each.ok else []
        amended.append(replace(each, warnings=(*each.warnings, *ledger.stale_inputs(inputs))))
        for other, fault in ledger.stale_commands(folder / task.id, but=command).items() if each.ok else ():
            stale.setdefault(f"the result of {other} is out of date, since {fault}", []).append(task.id)
    for note, ids in stale.items():
        warn(f"{note}: {format_list(ids)}. Run that batch again.")
    return amended


def _write_study_files(folder: Path, command: str, table: Table, outcomes: Sequence[Outcome]) -> None:
    with Staging() as staging:
        staged = staging.add(folder, folder=True)
        measures = write_summary(staged / SUMMARY, table, outcomes)
        entries = [
            Entry(each.id, each.reason, figures(each.summary), each.warnings, picture_path(folder / each.id, command))
            for each in outcomes
        ]
        write_batch_report(staged / REPORT, f"{command}: {table.path.resolve().name}", entries)
        records = {each.id: sound_record(record_path(folder / each.id, command)) for each in outcomes if each.ok}
        manifest = {"version": __version__, "command": command, "measures": list(measures.values())}
        prints = {name: fingerprint(record) for name, record in records.items() if record}
        write_versioned(staged / MANIFEST, {**manifest, "results": prints})
        staging.publish(last=MANIFEST)
