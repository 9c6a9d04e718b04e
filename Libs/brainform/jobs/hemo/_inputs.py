"""The files and options that `parcellate` and `jde` share, and reading them into runs."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainform.hemo import ModelOptions, Run
from brainform.hemo.shared import MAX_TR_S, MIN_TR_S, DesignError, analysed, check_onsets, compute_mask, parcel_numbers
from brainform.io.bold import BoldFile, SurfaceMaps, VolumeMaps, open_bold, read_confounds, read_timing
from brainform.io.events import EventOptions, read_events
from brainform.io.surfaces import read_surface
from brainform.jobs.shared import Summary, source, target
from brainform.mesh import Surface
from brainform.shared import Bools, Floats, InputError, Ints, blame, option


@dataclass(frozen=True)
class RunFiles:
    bold: tuple[Path, ...] = source(
        "the BOLD runs: 4D images, or GIFTI series with --surface", positional=True, many=True
    )
    events: tuple[Path, ...] = source("the events of the runs: BIDS, FSL, AFNI, SPM or PyHRF", many=True)
    output: Path = target("the folder for the results")
    mask: Path | None = source("where to analyse; computed if not given", required=False)
    confounds: tuple[Path, ...] = source("a table of confounds for each run", required=False, many=True)
    surface: Path | None = source("the mesh of BOLD series that lie on a surface", required=False)


@dataclass(frozen=True)
class RunOptions(EventOptions):
    tr: float | None = option(
        None,
        "the time between scans, in place of the sidecar's or the header's",
        kind=float,
        unit="s",
        low=MIN_TR_S,
        high=MAX_TR_S,
    )
    slice_time_ref: float | None = option(
        None,
        "the share of the TR that slice timing was corrected to; if not given, the sidecar's StartTime or 0",
        kind=float,
        low=0,
        high=1,
    )
    confound_names: tuple[str, ...] = option(
        (), "the columns of confounds to use, such as 'trans_?'; all if not given", kind=str
    )


@dataclass(frozen=True, eq=False)
class Inputs:
    runs: list[Run]
    mask: Bools
    surface: Surface | None
    maps: VolumeMaps | SurfaceMaps
    parcellation: Ints  # the mask itself, if none was given

    def summary(self, analysed: Bools) -> Summary:
        return {
            "runs": len(self.runs),
            "scans": sum(run.scans for run in self.runs),
            "tr_s": self.runs[0].tr_s,
            "voxels" if self.surface is None else "vertices": int(analysed.sum()),
        }


def read_inputs(files: RunFiles, options: RunOptions, model: ModelOptions, parcellation: Path | None = None) -> Inputs:
    """The small files come first, so that a fault in one is told before any scan is read."""
    surface = read_surface(files.surface) if files.surface else None
    bolds = [open_bold(path, surface) for path in files.bold]
    maps = _common_space(bolds, surface)
    timings = [read_timing(bold, options.tr, options.slice_time_ref) for bold in bolds]
    settings = {"slice_time_ref": [reference for _, reference in timings], "high_pass": [model.high_pass]}
    events = read_events(files.events, [(x.scans, tr_s) for x, (tr_s, _) in zip(bolds, timings)], options, settings)
    confounds = _read_confounds(files, options, bolds)
    for k, (bold, (tr_s, _)) in enumerate(zip(bolds, timings)):
        with blame(files.events[k if len(files.events) == len(bolds) else 0]):
            check_onsets(events[k], bold.scans * tr_s, model.onset_shift)

    given = maps.read(files.mask, "mask") if files.mask else None
    if given is not None and not given.any():
        raise InputError("the mask is empty", "Give one that covers the brain", files.mask)
    if parcellation:
        with blame(parcellation):
            numbers = parcel_numbers(maps.read(parcellation, "parcellation"))
            mask = analysed(numbers, given)
    else:
        mask = _computed_mask(bolds, surface) if given is None else given != 0
        numbers = mask.astype(np.int32)
    runs = []
    for bold, (tr_s, reference), run_events, run_confounds in zip(bolds, timings, events, confounds):
        with blame(bold.path):
            runs.append(Run(bold.series(mask), tr_s, run_events, run_confounds, reference))
    return Inputs(runs, mask, surface, maps, numbers)


@contextmanager
def blame_inputs(files: RunFiles) -> Iterator[None]:
    """Name the events for a fault of the design, and the BOLD run for any other."""
    with blame(files.bold[0]):
        try:
            yield
        except DesignError as error:
            error.path = files.events[0]
            raise


def _common_space(bolds: list[BoldFile], surface: Surface | None) -> VolumeMaps | SurfaceMaps:
    if surface is not None:
        return SurfaceMaps(surface)
    maps = VolumeMaps(bolds[0].shape, bolds[0].affine, bolds[0].forms)
    for bold in bolds[1:]:
        if not maps.holds(bold.shape, bold.affine):
            raise InputError(
                f"this run is on another grid than {bolds[0].path}", "Resample the runs to one grid", bold.path
            )
    return maps


def _read_confounds(files: RunFiles, options: RunOptions, bolds: list[BoldFile]) -> list[dict[str, Floats]]:
    if not files.confounds and not options.confound_names:
        return [{} for _ in bolds]
    if len(files.confounds) != len(bolds):
        cause = f"there are {len(files.confounds)} tables of confounds for {len(bolds)} runs"
        raise InputError(cause, "Give --confounds one for each run, in the runs' order")
    tables = [read_confounds(path, options.confound_names) for path in files.confounds]
    for path, table, bold in zip(files.confounds, tables, bolds):
        if rows := {len(values) for values in table.values()} - {bold.scans}:
            raise InputError(
                f"there are {rows.pop()} rows of confounds, but {bold.path} has {bold.scans} scans",
                "Give that run's confounds",
                path,
            )
    return tables


def _computed_mask(bolds: list[BoldFile], surface: Surface | None) -> Bools:
    means, deviations = np.min([bold.means_and_deviations() for bold in bolds], axis=0)
    mask = compute_mask(means, deviations, surface)
    if not mask.any():
        raise InputError("no series is finite and varies", "Check that this is a BOLD run", bolds[0].path)
    return mask
