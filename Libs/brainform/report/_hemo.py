"""Pictures of parcels and their HRFs."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np

from brainform.hemo import Jde
from brainform.hemo._hrf import canonical
from brainform.report._draw import new_figure

_MOST_CURVES = 10


def plot_hrfs(path: Path, fit: Jde) -> None:
    figure, (axes,) = new_figure(1, 1, f"HRFs: {fit.responds.sum()} of {len(fit.parcels)} parcels respond", (9, 4.4))
    draw_hrfs(axes, fit)
    figure.savefig(path)


def draw_hrfs(axes: Any, fit: Jde) -> None:
    """The most clearly responding parcels in colour, with two standard deviations; the rest in grey."""
    ranked = [k for k in np.argsort(-fit.log_odds, kind="stable") if fit.responds[k]]
    if rest := ranked[_MOST_CURVES:]:
        lines = axes.plot(
            fit.times_s,
            fit.hrfs[rest].T,
            color="0.5",
            linewidth=0.5,
            alpha=min(0.6, 3 / math.sqrt(len(rest))),
            zorder=0,
        )
        lines[0].set_label(f"{len(rest)} more parcels")
    for colour, k in enumerate(sorted(ranked[:_MOST_CURVES])):
        label = f"parcel {fit.parcels[k]}: peak {fit.time_to_peak_s[k]:.1f} s"
        axes.plot(fit.times_s, fit.hrfs[k], color=f"C{colour}", label=label)
        axes.fill_between(
            fit.times_s, *(fit.hrfs[k] + np.outer([-2, 2], fit.hrfs_sd[k])), color=f"C{colour}", alpha=0.2, linewidth=0
        )
    axes.plot(fit.times_s, canonical(fit.times_s), "k--", linewidth=1, label="canonical")
    axes.axhline(0, color="0.8", linewidth=0.8, zorder=-1)
    axes.set(xlabel="time after the event (s)", ylabel="response (peak 1, with 2 SD)", xlim=fit.times_s[[0, -1]])
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)
