"""The page of one BOLD analysis."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from brainform.hemo.clusters import Thresholded, cluster_columns
from brainform.hemo.cross_validation import HeldOut
from brainform.hemo.glm.series import mean_image
from brainform.hemo.joint_estimation.result import Jde, ranked_parcels
from brainform.hemo.run import Layout, regressed_confounds
from brainform.hemo.thresholding import Effect
from brainform.plotting.colours import distinct_colours
from brainform.plotting.design import draw_design
from brainform.plotting.slices import Canvas, canvas_of
from brainform.report.page import shown_diagnostics, write_page


def write_hemo_report(
    folder: Path, thresholded: Thresholded, layout: Layout, held_out: Callable[[], HeldOut | None]
) -> None:
    """Write report.html into a folder that holds hrfs.png already. `held_out` is called after all the drawing."""
    fit, inputs = thresholded.fit, thresholded.fit.inputs
    canvas = canvas_of(layout, mean_image(inputs.runs[0], inputs.mask), inputs.mask)
    inside = fit.labels.ravel() > 0
    rows = np.searchsorted(fit.parcels, fit.labels.ravel()[inside])
    unit = "voxels"
    if canvas.meshes:
        unit = "vertices" if canvas.grid is None else "grayordinates"
    runs = [
        {
            "name": run.source.path.name if run.source else f"run {number}",
            "run": run,
            "confounds": regressed_confounds([run]),
            "censored": censored,
        }
        for number, (run, censored) in enumerate(zip(inputs.runs, fit.censored), 1)
    ]
    write_page(
        folder / "report.html",
        "hemo.html",
        title=_title(fit),
        fit=fit,
        runs=runs,
        confounds=regressed_confounds(inputs.runs),
        effects=[(effect, cluster_columns(fit, effect, layout)) for effect in thresholded.effects],
        options=inputs.options,
        fdr=thresholded.fdr,
        held_out=held_out,
        **shown_diagnostics([diagnostic for part in (*inputs.runs, fit) for diagnostic in part.diagnostics]),
        unit=unit,
        sizes=np.bincount(rows),
        ranked=ranked_parcels(fit),
        design=draw_design(fit),
        parcels=canvas.draw(distinct_colours(len(fit.parcels) + 1)[rows + 1] / 255, inside),
        peaks=_draw_peaks(canvas, fit),
        hrfs=folder / "hrfs.png",
        draw=partial(_draw_effect, canvas, "% signal change" if fit.percent else "data units"),
    )


def _title(fit: Jde) -> str:
    source = fit.inputs.runs[0].source
    if source is None:
        return "Hemodynamic responses"
    return "{subject}, task {task}, in {space}".format(**source.bids) if source.bids else source.path.name


def _draw_peaks(canvas: Canvas, fit: Jde) -> list[Any]:
    """Draw each parcel's time to peak where activation is more likely than not."""
    peaks_s = np.where(fit.activation.max(axis=-1) > 0.5, fit.parcel_map(fit.time_to_peak_s), np.nan).ravel()
    if np.isnan(peaks_s).all():
        return []
    limits = float(np.nanmin(np.r_[fit.time_to_peak_s, 4])), float(np.nanmax(np.r_[fit.time_to_peak_s, 7]))
    return canvas.draw_values(peaks_s, "viridis", limits, "time to peak (s)")


def _draw_effect(canvas: Canvas, unit: str, effect: Effect) -> list[Any]:
    means = effect.strongest_row()[0]
    values = np.where(effect.clusters.mask, np.abs(means) if effect.has_rows else means, np.nan).ravel()
    return canvas.draw_values(values, "autumn", (0, max(np.nanpercentile(values, 98), 1e-30)), unit)
