"""The page of one BOLD analysis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from brainform.hemo import Jde, ModelOptions, Run
from brainform.hemo.shared import Clusters, HeldOut, canonical_design
from brainform.report._depth import distinct_colours
from brainform.report._hemo_maps import Canvas
from brainform.report._html import write_page
from brainform.shared import Floats, Ints, legible


@dataclass(frozen=True, eq=False)
class Effect:
    name: str
    kind: str  # condition or contrast
    means: Floats  # a map, with a last axis for a contrast of several rows
    errors: Floats
    presence: Floats
    clusters: Clusters

    @property
    def several(self) -> bool:
        return self.means.ndim > self.presence.ndim

    def strongest_row(self) -> tuple[Floats, Floats]:
        """The mean and the error, at each voxel, of the row that is farthest from zero."""
        if not self.several:
            return self.means, self.errors
        row = np.abs(self.means).argmax(axis=-1)[..., None]
        return np.take_along_axis(self.means, row, -1)[..., 0], np.take_along_axis(self.errors, row, -1)[..., 0]


@dataclass(frozen=True, eq=False)
class RunFacts:
    name: str
    run: Run
    displacement_mm: Floats | None
    censored: Ints

    @property
    def confounds(self) -> list[str]:
        return [name for name, values in self.run.confounds.items() if np.count_nonzero(values) != 1]


def write_hemo_report(
    folder: Path,
    title: str,
    fit: Jde,
    runs: Sequence[RunFacts],
    effects: Sequence[tuple[Effect, Sequence[Mapping[str, object]]]],
    canvas: Canvas,
    options: ModelOptions,
    gain: HeldOut | None,
    warnings: Sequence[str],
) -> None:
    """Each effect comes with its table of clusters. The folder holds hrfs.png already."""
    inside = fit.labels.ravel() > 0
    rows = np.searchsorted(fit.parcels, fit.labels.ravel()[inside])
    peaks = np.full(inside.shape, np.nan)
    peaks[inside] = np.where((fit.activation.max(axis=-1) > 0.5).ravel()[inside], fit.time_to_peak_s[rows], np.nan)
    limits = float(np.nanmin(np.r_[fit.time_to_peak_s, 4])), float(np.nanmax(np.r_[fit.time_to_peak_s, 7]))
    write_page(
        folder / "report.html",
        "hemo.html",
        title=title,
        fit=fit,
        runs=runs,
        effects=effects,
        options=options,
        gain=gain,
        warnings=warnings,
        unit="voxels" if not canvas.meshes else "vertices" if canvas.grid is None else "grayordinates",
        sizes=np.bincount(rows),
        ranked=[k for k in np.argsort(-fit.log_odds, kind="stable") if fit.responds[k]],
        design=_draw_design(runs, fit.conditions, options.onset_shift),
        parcels=canvas.draw(distinct_colours(len(fit.parcels) + 1)[rows + 1] / 255, inside),
        peaks=canvas.draw_values(peaks, "viridis", limits, "time to peak (s)") if np.isfinite(peaks).any() else [],
        hrfs=folder / "hrfs.png",
        draw=partial(_draw_effect, canvas, "% signal change" if fit.percent else "data units"),
    )


def _draw_effect(canvas: Canvas, unit: str, effect: Effect) -> list[Any]:
    means = effect.strongest_row()[0]
    values = np.where(effect.clusters.found, np.abs(means) if effect.several else means, np.nan).ravel()
    return canvas.draw_values(values, "autumn", (0, max(np.nanpercentile(values, 98), 1e-30)), unit)


def _draw_design(runs: Sequence[RunFacts], conditions: Sequence[str], onset_shift_s: float) -> Any:
    """The runs end to end: the conditions, the confounds and the motion, with the censored scans in red."""
    from matplotlib.figure import Figure

    names = list(dict.fromkeys(name for each in runs for name in each.confounds))
    moves = any(each.displacement_mm is not None for each in runs)
    heights = [min(0.3 * len(conditions) + 0.4, 9), *[min(0.15 * len(names) + 0.2, 4.2)] * bool(names), *[1.0] * moves]
    figure = Figure((10.5, height := sum(heights) + 0.7), dpi=105)
    spacing = {"left": 0.2, "right": 0.99, "top": 1 - 0.1 / height, "bottom": 0.5 / height, "hspace": 0.1}
    panels = figure.subplots(
        len(heights), sharex=True, squeeze=False, gridspec_kw={"height_ratios": heights, **spacing}
    )
    panels, starts = panels[:, 0], np.cumsum([0, *(each.run.scans for each in runs)])
    design = np.vstack([canonical_design(each.run, conditions, onset_shift_s) for each in runs])
    scans = np.arange(starts[-1]) + 1
    panels[0].plot(scans, 0.7 * design / np.abs(design).max(axis=0) - np.arange(len(conditions)), linewidth=0.8)
    _name_rows(panels[0], -np.arange(len(conditions)), conditions)
    if names:
        carpet = np.hstack([[_standard(x.run.confounds.get(name), x.run.scans) for name in names] for x in runs])
        extent = (0.5, starts[-1] + 0.5, len(names) - 0.5, -0.5)
        panels[1].imshow(carpet, "gray", vmin=-3, vmax=3, aspect="auto", interpolation="nearest", extent=extent)
        _name_rows(panels[1], np.arange(len(names)), names)
    for each, start in zip(runs, starts):
        if each.displacement_mm is not None:
            panels[-1].plot(scans[start : start + each.run.scans], each.displacement_mm, "k", linewidth=0.7)
            panels[-1].set_ylabel("displacement\n(mm)", size=8)
    censored = [(start + scan + 0.5, 1) for each, start in zip(runs, starts) for scan in each.censored]
    for axes in panels:
        axes.broken_barh(censored, (0, 1), transform=axes.get_xaxis_transform(), color="#c4281c", alpha=0.3, lw=0)
        for start in starts[1:-1]:
            axes.axvline(start + 0.5, color="#0072b2", linewidth=1.2)
    panels[-1].set(xlabel="scan", xlim=(0.5, starts[-1] + 0.5))
    return figure


def _standard(values: Floats | None, scans: int) -> Floats:
    return np.zeros(scans) if values is None else (values - values.mean()) / max(values.std(), 1e-300)


def _name_rows(axes: Any, places: Ints, names: Sequence[str]) -> None:
    step = len(names) // 34 + 1
    axes.set_yticks(places[::step], [legible(name)[:34] for name in names[::step]], size=8, parse_math=False)
