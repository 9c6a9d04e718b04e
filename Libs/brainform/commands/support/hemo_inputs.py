"""The files and options that HemoParcel's commands share, and reading them into runs."""

from __future__ import annotations

import importlib
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Union

import numpy as np

from brainform.commands.declaration import Summary, input_path, output_folder
from brainform.hemo.cross_validation import HeldOut, held_out
from brainform.hemo.glm.design import DesignError, check_onsets
from brainform.hemo.glm.model import ModelOptions
from brainform.hemo.joint_estimation.estimate import analysed, parcel_numbers
from brainform.hemo.parcellation.parcels import ParcellateOptions
from brainform.hemo.run import MAX_TR_S, MIN_TR_S, Events, Run
from brainform.hemo.space import compute_mask
from brainform.io.bold.bold import BoldFile, open_bold
from brainform.io.bold.grayordinates import Grayordinates
from brainform.io.bold.maps import SurfaceMaps, VolumeMaps
from brainform.io.bold.strategies import ConfoundOptions, Confounds, read_confounds
from brainform.io.bold.timing import read_timing
from brainform.io.events.events import EventOptions, read_events
from brainform.io.surfaces.surface import read_surface
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Bools, Ints
from brainform.utils.errors import InputError, error_context
from brainform.utils.options import option
from brainform.utils.parallel import in_background

Maps = Union[VolumeMaps, SurfaceMaps, Grayordinates]
Timings = Sequence[tuple[float, float]]  # each run's TR and slice-time reference
_SMALL = 40_000_000  # values, of which a second copy is of no concern


@dataclass(frozen=True)
class RunFiles:
    bold: tuple[Path, ...] = input_path(
        "the BOLD runs: 4D images, or GIFTI series with --surface", positional=True, many=True
    )
    events: tuple[Path, ...] = input_path("the events of the runs: BIDS, FSL, AFNI, SPM or PyHRF", many=True)
    output: Path = output_folder("the folder for the results", ())
    mask: Path | None = input_path("where to analyse; computed if not given", required=False)
    confounds: tuple[Path, ...] = input_path("a table of confounds for each run", required=False, many=True)
    surface: Path | None = input_path("the mesh of BOLD series that lie on a surface", required=False)


@dataclass(frozen=True)
class RunOptions(ConfoundOptions, EventOptions):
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
        "the share of the TR that slice timing was corrected to; if not given, from the sidecar, or 0",
        kind=float,
        low=0,
        high=1,
    )


@dataclass(frozen=True, eq=False)
class Inputs:
    runs: list[Run]
    mask: Bools
    surface: Surface | None
    maps: Maps
    parcellation: Ints  # the mask itself, if none was given
    confounds: list[Confounds]
    names: list[str]  # of the runs

    def confound_names(self) -> list[str]:
        """Of any run, without those that censor a scan."""
        used = (name for run in self.runs for name, values in run.confounds.items() if np.count_nonzero(values) != 1)
        return list(dict.fromkeys(used))

    def summary(self, analysed: Bools) -> Summary:
        return {
            "runs": len(self.runs),
            "scans": sum(run.scans for run in self.runs),
            "tr_s": self.runs[0].tr_s,
            "slice_time_ref": self.runs[0].slice_time_ref,
            "voxels" if self.surface is None else "vertices": int(analysed.sum()),
            **({"confounds": names} if (names := self.confound_names()) else {}),
        }


def read_inputs(files: RunFiles, options: RunOptions, model: ModelOptions, parcellation: Path | None = None) -> Inputs:
    """The small files come first, so that a fault in one is told before any scan is read."""
    surface = read_surface(files.surface) if files.surface else None
    bolds = [open_bold(path, surface) for path in files.bold]
    maps = common_grid(bolds) if surface is None else SurfaceMaps(surface)
    timings = [read_timing(bold, options.tr, options.slice_time_ref) for bold in bolds]
    events = read_run_events(files.events, bolds, timings, options, model)
    if len(files.confounds) != len(bolds) and (files.confounds or options.chosen):
        cause = f"there are {len(files.confounds)} tables of confounds for {len(bolds)} runs"
        raise InputError(cause, "Give --confounds one for each run, in the runs' order")
    confounds = read_run_confounds(files.confounds, bolds, options)
    mask, numbers = read_mask(maps, [files.mask]) if files.mask else None, None
    if parcellation:
        with error_context(parcellation):
            numbers = parcel_numbers(maps.read(parcellation, "parcellation"))
            mask = analysed(numbers, mask)
    return read_series(bolds, maps, timings, events, confounds, mask, numbers)


