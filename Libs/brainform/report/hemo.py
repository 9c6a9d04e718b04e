"""The page of one BOLD analysis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from brainform.hemo.cross_validation import HeldOut
from brainform.hemo.glm.design import canonical_design
from brainform.hemo.glm.model import ModelOptions
from brainform.hemo.joint_estimation.estimate import Jde
from brainform.hemo.run import Run
from brainform.hemo.thresholding import Clusters
from brainform.plotting.colours import distinct_colours
from brainform.plotting.sketch import SERIES, Box, Chart, Sketch, round_numbers
from brainform.plotting.slices import Canvas
from brainform.report.page import shown_diagnostics, write_page
from brainform.utils.arrays import Floats, Ints
from brainform.utils.diagnostics import Diagnostic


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
    diagnostics: Sequence[Diagnostic],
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
        **shown_diagnostics(diagnostics),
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
    names = list(dict.fromkeys(name for each in runs for name in each.confounds))
    moves = [each.displacement_mm for each in runs if each.displacement_mm is not None]
    starts, count = np.cumsum([0, *(each.run.scans for each in runs)]), len(conditions)
    # Each panel's height in pixels, and the values at its bottom and top.
    layout = [(min(32 * count + 40, 940), (0.6 - count, 0.9))]
    layout += [(min(16 * len(names) + 20, 440), (0.5 - len(names), 0.5))] * bool(names)
    layout += [(100, (0.0, 1.05 * max(np.nanmax(np.r_[0, np.hstack(moves)]), 1e-3)))] if moves else []
    tops = np.cumsum([10, *(height + 10 for height, _ in layout)])
    sketch, scans = Sketch(1100, int(tops[-1]) + 40, finer=2), np.arange(starts[-1]) + 1
    panels = [
        Chart(sketch, Box(220, top, 1080, top + height), (0.5, starts[-1] + 0.5), up)
        for top, (height, up) in zip(tops, layout)
    ]
    design = np.vstack([canonical_design(each.run, conditions, onset_shift_s) for each in runs])
    for k, curve in enumerate((0.7 * design / np.abs(design).max(axis=0)).T):
        sketch.line(panels[0].places(scans, curve - k), SERIES[k % len(SERIES)], 1.5)
    _name_rows(panels[0], conditions)
    if names:
        carpet = np.hstack([[_standard(x.run.confounds.get(name), x.run.scans) for name in names] for x in runs])
        sketch.picture(panels[1].box, np.dstack([(carpet / 6 + 0.5).clip(0, 1)] * 3))
        _name_rows(panels[1], names)
    if moves:
        panels[-1].mark_up(round_numbers(0, panels[-1].up[1], 4))
        sketch.text(170, tops[-2] + 50, "displacement (mm)", "rm", 11)
    for each, start in zip(runs, starts):
        if each.displacement_mm is not None:
            own = scans[start : start + each.run.scans]
            sketch.line(panels[-1].places(own, np.nan_to_num(each.displacement_mm)))
        for panel in panels:
            for scan in start + each.censored:
                sketch.area(panel.places(scan + np.array([0.5, 1.5, 1.5, 0.5]), np.repeat(panel.up, 2)), "#c4281c", 0.3)
            if start:
                sketch.line(panel.places(start + 0.5, panel.up), "#0072b2", 2)
    for panel in panels:
        panel.frame()
    panels[-1].mark_across(round_numbers(1, starts[-1], 9), "scan")
    return sketch.finished()


def _standard(values: Floats | None, scans: int) -> Floats:
    return np.zeros(scans) if values is None else (values - values.mean()) / max(values.std(), 1e-300)


def _name_rows(panel: Chart, names: Sequence[str]) -> None:
    step = len(names) // 34 + 1
    panel.mark_up(-np.arange(len(names))[::step], [name[:34] for name in names[::step]])
