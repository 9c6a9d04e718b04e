"""From an fMRIPrep folder to hemodynamic parcels, their responses, activation maps and a report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from brainform.commands.declaration import Command, Dataset, Summary, input_path, output_folder
from brainform.commands.support.hemo_inputs import InputOptions
from brainform.hemo.joint_estimation.estimate import HemoOptions, parcellate_and_jde
from brainform.hemo.thresholding import ThresholdOptions
from brainform.io.bold.fmriprep import Selection, find_scans, sessions_in, subjects_in
from brainform.io.bold.fmriprep_runs import files_of, meshes_of, read_fmriprep
from brainform.report.hemo_files import RESPONSE_OUTPUTS, save_hemo
from brainform.utils.options import option


@dataclass(frozen=True)
class Files:
    """The files of `hemo`."""

    derivatives: Path = input_path("fMRIPrep's output folder", positional=True, searched=True)
    output: Path = output_folder("the folder for the results", RESPONSE_OUTPUTS)
    bids: Path | None = input_path(
        "the BIDS folder with the events, if it is not in a usual place", required=False, searched=True
    )
    mask: Path | None = input_path(
        "the mask of what to analyse in a volume; by default, what all the runs' brain masks share", required=False
    )
    surface: tuple[Path, ...] = input_path(
        "the left and the right mesh of GIFTI or CIFTI runs, if they are not found", required=False, many=True
    )


@dataclass(frozen=True)
class Options(InputOptions, ThresholdOptions, HemoOptions, Selection):
    """The options of `hemo`."""

    by_session: bool = option(
        False, "whether to analyse each session on its own: into a folder such as ses-pre, or as a row of a batch"
    )


def hemo(files: Files, options: Options) -> Summary:
    """Read a subject's runs, parcellate and fit them, and save the results of both steps."""
    sessions = _sessions_apart(files.derivatives, files.bids, options)
    if not sessions:
        return _analyse(files, options, files.output)
    return {"sessions": {name: _analyse(files, own, files.output / name) for name, own in sessions.items()}}


def _sessions_apart(derivatives: Path, bids: Path | None, options: Options) -> dict[str, Options]:
    """Return the options that choose each session, if they are to be analysed apart and `subject` does not name one."""
    if not options.by_session or "_ses-" in (options.subject or ""):
        return {}
    labels = [scan.name.entities.get("ses") for scan in find_scans(derivatives, bids, options)]
    return {f"ses-{label}": replace(options, session=(label,)) for label in labels if label}


def _analyse(files: Files, options: Options, folder: Path) -> Summary:
    runs = read_fmriprep(
        files.derivatives,
        options,
        subject=options.subject,
        task=options.task,
        space=options.space,
        session=options.session,
        only=options.only,
        bids=files.bids,
        mask=files.mask,
        surface=files.surface,
        model=options,
    )
    return save_hemo(parcellate_and_jde(runs, options), folder, fdr=options.fdr)


def _files_read(given: Mapping[str, list[Path]], options: Options) -> list[Path]:
    (derivatives,), (bids,) = given["derivatives"], given.get("bids") or (None,)
    files = []
    for own in _sessions_apart(derivatives, bids, options).values() or [options]:
        scans = find_scans(derivatives, bids, own)
        files += files_of(scans, meshes_of(derivatives, given.get("surface", ()), scans[0]))
    return list(dict.fromkeys(files))


def _rows(derivatives: Path, shared: Mapping[str, Any]) -> list[str]:
    """Return the ids of a batch's rows, given the options that all of them share."""
    if not shared.get("by_session"):
        return subjects_in(derivatives)
    chosen = Selection(task=shared.get("task"), session=shared.get("session", ()))
    return sessions_in(derivatives, chosen.task, chosen.session)


COMMAND = Command("hemo", Files, Options, hemo, Dataset(_rows, _files_read))