def read_run_events(
    paths: Sequence[Path], bolds: Sequence[BoldFile], timings: Timings, options: RunOptions, model: ModelOptions
) -> list[Events]:
    settings = {"slice_time_ref": [reference for _, reference in timings], "high_pass": [model.high_pass]}
    events = read_events(paths, [(x.scans, tr_s) for x, (tr_s, _) in zip(bolds, timings)], options, settings)
    for k, (bold, (tr_s, _)) in enumerate(zip(bolds, timings)):
        with error_context(paths[k if len(paths) == len(bolds) else 0]):
            check_onsets(events[k], bold.scans * tr_s, model.onset_shift)
    return events


def read_run_confounds(
    paths: Sequence[Path], bolds: Sequence[BoldFile], options: RunOptions, *, fmriprep: bool = False
) -> list[Confounds]:
    """A table for each run, or none at all."""
    if not paths:
        return [Confounds({}) for _ in bolds]
    tables = read_confounds(paths, options, expected=fmriprep)
    for path, table, bold in zip(paths, tables, bolds):
        if table.rows != bold.scans:
            cause = f"there are {table.rows} rows of confounds, but {bold.path} has {bold.scans} scans"
            raise InputError(cause, "Give that run's confounds", path)
    return tables


def read_mask(maps: VolumeMaps | SurfaceMaps, paths: Sequence[Path]) -> Bools:
    """What lies in every one."""
    mask: Bools = np.array(True)
    for path in paths:
        if not (mask := mask & (maps.read(path, "mask") != 0)).any():
            raise InputError("the mask is empty", "Give one that covers the brain", path)
    return mask


def read_series(
    bolds: Sequence[BoldFile],
    maps: Maps,
    timings: Timings,
    events: Sequence[Events],
    confounds: list[Confounds],
    mask: Bools | None,
    parcellation: Ints | None = None,
) -> Inputs:
    surface, runs = None if isinstance(maps, VolumeMaps) else maps.surface, []
    needed = ["scipy.sparse", *["scipy.special"] * (parcellation is None)]
    with in_background(lambda: list(map(importlib.import_module, needed))):  # unpacking leaves Python free
        if mask is None:
            if sum(math.prod(bold.data.shape) for bold in bolds) < _SMALL:  # or else they are read twice
                bolds = [bold.in_memory() for bold in bolds]
            mask = _computed_mask(bolds, surface)
        series = [bold.series(mask) for bold in bolds]
    for bold, values, (tr_s, reference), run_events, run_confounds in zip(bolds, series, timings, events, confounds):
        with error_context(bold.path):
            runs.append(Run(values, tr_s, run_events, run_confounds.columns, reference))
    numbers = mask.astype(np.int32) if parcellation is None else parcellation
    return Inputs(runs, mask, surface, maps, numbers, confounds, [bold.path.name for bold in bolds])


def testing_on_left_out(
    inputs: Inputs, options: ModelOptions, parcels: Ints | ParcellateOptions
) -> AbstractContextManager[Callable[[], HeldOut | None]]:
    """Beside the block's own fit, which leaves a core idle for much of its time."""
    test = partial(held_out, inputs.runs, inputs.mask, inputs.surface, options, parcels)
    return in_background(test, worthwhile=sum(run.bold.size for run in inputs.runs) < _SMALL)


@contextmanager
def blame_inputs(bold: Path, events: Path) -> Iterator[None]:
    """Name the events for a fault of the design, and the BOLD run for any other."""
    with error_context(bold):
        try:
            yield
        except DesignError as error:
            error.path = events
            raise


def common_grid(bolds: Sequence[BoldFile]) -> VolumeMaps:
    maps = VolumeMaps(bolds[0].shape, bolds[0].affine, bolds[0].forms)
    for bold in bolds[1:]:
        if not maps.holds(bold.shape, bold.affine):
            raise InputError(
                f"this run is on another grid than {bolds[0].path}", "Resample the runs to one grid", bold.path
            )
    return maps


def _computed_mask(bolds: Sequence[BoldFile], surface: Surface | None) -> Bools:
    means, deviations = np.min([bold.means_and_deviations() for bold in bolds], axis=0)
    mask = compute_mask(means, deviations, surface)
    if not mask.any():
        raise InputError("no series is finite and varies", "Check that this is a BOLD run", bolds[0].path)
    return mask
