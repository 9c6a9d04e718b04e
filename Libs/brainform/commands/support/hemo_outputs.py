"""The maps, tables and report of the responses."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from brainform.commands.declaration import Summary
from brainform.commands.support.hemo_inputs import Inputs, Maps
from brainform.commands.support.parcels import MAP_OUTPUTS
from brainform.hemo.cross_validation import HeldOut
from brainform.hemo.joint_estimation.estimate import Jde, JdeOptions
from brainform.hemo.thresholding import find_clusters
from brainform.io.bold.grayordinates import Grayordinates
from brainform.io.bold.maps import SurfaceMaps, VolumeMaps, file_names
from brainform.io.tables.writer import write_rows, write_table
from brainform.plotting.hrf import draw_hrfs
from brainform.plotting.slices import Canvas
from brainform.provenance.outputs import Kind, Output
from brainform.report.hemo import Effect, RunFacts, write_hemo_report
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import Diagnostic
from brainform.utils.options import option
from brainform.utils.parallel import in_background
from brainform.utils.runtime import runtime

RESPONSE_OUTPUTS = (
    *MAP_OUTPUTS,
    Output("*.tsv", Kind.TABLE),
    Output("*.png", Kind.PICTURE),
    Output("report.html", Kind.REPORT),
)
_ACTIVE = 0.95


@dataclass(frozen=True)
class ResponseOptions(JdeOptions):
    fdr: float = option(0.05, "the expected share of false voxels in each thresholded map", low=1e-6, high=0.5)


def write_responses(
    folder: Path,
    title: str,
    fit: Jde,
    inputs: Inputs,
    options: ResponseOptions,
    tested: Callable[[], HeldOut | None],
    diagnostics: Sequence[Diagnostic],
) -> Summary:
    """Write the maps, the tables and the report, which shows the `diagnostics` so far. Return the summary."""
    runtime().report("Writing the results", 0)
    _write_tables(folder, fit)
    effects = _effects(fit, inputs, options.fdr)
    with in_background(partial(_write_maps, folder, fit, effects, inputs.maps)) as maps_written:
        clusters = [_cluster_rows(effect, fit, inputs.maps) for effect in effects]
        header = ["effect", "kind", "cluster", *_cluster_columns(inputs.maps)]
        rows = [(x.name, x.kind, k, *row) for x, table in zip(effects, clusters) for k, row in enumerate(table, 1)]
        write_rows(folder / "clusters.tsv", header, rows)
        draw_hrfs(fit).save(folder / "hrfs.png", compress_level=2)
        runtime().report("Drawing the report", 0.5)
        runs = [
            RunFacts(name, run, confounds.displacement_mm, censored)
            for name, run, confounds, censored in zip(inputs.names, inputs.runs, inputs.confounds, fit.censored)
        ]
        tables, gain = [[dict(zip(header[3:], row)) for row in table] for table in clusters], tested()
        write_hemo_report(
            folder, title, fit, runs, list(zip(effects, tables)), _canvas(inputs), options, gain, diagnostics
        )
        maps_written()
    renamed = {name: safe for name, safe in file_names(fit.conditions).items() if name != safe}
    timed = np.isfinite(fit.time_to_peak_s)
    return {
        "parcels": len(fit.parcels),
        "responding_parcels": int(fit.responds.sum()),
        "median_time_to_peak_s": float(np.median(fit.time_to_peak_s[timed])) if timed.any() else None,
        "median_width_s": float(np.median(fit.width_s[timed])) if timed.any() else None,
        "level_unit": "percent" if fit.percent else "data units",
        "active": {name: int(np.sum(fit.activation[..., m] > _ACTIVE)) for m, name in enumerate(fit.conditions)},
        "clusters": len(rows),
        "held_out_gain_points": gain and gain.own - gain.canonical,
        **({"file_names": renamed} if renamed else {}),
        **inputs.summary(fit.labels > 0),
        "censored_scans": sum(map(len, fit.censored)),
    }


def _write_tables(folder: Path, fit: Jde) -> None:
    for name, curves in (("hrfs", fit.hrfs), ("hrfs_sd", fit.hrfs_sd)):
        columns = {f"parcel_{number}": curve for number, curve in zip(fit.parcels, curves.round(6) + 0.0)}
        write_table(folder / f"{name}.tsv", {"time": fit.times_s, **columns})
    write_table(
        folder / "hrf_summary.tsv",
        {
            "parcel": fit.parcels,
            "size": np.unique(fit.labels[fit.labels > 0], return_counts=True)[1],
            "responds": np.where(fit.responds, "yes", "no"),
            "log_odds": fit.log_odds.round(2),
            **{
                name: getattr(fit, name).round(3)
                for name in ("time_to_peak_s", "time_to_peak_sd_s", "width_s", "width_sd_s")
            },
        },
    )


def _effects(fit: Jde, inputs: Inputs, fdr: float) -> list[Effect]:
    def effect(name: str, kind: str, means: Floats, errors: Floats, presence: Floats) -> Effect:
        ratios = np.divide(means, errors, out=np.zeros_like(means), where=errors > 0)
        strengths = ratios if means.ndim == presence.ndim else np.linalg.norm(ratios, axis=-1)
        return Effect(name, kind, means, errors, presence, find_clusters(presence, strengths, fdr, inputs.surface))

    return [
        effect(name, "condition", fit.levels[..., m], fit.levels_sd[..., m], fit.activation[..., m])
        for m, name in enumerate(fit.conditions)
    ] + [effect(name, "contrast", x, fit.contrasts_sd[name], fit.detection[name]) for name, x in fit.contrasts.items()]


def _write_maps(folder: Path, fit: Jde, effects: list[Effect], maps: Maps) -> None:
    names = [*file_names(fit.conditions).values(), *file_names(fit.contrasts).values()]
    for k, (effect, name) in enumerate(zip(effects, names)):
        runtime().report("Writing the maps", k / len(effects))
        means, errors = effect.means, effect.errors
        stem, presence = ("levels", "activation") if effect.kind == "condition" else ("contrast", "detection")
        maps.write(folder / f"{presence}_{name}", effect.presence)
        maps.write(folder / f"{stem}_{name}", means)
        maps.write(folder / f"sd_{stem}_{name}", errors)
        maps.write(folder / f"thresholded_{stem}_{name}", np.where(effect.clusters.found.T, means.T, 0).T)
        if effect.kind == "contrast":
            from scipy.special import ndtr

            ratios = np.divide(means, errors, out=np.full_like(errors, -np.inf), where=errors > 0)
            maps.write(folder / f"probability_{name}", ndtr(ratios))
    rows = np.searchsorted(np.r_[0, fit.parcels], fit.labels)
    for name, values in (("time_to_peak", fit.time_to_peak_s), ("width", fit.width_s)):
        maps.write(folder / name, np.nan_to_num(np.r_[0, values]).astype(np.float32)[rows])


def _cluster_columns(maps: Maps) -> list[str]:
    own = "volume_mm3" if isinstance(maps, VolumeMaps) else "vertex" if isinstance(maps, SurfaceMaps) else "structure"
    return ["size", own, "x_mm", "y_mm", "z_mm", "level", "level_sd", "probability", "parcel", "time_to_peak_s"]


def _cluster_rows(effect: Effect, fit: Jde, maps: Maps) -> list[tuple[object, ...]]:
    sizes, peaks = effect.clusters.sizes, effect.clusters.peaks
    at = np.unravel_index(peaks, fit.labels.shape)
    if isinstance(maps, VolumeMaps):
        own = (sizes * abs(np.linalg.det(maps.affine))).round(1).tolist()
    else:
        own = maps.structures(peaks) if isinstance(maps, Grayordinates) else peaks.tolist()
    levels = [each[at].astype(float) for each in effect.strongest_row()]
    times = fit.time_to_peak_s[np.searchsorted(fit.parcels, fit.labels[at])].round(2)
    numbers = (
        *maps.places(peaks).T.round(1),
        *levels,
        effect.presence[at].astype(float).round(4),
        fit.labels[at],
        times,
    )
    return list(zip(sizes.tolist(), own, *(each.tolist() for each in numbers)))


def _canvas(inputs: Inputs) -> Canvas:
    maps, means = inputs.maps, np.zeros(inputs.mask.shape)
    means[inputs.mask] = inputs.runs[0].bold.mean(axis=1)
    if isinstance(maps, VolumeMaps):
        return Canvas(means.ravel(), np.where(inputs.mask, np.arange(means.size).reshape(means.shape), -1), maps.affine)
    if isinstance(maps, SurfaceMaps):
        return Canvas(means, meshes=[(maps.surface, np.arange(len(means)))])
    meshes = [(maps.meshes[side], rows) for side, rows in maps.rows.items()]
    return Canvas(means, maps.grid, None if maps.grid is None else maps.axis.affine, meshes)
