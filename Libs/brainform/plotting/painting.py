"""How a map's values become colours over the sulcal shading."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from brainform.utils.arrays import Array, Floats
from brainform.utils.text import legible

_WARM = ["#a50f15", "#e8321c", "#fd8d1e", "#ffd23c", "#fff7b0"]
_COOL = ["#1c3a9e", "#1f6fe0", "#2fb2f5", "#86e4fb", "#dcfbff"]
_STEPS = 512


@dataclass(frozen=True, eq=False)
class Painting:
    """One map, by side."""

    values: Mapping[str, Array]  # NaN where there is none
    label: str  # of the colour bar
    threshold: float = 0.0
    limit: float | None = None
    colours: str | None = None  # the name of one of matplotlib's maps
    palettes: Mapping[str, Floats] | None = None  # for labels: RGB from 0 to 1 for each value
    title: str = ""


class Scale:
    """Symmetric about zero, unless the map has one sign. Values beyond the limit get the last colour."""

    def __init__(self, painting: Painting) -> None:
        from matplotlib import colormaps
        from matplotlib.colors import LinearSegmentedColormap

        values = np.concatenate([each[np.isfinite(each)] for each in painting.values.values()]).astype(float)
        self._label, self.threshold = painting.label, painting.threshold
        shown = np.abs(values[np.abs(values) > self.threshold])
        limit = painting.limit or _rounded(float(np.percentile(shown, 99)) if len(shown) else 2 * self.threshold or 1)
        self.limit = limit = max(limit, 1.05 * self.threshold)
        signs = [(sign * values > 1e-6 * limit).any() for sign in (-1, 1)]
        self.low, self.high = (-limit if signs[0] else 0.0), (limit if signs[1] or not signs[0] else 0.0)
        if not (signs[0] or self.threshold or painting.limit) and len(values):  # such as thickness, far from zero
            unit = 10.0 ** np.floor(np.log10(limit / 5))
            self.low = min(unit * np.floor(np.percentile(values, 1) / unit), limit - unit) * (values.min() > 0)
        self._beyond = (values < self.low - 1e-6 * limit).any(), (values > self.high + 1e-6 * limit).any()
        steps = np.linspace(self.low, self.high, _STEPS)
        if self.threshold and not painting.colours:
            warm, cool = (LinearSegmentedColormap.from_list("", stops) for stops in (_WARM, _COOL))
            shares = ((np.abs(steps) - self.threshold) / (limit - self.threshold)).clip(0, 1)
            table = np.where(steps[:, None] < 0, cool(shares), warm(shares))
        else:
            table = colormaps[painting.colours or ("RdBu_r" if all(signs) else "viridis")](np.linspace(0, 1, _STEPS))
        self._steps, self._table = steps, table[:, :3].astype(np.float32)

    def paint(self, values: Floats) -> Floats:
        index = (np.nan_to_num(values) - self.low) * ((_STEPS - 1) / (self.high - self.low))
        return self._table.take(np.rint(index.clip(0, _STEPS - 1)).astype(int), axis=0)

    def draw(self, axes: Any) -> None:
        """A bar whose part below the threshold is grey, with a point where values go beyond it."""
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import ListedColormap, Normalize

        table = np.where(np.abs(self._steps[:, None]) < self.threshold, 0.72, self._table)
        scale = ScalarMappable(Normalize(self.low, self.high), ListedColormap(table))
        extend = ("neither", "min", "max", "both")[int(self._beyond[0]) + 2 * int(self._beyond[1])]
        bar = axes.figure.colorbar(scale, cax=axes, orientation="horizontal", extend=extend, extendfrac=0.025)
        apart = 0.07 * (self.high - self.low)
        inner = [-self.threshold, self.threshold] if 2 * self.threshold > apart else [0]
        inner += (
            [] if self.threshold else [self.low / 2, self.high / 2] if self.low < 0 else [(self.low + self.high) / 2]
        )
        ticks = sorted({self.low, self.high, *(x + 0.0 for x in inner if self.low + apart < x < self.high - apart)})
        bar.set_ticks(ticks, labels=[f"{tick:.3g}".replace("-", "\u2212") for tick in ticks], fontsize=7)
        bar.ax.tick_params(length=2, width=0.5, pad=1.5)
        bar.outline.set_linewidth(0.5)
        axes.set_title(legible(self._label), fontsize=8, pad=3, parse_math=False)


def _rounded(value: float) -> float:
    """Up to a round number."""
    unit = 10.0 ** np.floor(np.log10(value))
    return float(
        unit * min(step for step in (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10.0) if unit * step >= value * 0.999)
    )
