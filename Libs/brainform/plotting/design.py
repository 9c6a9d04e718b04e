"""The design of a BOLD analysis: its conditions, confounds and motion, scan by scan."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from brainform.hemo.glm.design import canonical_design
from brainform.hemo.joint_estimation.result import Jde
from brainform.hemo.run import Run, regressed_confounds
from brainform.plotting.figures import new_figure
from brainform.plotting.panels import add_panel
from brainform.utils.arrays import Floats
from brainform.utils.text import legible

_MOST_NAMES, _MOST_LETTERS = 34, 30
_TOP_IN, _GAP_IN, _BOTTOM_IN = 0.1, 0.1, 0.5


def draw_design(fit: Jde) -> Any:
    """Draw the runs end to end, with blue lines between them and the censored scans in red."""
    runs = fit.inputs.runs
    starts, confounds = np.cumsum([0, *(run.scans for run in runs)]), regressed_confounds(runs)
    scans, ends = np.arange(starts[-1]) + 1, (0.5, starts[-1] + 0.5)
    motion_mm = np.hstack([_displacement_mm(run) for run in runs])
    heights_in = {"conditions": min(0.32 * len(fit.conditions) + 0.4, 9.4)}
    if confounds:
        heights_in["confounds"] = min(0.16 * len(confounds) + 0.2, 4.4)
    if np.isfinite(motion_mm).any():
        heights_in["motion"] = 1.0
    # The panels are placed by hand, since a layout engine would draw the figure twice.
    total_in = _TOP_IN + sum(heights_in.values()) + _GAP_IN * (len(heights_in) - 1) + _BOTTOM_IN
    figure, panels, top_in = new_figure(figsize=(11, total_in), dpi=100), {}, total_in - _TOP_IN
    for name, height_in in heights_in.items():
        panels[name] = add_panel(figure, (0.2, (top_in - height_in) / total_in, 0.78, height_in / total_in))
        top_in -= height_in + _GAP_IN

    design = np.vstack([canonical_design(run, fit.conditions, fit.inputs.options.shift_s) for run in runs])
    design /= np.abs(design).max(axis=0)
    if len(fit.conditions) <= _MOST_NAMES:
        panels["conditions"].plot(scans, np.arange(design.shape[1]) - 0.7 * design, lw=1.1)
    else:
        extent = (*ends, len(fit.conditions) - 0.5, -0.5)
        panels["conditions"].imshow(design.T.astype(np.float32), "gray_r", vmin=0, aspect="auto", extent=extent)
    panels["conditions"].set_ylim(len(fit.conditions) - 0.6, -0.9)
    _name_rows(panels["conditions"], fit.conditions)
    if confounds:
        carpet = np.hstack([[_z_scores(run, name) for name in confounds] for run in runs])
        extent = (*ends, len(confounds) - 0.5, -0.5)
        panels["confounds"].imshow(carpet, "gray", vmin=-3, vmax=3, aspect="auto", interpolation="none", extent=extent)
        _name_rows(panels["confounds"], confounds)
    if "motion" in panels:
        panels["motion"].plot(scans, motion_mm, color="black", lw=0.8)
        panels["motion"].set_ylabel("displacement (mm)", rotation=0, ha="right", va="center", fontsize=8)
        panels["motion"].set_ylim(bottom=0)
    censored = [(start + scan + 0.5, 1) for start, own in zip(starts, fit.censored) for scan in own]
    for axes in panels.values():
        across = axes.get_xaxis_transform()
        axes.broken_barh(censored, (0, 1), transform=across, facecolor="#c4281c", alpha=0.3)
        axes.vlines(starts[1:-1] + 0.5, 0, 1, transform=across, color="#0072b2")
        axes.set_xlim(ends)
        axes.tick_params(labelsize=8)
    for axes in figure.axes[:-1]:
        axes.xaxis.set_visible(False)
    figure.axes[-1].set_xlabel("scan")
    return figure


def _displacement_mm(run: Run) -> Floats:
    known = run.source.displacement_mm if run.source else None
    return known if known is not None and len(known) == run.scans else np.full(run.scans, np.nan)


def _z_scores(run: Run, confound: str) -> Floats:
    values = run.confounds.get(confound, np.zeros(run.scans))
    return (values - values.mean()) / max(values.std(), 1e-300)


def _name_rows(axes: Any, names: Sequence[str]) -> None:
    axes.yaxis.set_visible(False)  # a text costs a fraction of a tick
    beside = axes.get_yaxis_transform()
    for row in range(0, len(names), len(names) // _MOST_NAMES + 1):
        name = legible(names[row])[:_MOST_LETTERS]
        axes.text(-0.008, row, name, transform=beside, ha="right", va="center", size=8, parse_math=False)
