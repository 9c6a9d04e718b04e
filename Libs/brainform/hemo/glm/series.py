"""The usable series of every run, and their products with regressors, in percent of each voxel's mean."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform.hemo.run import Run
from brainform.hemo.space import Space, compute_mask, has_baseline
from brainform.mesh.surface import Surface, per_vertex
from brainform.utils.arrays import Array, Bools, Floats, Ints
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError
from brainform.utils.runtime import runtime


@dataclass(frozen=True, eq=False)
class Series:
    """One run. The data are not copied: voxel j is `values[rows[j]]`, times `scales[j]`."""

    values: Floats
    rows: Ints
    scales: Floats
    moments: Floats  # (voxels, 3): the sums of squares, of successive products, and of the two end squares

    def project(self, voxels: Ints, regressors: Floats) -> Floats:
        """Each centred series times `regressors`, (scans, k)."""
        products = _kernels.hemo.project(self.values, self.rows[voxels], np.ascontiguousarray(regressors), runtime())
        products *= self.scales[voxels, None]
        return products


def gather(runs: Sequence[Run], mask: Array | None, surface: Surface | None) -> tuple[Space, list[Series], bool]:
    """The space that is analysed, each run's series in it, and whether they are in percent."""
    region = _region(runs[0], mask, surface)
    stores = [_rows_of(run.bold, region) for run in runs]
    moments = [_kernels.hemo.series_moments(values, rows, runtime()) for values, rows in stores]
    means = np.array([sums[:, 0] for sums in moments])
    deviations = np.sqrt([sums[:, 1] / run.scans for sums, run in zip(moments, runs)])
    if mask is None:
        whole = Space(region)
        usable = compute_mask(whole.spread(means.min(axis=0)), whole.spread(deviations.min(axis=0)), surface)[region]
    else:
        usable = deviations.min(axis=0) > 0  # false for NaN too
    if not usable.any():
        raise InputError("no series in the mask is finite and varies", "Check the BOLD data and the mask")

    baselines = {has_baseline(mean[usable], spread[usable]) for mean, spread in zip(means, deviations)}
    if len(baselines) > 1:
        raise InputError("some runs are centred on zero and others are not", "Give runs that were prepared alike")
    if percent := baselines.pop():
        usable &= (means > 0).all(axis=0)
    else:
        warn(
            "levels-not-in-percent",
            "The series are centred on zero, so levels are in the data's own units, not in percent of the mean.",
        )
    if mask is not None and not usable.all():
        note(
            "unusable-series",
            f"{np.sum(~usable)} of {len(usable)} series in the mask are constant, "
            "not finite or without signal, and were left out.",
        )

    series = []
    for (values, rows), sums in zip(stores, moments):
        scales = 100 / sums[usable, 0] if percent else np.ones(usable.sum())
        series.append(Series(values, rows[usable], scales, sums[usable, 1:] * scales[:, None] ** 2))
    return Space(Space(region).spread(usable), surface), series, percent


def _region(run: Run, mask: Array | None, surface: Surface | None) -> Bools:
    region = np.ones(run.bold.shape[:-1], bool) if mask is None else np.nan_to_num(np.asarray(mask)) != 0
    if surface is not None:
        per_vertex(region, surface, "BOLD series" if mask is None else "mask")
    if region.ndim != (3 if surface is None else 1):
        remedy = "Give (x, y, z, scans), (voxels, scans) with a 3D mask, or (vertices, scans) with a surface"
        raise InputError(
            f"the {'BOLD data' if mask is None else 'mask'} cannot be laid out from shape {region.shape}", remedy
        )
    if not region.any():
        raise InputError("the mask is empty", "Give one that covers the brain")
    return region


def _rows_of(bold: Array, region: Bools) -> tuple[Floats, Ints]:
    count = int(region.sum())
    if bold.shape[:-1] == region.shape:
        if bold.dtype == np.float32 and bold.flags.c_contiguous:
            return bold.reshape(-1, bold.shape[-1]), np.flatnonzero(region)
        bold = bold[region]
    elif bold.shape[:-1] != (count,):
        cause = f"the BOLD data have shape {bold.shape}, but the mask has shape {region.shape} and {count} voxels"
        raise InputError(cause, "Give every run and the mask on one grid")
    return np.ascontiguousarray(bold, np.float32), np.arange(count)
