"""Estimate each parcel's hemodynamic response function (HRF), and each voxel's response to each condition."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainform import hemo
from brainform.io.bold import SurfaceMaps, VolumeMaps, file_names
from brainform.io.tables import write_table
from brainform.jobs.hemo._inputs import RunFiles, RunOptions, blame_inputs, read_inputs
from brainform.jobs.shared import Job, Summary, source, target
from brainform.report import draw_hrfs

_ACTIVE = 0.95


@dataclass(frozen=True)
class Files(RunFiles):
    output: Path = target(
        "the folder for the results", varying=("levels_*", "activation_*", "contrast_*", "probability_*")
    )
    parcellation: Path = source("a map of parcel numbers, such as parcellate writes")


@dataclass(frozen=True)
class Options(RunOptions, hemo.JdeOptions):
    pass


def jde(files: Files, options: Options) -> Summary:
    inputs = read_inputs(files, options, options, files.parcellation)
    with blame_inputs(files):
        fit = hemo.jde(inputs.runs, inputs.parcellation, options, mask=inputs.mask, surface=inputs.surface)
    _write_tables(files.output, fit)
    _write_maps(files.output, fit, inputs.maps)
    draw_hrfs(fit).savefig(files.output / "hrfs.png", pil_kwargs={"compress_level": 1})
    renamed = {name: safe for name, safe in file_names(fit.conditions).items() if name != safe}
    peaks = fit.time_to_peak_s[np.isfinite(fit.time_to_peak_s)]
    return {
        "parcels": len(fit.parcels),
        "responding_parcels": len(peaks),
        "median_time_to_peak_s": float(np.median(peaks)) if len(peaks) else None,
        "median_width_s": float(np.median(fit.width_s[fit.responds])) if len(peaks) else None,
        "level_unit": "percent" if fit.percent else "data units",
        "active": {name: int(np.sum(fit.activation[..., m] > _ACTIVE)) for m, name in enumerate(fit.conditions)},
        **({"file_names": renamed} if renamed else {}),
        **inputs.summary(fit.labels > 0),
    }


def _write_tables(folder: Path, fit: hemo.Jde) -> None:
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


def _write_maps(folder: Path, fit: hemo.Jde, maps: VolumeMaps | SurfaceMaps) -> None:
    for m, name in enumerate(file_names(fit.conditions).values()):
        maps.write(folder / f"levels_{name}", fit.levels[..., m])
        maps.write(folder / f"activation_{name}", fit.activation[..., m])
    for contrast, name in file_names(fit.contrasts).items():
        from scipy.special import ndtr

        effect, error = fit.contrasts[contrast], fit.contrasts_sd[contrast]
        maps.write(folder / f"contrast_{name}", effect)
        maps.write(
            folder / f"probability_{name}",
            ndtr(np.divide(effect, error, out=np.full_like(error, -np.inf), where=error > 0)),
        )
    rows = np.searchsorted(np.r_[0, fit.parcels], fit.labels)
    for name, values in (("time_to_peak", fit.time_to_peak_s), ("width", fit.width_s)):
        maps.write(folder / name, np.nan_to_num(np.r_[0, values]).astype(np.float32)[rows])


JOB = Job(Files, Options, jde)
