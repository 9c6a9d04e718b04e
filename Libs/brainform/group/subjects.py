"""Which of a batch's subjects and files can be used: only results that are up to date."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from brainform.provenance.layout import SUMMARY
from brainform.provenance.outputs import Kind, kind_by_name
from brainform.provenance.record import RunRecord
from brainform.provenance.status import Status
from brainform.utils.diagnostics import Diagnostic, warn
from brainform.utils.text import format_list


@dataclass(frozen=True, eq=False)
class SubjectResults:
    """What is up to date in one subject's folder."""

    folder: Path
    records: list[RunRecord]  # that of the last batch comes first
    files: dict[str, Kind]  # by name: the records' outputs, and whatever else the user put there
    is_corrected: bool  # the user has edited the last batch's result, so the figures in summary.csv are not of it

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """The notes and warnings of the subject's runs, each once."""
        return list(dict.fromkeys(diagnostic for record in self.records for diagnostic in record.diagnostics))

    def names(self, *kinds: Kind) -> list[str]:
        """Return the names of the files of these kinds."""
        return sorted(name for name, kind in self.files.items() if kind in kinds)

    def latest_records(self) -> dict[str, RunRecord]:
        """Return one record for each command."""
        latest: dict[str, RunRecord] = {}
        for record in self.records:
            latest.setdefault(record.command, record)
        return latest


def current_results(
    folder: Path, ids: Sequence[str], study: RunRecord | None, status: Status
) -> tuple[dict[str, SubjectResults], dict[str, str]]:
    """Return the results of the subjects that can be used, and why the others cannot, both by id."""
    results, unfit = dict[str, SubjectResults](), dict[str, str]()
    passed_over: dict[tuple[str, str], list[str]] = {}
    edited: dict[str, list[str]] = {}
    for name in ids:
        records = status.records(folder / name)
        stated = study.summary["results"].get(name) if study else None
        of_the_batch = [record for record in records if study and record.command == study.command]
        last = next((record for record in of_the_batch if stated in (None, record.fingerprint)), None)
        if reason := _why_unfit(folder / name, records, last, stated is not None, status):
            unfit[name] = reason
            continue
        current = []
        for record in records:
            if reason := status.stale_reason(record):
                passed_over.setdefault((record.command, reason), []).append(name)
            else:
                current.append(record)
        current.sort(key=lambda record: record is not last)
        for file in dict.fromkeys(file for record in current for file in status.edited(record)):
            edited.setdefault(file, []).append(name)
        is_corrected = last is not None and any(last.kinds[file].is_result for file in status.edited(last))
        results[name] = SubjectResults(folder / name, current, _files(folder / name, records, status), is_corrected)
    for (command, reason), names in passed_over.items():
        message = f"the result of {command} is out of date and was not used, since {reason}: {format_list(names)}"
        warn("stale-result", message, names)
    for file, names in edited.items():
        message = f"{file} has changed since the batch, and was used as it is now: {format_list(names)}"
        warn("edited-output", message, names)
    return results, unfit


def _why_unfit(folder: Path, records: list[RunRecord], last: RunRecord | None, is_listed: bool, status: Status) -> str:
    """Return why a subject cannot be used, or an empty string if it can.

    The summary's figures are the last batch's, so that result must be up to date.
    """
    if damaged := sorted(path.name for path in status.damaged if path.parent == folder.resolve()):
        return f"its record {damaged[0]} is damaged, or from a later BrainForm"
    if failed := [record.command for record in records if record.outdated == "failed"]:
        return f"its last {failed[0]} failed"
    if last is None:
        return f"its row in {SUMMARY} is out of date (a batch did not finish)" if is_listed else ""
    reason = status.stale_reason(last)
    return f"its {last.command} is out of date ({reason})" if reason else ""


def _files(folder: Path, records: list[RunRecord], status: Status) -> dict[str, Kind]:
    """Return the kind of each file in a subject's folder that is not out of date."""
    present = [path.name for path in folder.glob("*") if path.is_file() and not path.name.startswith(".")]
    files = {}
    for name in present:
        listing = [record for record in records if name in record.outputs]
        if not listing:
            files[name] = kind_by_name(name)
        elif not all(map(status.stale_reason, listing)) and not status.stale_reason_of(folder / name):
            files[name] = listing[0].kinds[name]
    return files
