"""An implied boundary against its object, after figures 7 to 9 of Liu et al. (2021)."""

from __future__ import annotations

from typing import Any

import numpy as np

from brainform.plotting.axes import draw_surface, new_figure
from brainform.plotting.srep import views_of
from brainform.srep.measures import Comparison, histograms

_LABELS = {"distance": "Distance from the other surface (mm)", "curvedness": "Curvedness (per mm)"}


def plot_srep_comparison(comparison: Comparison) -> Any:
    """Draw an implied boundary's distance from its object, with histograms of distance and curvedness.

    Parameters
    ----------
    comparison : Comparison
        From `brainform.srep.compare_with`, or the field ``comparison`` of the result of `brainform.srep.measure`.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which shows in a notebook and has ``savefig``.
    """
    figure, panels = new_figure(2, 2, "Implied boundary against the object", (5.2, 3.0))
    distance, view = np.abs(comparison.boundary_distance_mm), views_of(comparison.surface)["face on"]
    for axes, name, turn in zip(panels, ("One face", "The other face"), ([[1], [1], [1]], [[1], [-1], [-1]])):
        scale = draw_surface(axes, comparison.boundary, view * turn, distance, limits=(0, distance.max()))
        axes.set_title(f"{name} of the implied boundary")
    figure.colorbar(scale, ax=panels[:2], label="Distance from the object (mm)", shrink=0.9)
    for axes, (name, (edges, boundary, own)) in zip(panels[2:], histograms(comparison).items()):
        axes.stairs(100 * boundary, edges, label="implied boundary", color="#d55e00")
        axes.stairs(100 * own, edges, label="object", color="#222222", linestyle="--")
        axes.set(xlabel=_LABELS[name], ylabel="Share of the area (%)", yscale="log")
        axes.legend(frameon=False)
    return figure
