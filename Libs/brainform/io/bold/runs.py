"""Reading BOLD runs with their events, confounds and mask. Only the mask's voxels are held in memory."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Union

import numpy as np

from brainform.hemo.glm.design import check_onsets
from brainform.hemo.glm.model import ModelOptions
from brainform.hemo.joint_estimation.estimate import analysed, parcel_numbers
from brainform.hemo.masking import compute_mask
from brainform.hemo.run import MAX_TR_S, MIN_TR_S, Events, Run, RunSource
from brainform.io.bold.bold import BoldFile, open_bold
from brainform.io.bold.grayordinates import Grayordinates
from brainform.io.bold.maps import SurfaceMaps, VolumeMaps
from brainform.io.bold.strategies import ConfoundOptions, Confounds, read_confounds
from brainform.io.bold.timing import Timing, read_timing
from brainform.io.events.events import EventOptions, read_events_by_run
from brainform.io.files import FileName
from brainform.io.subjects.companions import companions
from brainform.io.surfaces.surface import read_surface
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Bools, Ints
from brainform.utils.diagnostics import Diagnostic, collect_diagnostics
from brainform.utils.errors import InputError, error_context
from brainform.utils.options import option

FileNames = Union[FileName, Sequence[FileName]]
Maps = Union[VolumeMaps, SurfaceMaps, Grayordinates]
SMALL_VALUES = 40_000_000  # a second copy of this many is of no concern


@dataclass(frozen=True)
class RunOptions(ConfoundOptions, EventOptions):
    """The options for reading runs: their timing, their events and their confounds."""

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
        "the fraction of the TR that slice timing was corrected to; by default the sidecar's, or else 0",
        kind=float,
        low=0,
        high=1,
    )


def read_events(path: FileNames, options: RunOptions | None = None, *, scans: int | None = None) -> Events:
    r"""Read one run's events in the format of BIDS, FSL, AFNI, SPM or PyHRF.

    Parameters
    ----------
    path : path-like or sequence of path-like
        The file or, for FSL and AFNI, a file for each condition. `read_runs` reads files that hold several runs.
    options : RunOptions, optional
        The format, the unit of time and the columns to use. Times that count scans need its `tr`.
    scans : int, optional
        The run's number of scans. With `tr`, it allows a check of whether the times are seconds or scans.

    Returns
    -------
    Events
        The events in order of onset, with times in seconds.

    Raises
    ------
    InputError
        If a file is damaged, or its format or unit of time is ambiguous.

    Warns
    -----
    BrainFormWarning
        If rows are incomplete, or the onsets look like scans.

    Examples
    --------
    >>> from pathlib import Path
    >>> from brainform import io
    >>> _ = Path("events.tsv").write_text("onset\tduration\ttrial_type\n20\t2\tstop\n4.5\t2\tgo\n")
    >>> io.read_events("events.tsv").conditions
    ('go', 'stop')
    """
    options = options or RunOptions()
    return read_events_by_run(as_paths(path), [(scans or math.inf, options.tr or math.nan)], options)[0]


def read_run(
    bold: FileName,
    events: FileNames | Events,
    options: RunOptions | None = None,
    *,
    mask: FileName | None = None,
    confounds: FileName | None = None,
    surface: FileName | Surface | None = None,
    parcellation: FileName | None = None,
    model: ModelOptions | None = None,
) -> Run:
    """Read one BOLD run with its events and confounds, keeping only the voxels of a mask.

    Parameters
    ----------
    bold : path-like
        A 4D image or, with `surface`, a GIFTI or MGH series. The TR comes from its JSON sidecar or its header.
    events : path-like, sequence of path-like or Events
        The events, as for `read_events`.
    options : RunOptions, optional
        The timing, and the choice of events and confounds.
    mask : path-like, optional
        Where to analyse. One on another grid is resampled. Without it or a `parcellation`, one is computed.
    confounds : path-like, optional
        A table with a row for each scan.
    surface : path-like or Surface, optional
        The mesh of series that lie on a surface.
    parcellation : path-like, optional
        A map of parcel numbers. Only its voxels are read, and it becomes the run's `parcellation`, on the run's grid.
    model : ModelOptions, optional
        The options of the analysis to come. If given, the events are checked against them before any scan is read.

    Returns
    -------
    Run
        The run, whose `bold` has shape (n_voxels, n_scans) and whose `mask` says where those voxels are.

    Raises
    ------
    InputError
        If a file is missing, damaged or ambiguous, or the files do not belong together.

    Warns
    -----
    BrainFormWarning
        If the sources of the TR disagree, or the slice timing or the events' unit had to be assumed.

    Examples
    --------
    >>> import numpy as np
    >>> from brainform import hemo, io
    >>> series = np.random.default_rng(0).normal(100, 1, (4, 4, 4, 60))
    >>> io.write_image("bold.nii.gz", io.Image(series, np.eye(4), 2.0))
    >>> run = io.read_run("bold.nii.gz", events=hemo.Events([10, 40, 70]))
    >>> run.bold.shape, run.tr_s
    ((64, 60), 2.0)
    """
    (run,) = read_runs(
        [bold],
        events,
        options,
        mask=mask,
        confounds=[confounds] if confounds else [],
        surface=surface,
        parcellation=parcellation,
        model=model,
    )
    return run


def read_runs(
    bold: Sequence[FileName],
    events: FileNames | Events | Sequence[Events],
    options: RunOptions | None = None,
    *,
    mask: FileName | None = None,
    confounds: Sequence[FileName] = (),
    surface: FileName | Surface | None = None,
    parcellation: FileName | None = None,
    model: ModelOptions | None = None,
) -> list[Run]:
    """Read several BOLD runs that lie on one grid, keeping the same voxels of each.

    Parameters
    ----------
    bold : sequence of path-like
        The runs, which may differ in length and TR.
    events : path-like, or sequence of path-like or of Events
        The events of each run in order, or files that each hold every run, or FSL's files for each condition in the
        order of the runs.
    options : RunOptions, optional
        The timing, and the choice of events and confounds.
    mask : path-like, optional
        Where to analyse. Without it or a `parcellation`, one mask is computed from all the runs.
    confounds : sequence of path-like, optional
        A table for each run, in order.
    surface : path-like or Surface, optional
        The mesh of series that lie on a surface.
    parcellation : path-like, optional
        A map of parcel numbers, as for `read_run`.
    model : ModelOptions, optional
        The options of the analysis to come, as for `read_run`.

    Returns
    -------
    list of Run
        The runs in the order given.

    Raises
    ------
    InputError
        If a file is missing, damaged or ambiguous, or the files do not belong together.

    Warns
    -----
    BrainFormWarning
        As `read_run` does, and if one run's events have to serve for all.
    """
    options, paths, tables = options or RunOptions(), as_paths(bold), as_paths(confounds)
    if not paths:
        raise InputError("there are no BOLD runs", "Give at least one")
    given: list[Any] = [events] if isinstance(events, (str, os.PathLike, Events)) else list(events)
    # The small files come first, so that a fault in one is reported before any scan is read.
    with collect_diagnostics(forward=True) as diagnostics:
        mesh = surface if surface is None or isinstance(surface, Surface) else read_surface(surface)
        bolds = [open_bold(path, mesh) for path in paths]
        maps = common_grid(bolds) if mesh is None else SurfaceMaps(mesh)
        reader = RunReader(bolds, maps, [read_timing(x, options.tr, options.slice_time_ref) for x in bolds])
        reader.read_events(given, options, model)
        if len(tables) != len(bolds) and (tables or options.chosen):
            cause = f"there are {len(tables)} tables of confounds for {len(bolds)} runs"
            raise InputError(cause, "Give `confounds` one for each run, in the runs' order")
        reader.read_confounds(tables, options)
        inside, numbers = read_mask(maps, [Path(mask)]) if mask else None, None
        if parcellation:
            with error_context(parcellation):
                numbers = parcel_numbers(maps.read(parcellation, "parcellation"))
                inside = analysed(numbers, inside)
            numbers = np.where(inside, numbers, 0)
        arguments = {
            "bold": paths,
            "events": given,
            "mask": [mask],
            "confounds": tables,
            "surface": [surface],
            "parcellation": [parcellation],
        }
        files = {name: _with_companions(values) for name, values in arguments.items()}
        runs = reader.read_series(inside, files, numbers)
    return with_diagnostics(runs, diagnostics)


@dataclass(eq=False)
class RunReader:
    """Runs whose headers have been read. Their events and confounds are read next, and their scans last."""

    bolds: Sequence[BoldFile]
    maps: Maps
    timings: Sequence[Timing]
    events: Sequence[Events] = ()
    event_files: Sequence[Path | None] = ()
    confounds: list[Confounds] = field(default_factory=list)

    def read_events(self, given: Sequence[Any], options: RunOptions, model: ModelOptions | None) -> None:
        """Read events from files, or take them as they are given, and check them against the model if it is known."""
        count = len(self.bolds)
        if any(isinstance(events, Events) for events in given):
            if len(given) != count or not all(isinstance(events, Events) for events in given):
                raise InputError(
                    f"`events` does not hold Events for each of {count} runs", "Give those, or files alone"
                )
            self.events, self.event_files = given, [None] * count
        else:
            paths = as_paths(given)
            settings = {"slice_time_ref": [timing.slice_time_ref for timing in self.timings]}
            if model and not isinstance(model.high_pass, str):
                settings["high_pass"] = [model.high_pass]
            lengths = [(bold.scans, timing.tr_s) for bold, timing in zip(self.bolds, self.timings)]
            self.events = read_events_by_run(paths, lengths, options, settings)
            self.event_files = paths if len(paths) == count else paths[:1] * count
        if model:
            for bold, timing, events, path in zip(self.bolds, self.timings, self.events, self.event_files):
                with error_context(path):
                    check_onsets(events, bold.scans * timing.tr_s, model.onset_shift or 0.0)

    def read_confounds(self, paths: Sequence[Path], options: RunOptions, *, fmriprep: bool = False) -> None:
        """Read a table of confounds for each run, or none at all."""
        if not paths:
            self.confounds = [Confounds({}) for _ in self.bolds]
            return
        self.confounds = read_confounds(paths, options, expected=fmriprep)
        for path, table, bold in zip(paths, self.confounds, self.bolds):
            if table.rows != bold.scans:
                cause = f"there are {table.rows} rows of confounds, but {bold.path} has {bold.scans} scans"
                raise InputError(cause, "Give that run's confounds", path)

    def read_series(
        self, mask: Bools | None, files: Mapping[str, Sequence[Path]], parcellation: Ints | None = None
    ) -> list[Run]:
        """Read the scans within a mask, which is computed if it is None. `files` are all that the runs come from."""
        bolds, surface = self.bolds, None if isinstance(self.maps, VolumeMaps) else self.maps.surface
        stamps = {
            name: {path.absolute(): path.stat().st_mtime_ns for path in paths if path.is_file()}
            for name, paths in files.items()
            if paths
        }
        if mask is None:
            if sum(math.prod(bold.data.shape) for bold in bolds) < SMALL_VALUES:  # larger runs are read twice
                bolds = [bold.in_memory() for bold in bolds]
            means, deviations = np.min([bold.means_and_deviations() for bold in bolds], axis=0)
            mask = compute_mask(means, deviations, surface)
            if not mask.any():
                raise InputError("no series is finite and varies", "Check that this is a BOLD run", bolds[0].path)
        runs = []
        for k, (bold, timing, confounds) in enumerate(zip(bolds, self.timings, self.confounds)):
            with error_context(bold.path):
                run = Run(
                    bold=bold.series(mask),
                    tr_s=timing.tr_s,
                    events=self.events[k],
                    confounds=confounds.columns,
                    slice_time_ref=timing.slice_time_ref,
                    mask=mask,
                    surface=surface,
                    parcellation=parcellation,
                    source=RunSource(bold.path, self.event_files[k], self.maps, stamps, confounds.displacement_mm),
                )
            runs.append(run)
        return runs


def as_paths(names: FileNames) -> list[Path]:
    """Return one file name or several as a list of paths."""
    return [Path(names)] if isinstance(names, (str, os.PathLike)) else [Path(name) for name in names]


def with_diagnostics(runs: list[Run], diagnostics: Iterable[Diagnostic]) -> list[Run]:
    """Attach the diagnostics of their reading to the runs."""
    for run in runs:
        object.__setattr__(run, "diagnostics", tuple(diagnostics))  # runs are frozen
    return runs


def common_grid(bolds: Sequence[BoldFile]) -> VolumeMaps:
    """Return the grid that the runs share, and refuse a run on another."""
    maps = VolumeMaps(bolds[0].shape, bolds[0].affine, bolds[0].forms)
    for bold in bolds[1:]:
        if not maps.holds(bold.shape, bold.affine):
            cause = f"this run is on another grid than {bolds[0].path}"
            raise InputError(cause, "Resample the runs to one grid", bold.path)
    return maps


def read_mask(maps: VolumeMaps | SurfaceMaps, paths: Sequence[Path]) -> Bools:
    """Return the intersection of the masks."""
    mask: Bools = np.array(True)
    for path in paths:
        mask = mask & (maps.read(path, "mask") != 0)
        if not mask.any():
            raise InputError("the mask is empty", "Give one that covers the brain", path)
    return mask


def _with_companions(values: Iterable[object]) -> list[Path]:
    """Return those values that are file names, each followed by its sidecars."""
    paths = [Path(value) for value in values if isinstance(value, (str, os.PathLike))]
    return [file for path in paths for file in (path, *companions(path))]
