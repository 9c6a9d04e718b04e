"""Which of a batch's subjects and files can be used: only results that are up to date."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from brainform.provenance.layout import SUMMARY, record_paths
from brainform.provenance.outputs import Kind, kind_by_name
from brainform.provenance.record import RunRecord
from brainform.provenance.status import Status
from brainform.utils.diagnostics import Diagnostic, warn
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.text import format_list

_OVERLAY = re.compile(r"(?:(?P<hemi>[lr]h)\.)?(?P<name>.+?)(\.shape|\.func|\.label|)\.gii")
_IMAGE = re.compile(r"(?P<hemi>)(?P<name>.+?)\.nii(\.gz)?")
_CIFTI = re.compile(r"(?P<hemi>)(?P<name>.+?)\.d(scalar|label)\.nii")
_MAP_NAMES = {
    Kind.OVERLAY: (Kind.OVERLAY, _OVERLAY),
    Kind.LABELS: (Kind.OVERLAY, _OVERLAY),
    Kind.IMAGE: (Kind.IMAGE, _IMAGE),
    Kind.LABEL_IMAGE: (Kind.IMAGE, _IMAGE),
    Kind.CIFTI: (Kind.CIFTI, _CIFTI),
}


class Domain(NamedTuple):
    """What a map lies on: voxels, grayordinates, or a surface, which is of the hemisphere that its files name."""

    kind: Kind  # OVERLAY, IMAGE or CIFTI
    hemisphere: Hemisphere | None = None


@dataclass(frozen=True, eq=False)
class SubjectResults:
    """What is up to date in one subject's folder."""

    folder: Path
    records: list[RunRecord]  # that of the last batch comes first
    files: dict[str, Kind]  # by name: the records' outputs, and whatever else the user put there
    is_corrected: bool  # the user has edited the last batch's result, so the figures in summary.csv are not of it

    @property
    def id(self) -> str:
        """The subject's id."""
        return self.folder.name

    @cached_property
    def maps(self) -> dict[Domain, dict[str, Path]]:
        """The files of the subject's maps, masks and atlases, by what they lie on and by their bare names."""
        maps: dict[Domain, dict[str, Path]] = {}
        for file, kind in sorted(self.files.items()):
            if kind in _MAP_NAMES and (match := _MAP_NAMES[kind][1].fullmatch(file)):
                domain = Domain(_MAP_NAMES[kind][0], Hemisphere.parse(match["hemi"]))
                maps.setdefault(domain, {})[match["name"]] = self.folder / file
        return maps

    @property
    def codes(self) -> set[str]:
        """The codes of the notes and warnings of the subject's runs."""
        return {diagnostic.code for diagnostic in self.diagnostics}

    @cached_property
    def diagnostics(self) -> list[Diagnostic]:
        """The notes and warnings of the subject's runs, each once."""
        return list(dict.fromkeys(diagnostic for record in self.records for diagnostic in record.diagnostics))

    def names(self, *kinds: Kind) -> list[str]:
        """Return the names of the files of these kinds."""
        return sorted(name for name, kind in self.files.items() if kind in kinds)

    def path(self, *names: str) -> Path | None:
        """Return the first of these files that the subject has up to date."""
        return next((self.folder / name for name in names if name in self.files), None)

    def maker(self, path: Path) -> RunRecord | None:
        """Return the run that wrote one of the subject's files."""
        return next((record for record in self.records if path.name in record.outputs), None)

    def figure(self, key: str) -> Any:
        """Return an entry of the summary of the first run that has it, or None."""
        return next((record.summary[key] for record in self.records if key in record.summary), None)

    def inputs(self, argument: str) -> list[Path]:
        """Return the files that were given as an argument to the first run that had it."""
        return next(([x.path for x in run.inputs[argument]] for run in self.records if argument in run.inputs), [])


def current_results(
    folder: Path, ids: Sequence[str], study: RunRecord | None, status: Status
) -> tuple[dict[str, SubjectResults], dict[str, str]]:
    """Return the results of the subjects that can be used, and why the others cannot, both by id."""
    results, unfit = dict[str, SubjectResults](), dict[str, str]()
    passed_over: dict[tuple[str, str], list[str]] = {}
    edited: dict[str, list[str]] = {}
    for name in ids:
        place = folder / name
        stated = study.summary["results"].get(name) if study else None
        if stated is None and not place.is_dir():  # a study that was made by hand may be a table alone
            results[name] = SubjectResults(place, [], {}, is_corrected=False)
            continue
        records = status.records(place)
        of_the_batch = [record for record in records if study and record.command == study.command]
        last = next((record for record in of_the_batch if stated in (None, record.fingerprint)), None)
        if reason := _why_unfit(place, records, last, stated is not None, status):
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
        results[name] = SubjectResults(place, current, _files(place, records, status), is_corrected)
    for (command, reason), names in passed_over.items():
        message = f"the result of {command} is out of date and was not used, since {reason}: {format_list(names)}"
        warn("stale-result", message, names)
    for file, names in edited.items():
        message = f"{file} has changed since the batch, and was used as it is now: {format_list(names)}"
        warn("edited-output", message, names)
    return results, unfit


def still_there(path: Path) -> Path:
    """Return the path of a batch's input, which must not have been moved."""
    if not path.is_file():
        raise InputError("this input has been moved since the batch", "Run the batch again", path)
    return path


def _why_unfit(folder: Path, records: list[RunRecord], last: RunRecord | None, is_listed: bool, status: Status) -> str:
    """Return why a subject cannot be used, or an empty string if it can.

    The summary's figures are the last batch's, so that result must be up to date.
    """
    if status.damaged and (damaged := status.damaged.intersection(record_paths(folder.resolve()))):
        return f"its record {min(damaged).name} is damaged, or from a later BrainForm"
    if failed := [record.command for record in records if record.outdated == "failed"]:
        return f"its last {failed[0]} failed"
    if last is None:
        return f"its row in {SUMMARY} is out of date (a batch did not finish)" if is_listed else ""
    reason = status.stale_reason(last)
    return f"its {last.command} is out of date ({reason})" if reason else ""


def _files(folder: Path, records: list[RunRecord], status: Status) -> dict[str, Kind]:
    """Return the kind of each file in a subject's folder that is not out of date."""
    present = [path.name for path in folder.glob("[!.]*") if path.is_file()]
    are_all_current = not any(map(status.stale_reason, records))
    files = {}
    for name in present:
        listing = [record for record in records if name in record.outputs]
        if not listing:
            files[name] = kind_by_name(name)
        elif are_all_current or not (all(map(status.stale_reason, listing)) or status.stale_reason_of(folder / name)):
            files[name] = listing[0].kinds[name]
    return files
