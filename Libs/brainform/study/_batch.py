"""A command, run for every subject."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from brainform import __version__
from brainform.cohort import MANIFEST, REPORT, SUMMARY, Outcome, claimed, picture_path, write_summary, write_versioned
from brainform.io.shared import PREFIX, FileName
from brainform.io.tables import Table
from brainform.report import Entry, figures, write_batch_report
from brainform.shared import runtime, warn
from brainform.study._cluster import connected, run_on_cluster
from brainform.study._local import run_locally
from brainform.study._options import BatchOptions
from brainform.study._plan import plan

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
    A subject's failure is not an exception: see `Batch.failed`.

    Raises:
        InputError: a row has a fault, the output folder cannot be used, or the scheduler cannot be reached.
            Nothing has been run.

    Warns:
        BrainFormWarning: subjects had warnings of their own, or results of another version were kept.
    """
    options, folder = options or BatchOptions(), Path(output)
    planned = plan(command, Path(study), folder, options, arguments or {})
    tasks, found = planned.tasks, {}
    with connected(options.scheduler) if options.scheduler else nullcontext() as client, claimed(folder, Path(study)):
        # An earlier summary would go on describing results that are about to change.
        _replace_files(folder, command)
        try:
            with closing(run_on_cluster(client, tasks, options) if client else run_locally(tasks, options)) as engine:
                for news in engine:
                    if news is not None:
                        found[news.id] = news
                    runtime().report(f"{len(found)} of {len(tasks)} subjects", len(found) / len(tasks))
        finally:
            outcomes = [found.get(task.id) or Outcome(task.id, _UNFINISHED) for task in tasks]
            _replace_files(folder, command, planned.table, outcomes)
    if doubtful := sum(bool(each.warnings) for each in outcomes):
        warn(f"{doubtful} of {len(outcomes)} subjects have warnings; see {folder / REPORT}")
    if others := {each.version for each in outcomes if each.ok} - {__version__}:
        warn(f"results from BrainForm {', '.join(sorted(others))} were kept; --redo makes them anew")
    return Batch(tuple(outcomes), folder / SUMMARY, folder / REPORT)


def _replace_files(folder: Path, command: str, table: Table | None = None, outcomes: Sequence[Outcome] = ()) -> None:
    """The study's own files. Without a table there is only the manifest, which marks the folder as a study's."""
    with tempfile.TemporaryDirectory(prefix=PREFIX, dir=folder) as name:
        scratch, measures = Path(name), {}
        if table is not None:
            measures = write_summary(scratch / SUMMARY, table, outcomes)
            entries = [
                Entry(
                    each.id, each.reason, figures(each.summary), each.warnings, picture_path(folder / each.id, command)
                )
                for each in outcomes
            ]
            write_batch_report(scratch / REPORT, f"{command}: {table.path.resolve().name}", entries)
        else:
            for stale in (SUMMARY, REPORT):
                (folder / stale).unlink(missing_ok=True)
        manifest = {"version": __version__, "command": command, "measures": list(measures.values())}
        write_versioned(scratch / MANIFEST, manifest)
        for file in sorted(scratch.iterdir()):  # summary.csv is last
            file.replace(folder / file.name)
