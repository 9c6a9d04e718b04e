"""From an fMRIPrep folder to hemodynamic parcels, their responses, activation maps and a report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from brainform.commands.declaration import Command, Dataset, Summary, input_path, output_folder
from brainform.commands.support import hemo_inputs
from brainform.commands.support.hemo_outputs import RESPONSE_OUTPUTS, ResponseOptions, write_responses
from brainform.commands.support.parcels import write_parcels
from brainform.hemo.joint_estimation.estimate import jde
from brainform.hemo.parcellation.parcels import ParcellateOptions, parcellate
from brainform.io.bold.bold import open_bold
from brainform.io.bold.fmriprep import Scan, Selection, find_meshes, find_scans, subjects_in
from brainform.io.bold.grayordinates import open_cifti, open_hemispheres
from brainform.io.bold.timing import read_timing
from brainform.io.subjects.companions import companions
from brainform.io.surfaces.surface import read_surface
from brainform.utils.diagnostics import collect_diagnostics, warn
from brainform.utils.errors import InputError

_APART_MM = 20  # spheres and inflated meshes may both be centred


@dataclass(frozen=True)
class Files:
    derivatives: Path = input_path("fMRIPrep's output folder", positional=True, searched=True)
    output: Path = output_folder("the folder for the results", RESPONSE_OUTPUTS)
    bids: Path | None = input_path(
        "the BIDS folder with the events, if it is not in a usual place", required=False, searched=True
    )
    mask: Path | None = input_path("where to analyse a volume; by default, in every run's brain mask", required=False)
    surface: tuple[Path, ...] = input_path(
        "the left and the right mesh of GIFTI or CIFTI runs, if they are not found", required=False, many=True
    )


@dataclass(frozen=True)
class Options(hemo_inputs.RunOptions, ResponseOptions, ParcellateOptions, Selection):
    pass


def hemo(files: Files, options: Options) -> Summary:
    with collect_diagnostics(forward=True) as reading:
        scans = find_scans(files.derivatives, files.bids, options)
        meshes = _meshes(files.derivatives, files.surface, scans[0])
        inputs = _read(scans, meshes, files.mask, options)
    subject, task = (scans[0].name.entities[key] for key in ("sub", "task"))
    title = f"sub-{subject}, task {task}, in {scans[0].space}"
    with hemo_inputs.testing_on_left_out(inputs, options, options) as gain:
        with collect_diagnostics(forward=True) as fitting:
            with hemo_inputs.blame_inputs(scans[0].name.path, scans[0].events):
                found = parcellate(inputs.runs, options, mask=inputs.mask, surface=inputs.surface)
                kept = found.glm.mask[inputs.mask]
                runs = inputs.runs if kept.all() else [replace(run, bold=run.bold[kept]) for run in inputs.runs]
                fit = jde(runs, found.labels, options, surface=inputs.surface)
            write_parcels(files.output, found, inputs.maps)
        responses = write_responses(files.output, title, fit, inputs, options, gain, reading + fitting)
    return {
        "subject": f"sub-{subject}",
        "task": task,
        "space": scans[0].space,
        **responses,
        "run_names": [scan.label for scan in scans],
        **({"meshes": {side: str(path) for side, path in meshes.items()}} if meshes else {}),
    }


def _meshes(derivatives: Path, given: tuple[Path, ...], scan: Scan) -> dict[str, Path]:
    sides = {"volume": "", "cifti": "LR", "gifti": sorted(scan.series)}[scan.kind]
    if not given:
        return find_meshes(derivatives, scan) if sides else {}
    if len(given) != len(sides):
        remedy = "Give --surface the left one, then the right" if sides else "Leave out --surface"
        raise InputError(f"the space {scan.space} needs {len(sides)} meshes, not {len(given)}", remedy, scan.name.path)
    return dict(zip(sides, given))


def _read(scans: list[Scan], meshes: dict[str, Path], mask: Path | None, options: Options) -> hemo_inputs.Inputs:
    surfaces, paths = {side: read_surface(path) for side, path in meshes.items()}, [scan.name.path for scan in scans]
    if len(surfaces) == 2 and surfaces["L"].vertices[:, 0].mean() > surfaces["R"].vertices[:, 0].mean() + _APART_MM:
        raise InputError(
            "the left mesh lies to the right of the other", "Give --surface the left one first", meshes["L"]
        )
    maps: hemo_inputs.Maps
    inside = None
    if scans[0].kind == "volume":
        bolds = [open_bold(path) for path in paths]
        maps = hemo_inputs.common_grid(bolds)
        if masks := [mask] if mask else [scan.mask for scan in scans if scan.mask]:
            inside = hemo_inputs.read_mask(maps, masks)
        else:
            warn(
                "mask-computed",
                "No brain mask lies beside the runs, so one was computed, which may keep the scalp; see --mask.",
            )
    elif mask:
        raise InputError(f"a mask is for a volume, but the space is {scans[0].space}", "Leave out --mask", mask)
    elif scans[0].kind == "cifti":
        bolds, maps = open_cifti(paths, surfaces)
    else:
        bolds, maps = open_hemispheres([scan.series for scan in scans], surfaces)
    timings = [read_timing(x, options.tr, options.slice_time_ref, scan.sidecars) for x, scan in zip(bolds, scans)]
    events = hemo_inputs.read_run_events([scan.events for scan in scans], bolds, timings, options, options)
    tables = [scan.confounds for scan in scans if scan.confounds]
    if len(tables) < len(scans) and options.confound_strategy != "none":
        if tables or options.chosen:
            lacking = next(scan.name.path for scan in scans if not scan.confounds)
            raise InputError("this run has no table of confounds", "Add it, or give --confound-strategy none", lacking)
        warn("no-confounds", "No table of confounds lies beside the runs, so motion was not regressed out.")
    confounds = hemo_inputs.read_run_confounds(
        tables if len(tables) == len(scans) else [], bolds, options, fmriprep=True
    )
    return hemo_inputs.read_series(bolds, maps, timings, events, confounds, inside)


def _files_read(given: Mapping[str, list[Path]], options: Options) -> list[Path]:
    (derivatives,), (bids,) = given["derivatives"], given.get("bids") or (None,)
    scans = find_scans(derivatives, bids, options)
    found = [*_meshes(derivatives, tuple(given.get("surface", ())), scans[0]).values()]
    for scan in scans:
        found += [*scan.series.values(), scan.events, *companions(scan.events), *scan.sidecars]
        found += [path for path in (scan.mask, scan.confounds) if path]
        found += [path for path in [scan.confounds and scan.confounds.with_suffix(".json")] if path and path.is_file()]
    for path in (path for path in found if not path.exists()):
        raise InputError("this link leads nowhere", "Fetch the file, as with `datalad get`", path)
    return list(dict.fromkeys(found))


COMMAND = Command("hemo", Files, Options, hemo, Dataset(subjects_in, _files_read))
