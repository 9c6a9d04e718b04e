"""The chart of the parcels' HRFs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from brainform.hemo.hrf import canonical
from brainform.hemo.joint_estimation.result import Jde, ranked_parcels
from brainform.plotting.figures import new_figure
from brainform.plotting.panels import add_panel
from brainform.utils.errors import InputError
from brainform.utils.text import abbreviate

_COLOURS = 10  # in matplotlib's cycle
_FLAT, _LEAST_SHOWN_S = 0.05, 25.0  # the axis ends where all the curves are this near zero


def plot_hrfs(fit: Jde, parcels: Sequence[int] | None = None) -> Any:
    """Draw the parcels' HRFs, with bands of two standard deviations, beside the canonical HRF.

    Parameters
    ----------
    fit : Jde
        The result of `brainform.hemo.jde`.
    parcels : sequence of int, optional
        The numbers of the parcels to draw. By default, the ten that respond most surely are drawn in colour, and the
        others that respond in grey.

    Returns
    -------
    matplotlib.figure.Figure
        The chart, with the time after an event in seconds, and each HRF scaled to a peak of 1.

    Raises
    ------
    InputError
        If the fit has no parcel of a given number.

    Examples
    --------
    >>> from brainform import hemo, plotting
    >>> from brainform.datasets.simulated_bold import draw_brain, draw_run
    >>> brain = draw_brain(0, (10, 10, 1), territories=2, peaks_s=(4, 7))
    >>> figure = plotting.plot_hrfs(hemo.jde(draw_run(brain, 0), brain.territories))
    >>> figure.axes[0].get_title()
    'HRFs: 2 of 2 parcels respond'
    """
    from matplotlib.collections import LineCollection

    ranked, times_s = ranked_parcels(fit), fit.times_s
    coloured, grey = sorted(ranked[:_COLOURS]), ranked[_COLOURS:]
    if parcels is not None:
        unknown = [str(number) for number in parcels if number not in fit.parcels]
        if unknown:
            raise InputError(f"the fit has no parcel {abbreviate(unknown)}", "Choose `parcels` from `fit.parcels`")
        coloured, grey = np.searchsorted(fit.parcels, parcels).tolist(), []
    figure = new_figure(figsize=(9.9, 5.3), dpi=100)
    axes = add_panel(figure, (0.08, 0.11, 0.69, 0.81))
    axes.axhline(0, color="0.8", lw=0.8)
    if grey:
        curves = [np.column_stack([times_s, hrf]) for hrf in fit.hrfs[grey]]
        opacity, label = min(0.8, 5 / len(grey) ** 0.5), f"{len(grey)} more parcels"
        axes.add_collection(LineCollection(curves, colors="grey", linewidths=0.4, alpha=opacity, label=label))
    for row in coloured:
        hrf, band, peak_s = fit.hrfs[row], 2 * fit.hrfs_sd[row], fit.time_to_peak_s[row]
        peak = "peak unknown" if np.isnan(peak_s) else f"peak {peak_s:.1f} s"
        (line,) = axes.plot(times_s, hrf, label=f"parcel {fit.parcels[row]}: {peak}")
        axes.fill_between(times_s, hrf - band, hrf + band, color=line.get_color(), alpha=0.2, lw=0)
    axes.plot(times_s, canonical(times_s), "k--", lw=1.1, label="canonical")
    moving = (np.abs(fit.hrfs[[*coloured, *grey]]) > _FLAT).any(axis=0)
    axes.set(
        xlim=(0, times_s[moving].max(initial=_LEAST_SHOWN_S)),
        xlabel="time after the event (s)",
        ylabel="response (peak 1, with 2 SD)",
    )
    axes.set_title(f"HRFs: {len(ranked)} of {len(fit.parcels)} parcels respond", y=1)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9)
    return figure
