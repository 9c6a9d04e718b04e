"""Panels that are quick to draw, since nothing in them is placed by measuring text."""

from __future__ import annotations

from typing import Any

_BELOW_IN, _BESIDE_IN = 0.28, 0.5  # from a panel to its labels


def add_panel(figure: Any, rectangle: tuple[float, float, float, float]) -> Any:
    """Add axes with few ticks at (left, bottom, width, height), which are shares of the figure."""
    axes = figure.add_axes(rectangle)
    width_in, height_in = figure.get_size_inches() * rectangle[2:]
    axes.xaxis.set_label_coords(0.5, -_BELOW_IN / height_in)
    axes.yaxis.set_label_coords(-_BESIDE_IN / width_in, 0.5)
    axes.locator_params(nbins=5)
    return axes
