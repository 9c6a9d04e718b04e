"""The picture of the parcels' HRFs."""

from __future__ import annotations

from typing import Any

import numpy as np

from brainform.hemo import Jde
from brainform.hemo.shared import canonical

_IN_COLOUR = 10


def draw_hrfs(fit: Jde) -> Any:
    """The most clearly responding parcels in colour, with two standard deviations; the rest in grey."""
    from matplotlib.figure import Figure

    ranked = [k for k in np.argsort(-fit.log_odds, kind="stable") if fit.responds[k]]
    best, rest = sorted(ranked[:_IN_COLOUR]), ranked[_IN_COLOUR:]
    figure = Figure((9, 4.8), dpi=110)  # with fixed margins, since a layout engine would draw it twice
    axes = figure.add_axes((0.08, 0.11, 0.7, 0.81), xmargin=0)
    axes.axhline(0, color="0.8", linewidth=0.8)
    if rest:
        lines = axes.plot(fit.times_s, fit.hrfs[rest].T, "0.5", linewidth=0.4, alpha=min(0.8, 5 / len(rest) ** 0.5))
        lines[0].set_label(f"{len(rest)} more parcels")
    for k, peak in zip(best, fit.time_to_peak_s[best]):
        (line,) = axes.plot(
            fit.times_s,
            fit.hrfs[k],
            label=f"parcel {fit.parcels[k]}: " + (f"peak {peak:.1f} s" if peak == peak else "peak unknown"),
        )
        band = fit.hrfs[k] + [[-2], [2]] * fit.hrfs_sd[k]
        axes.fill_between(fit.times_s, *band, color=line.get_color(), alpha=0.2, linewidth=0)
    axes.plot(fit.times_s, canonical(fit.times_s), "k--", linewidth=1, label="canonical")
    axes.set(xlabel="time after the event (s)", ylabel="response (peak 1, with 2 SD)")
    axes.set_title(f"HRFs: {len(ranked)} of {len(fit.parcels)} parcels respond", y=1)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
    return figure
