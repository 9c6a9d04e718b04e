"""How a map's values become colours over the sulcal shading."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from brainform.utils.arrays import Array, Floats
from brainform.utils.text import legible

# From the threshold outwards. Matplotlib's diverging maps are pale there, and would fade into the shading.
_WARM = ["#a50f15", "#e8321c", "#fd8d1e", "#ffd23c", "#fff7b0"]
_COOL = ["#1c3a9e", "#1f6fe0", "#2fb2f5", "#86e4fb", "#dcfbff"]
_STEPS = 512
_ROUND_NUMBERS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10.0)
_EXTEND = {(False, False): "neither", (True, False): "min", (False, True): "max", (True, True): "both"}


@dataclass(frozen=True, eq=False)
class Painting:
    """One map on either or both hemispheres, and how to colour it."""

    values: Mapping[Any, Array]  # by hemisphere; NaN where there is none
    label: str  # of the colour bar
    threshold: float = 0.0
    limit: float | None = None
    colours: str | None = None  # the name of one of matplotlib's maps
    palettes: Mapping[Any, Floats] | None = None  # for labels, by hemisphere: RGB from 0 to 1 for each value
    title: str = ""
    is_p: bool = False  # the values are those of p that are at most the threshold

    def count_passing(self) -> int:
        """Return at how many vertices a value passes the threshold, or there is a label."""
        if self.palettes or self.is_p:
            return sum(int(np.sum(side >= 0)) for side in self.values.values())
        return sum(int(np.sum(np.abs(side) > self.threshold)) for side in self.values.values())


class ColourScale:
    """A scale that is symmetric about zero, unless the map has one sign. Values beyond it get the last colour."""

    def __init__(self, painting: Painting) -> None:
        from matplotlib import colormaps
        from matplotlib.colors import LinearSegmentedColormap

        values = np.concatenate([side[np.isfinite(side)] for side in painting.values.values()]).astype(float)
        self._label, self.threshold = painting.label, painting.threshold
        limit = max(painting.limit or _default_limit(values, self.threshold), 1.05 * self.threshold)
        tolerance = 1e-6 * limit
        has_negative, has_positive = (values < -tolerance).any(), (values > tolerance).any()
        self.low = -limit if has_negative else 0.0
        self.high = 0.0 if has_negative and not has_positive else limit
        if len(values) and values.min() > 0 and not (self.threshold or painting.limit):  # such as thickness
            step = 10.0 ** np.floor(np.log10(limit / 5))
            self.low = min(step * np.floor(np.percentile(values, 1) / step), limit - step)
        self._extend = _EXTEND[
            bool(np.any(values < self.low - tolerance)), bool(np.any(values > self.high + tolerance))
        ]

        self._steps = np.linspace(self.low, self.high, _STEPS)
        if self.threshold and not painting.colours:
            warm, cool = (LinearSegmentedColormap.from_list("", stops) for stops in (_WARM, _COOL))
            shares = ((np.abs(self._steps) - self.threshold) / (limit - self.threshold)).clip(0, 1)
            table = np.where(self._steps[:, None] < 0, cool(shares), warm(shares))
        else:
            usual = "RdBu_r" if has_negative and has_positive else "viridis"
            table = colormaps[painting.colours or usual](np.linspace(0, 1, _STEPS))
        self._table = table[:, :3].astype(np.float32)

    def along(self, values: Floats) -> Floats:
        """Return the places of values along the scale, which `to_rgb` takes."""
        return values

    def to_rgb(self, values: Floats) -> Floats:
        """Return the colour, from 0 to 1, of each place along the scale."""
        index = (np.nan_to_num(values) - self.low) * ((_STEPS - 1) / (self.high - self.low))
        return self._table.take(np.rint(index.clip(0, _STEPS - 1)).astype(int), axis=0)

    def draw_bar(self, axes: Any) -> None:
        """Draw a colour bar that is grey below the threshold, and pointed where values go beyond it."""
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import ListedColormap, Normalize

        table = np.where(np.abs(self._steps[:, None]) < self.threshold, 0.72, self._table)
        scale = ScalarMappable(Normalize(self.low, self.high), ListedColormap(table))
        bar = axes.figure.colorbar(scale, cax=axes, orientation="horizontal", extend=self._extend, extendfrac=0.025)
        ticks = self._ticks()
        bar.set_ticks(ticks, labels=[self._tick_label(tick).replace("-", "\u2212") for tick in ticks], fontsize=7)
        bar.ax.tick_params(length=2, width=0.5, pad=1.5)
        bar.outline.set_linewidth(0.5)
        axes.set_title(legible(self._label), fontsize=8, pad=3, parse_math=False)

    def _tick_label(self, tick: float) -> str:
        return f"{tick:.3g}"

    def _ticks(self) -> list[float]:
        """Return the ends, and those of the thresholds, zero and halves for whose labels there is room."""
        room = 0.07 * (self.high - self.low)
        if 2 * self.threshold > room:
            inner = [-self.threshold, self.threshold]
        elif self.threshold:
            inner = [0.0]
        elif self.low < 0:
            inner = [self.low / 2, 0.0, self.high / 2]
        else:
            inner = [(self.low + self.high) / 2]
        return [self.low, *(tick for tick in inner if self.low + room < tick < self.high - room), self.high]


class PScale(ColourScale):
    """A logarithmic scale for p, from the threshold to the smallest values, which are the brightest."""

    def __init__(self, painting: Painting) -> None:
        from matplotlib import colormaps
        from matplotlib.colors import LinearSegmentedColormap

        p = np.concatenate([side[np.isfinite(side)] for side in painting.values.values()]).astype(float)
        self._label, self.threshold, self.low = painting.label, 0.0, -np.log10(painting.threshold)
        small = np.percentile(p[p > 0], 1) if (p > 0).any() else painting.threshold
        self.high = (
            -np.log10(painting.limit) if painting.limit else np.ceil(max(self.low + 0.5, -np.log10(small) - 1e-6))
        )
        self._extend = _EXTEND[False, bool(np.any(p < 0.999 * 10**-self.high))]
        self._steps = np.linspace(self.low, self.high, _STEPS)
        ramp = colormaps[painting.colours] if painting.colours else LinearSegmentedColormap.from_list("", _WARM)
        self._table = ramp(np.linspace(0, 1, _STEPS))[:, :3].astype(np.float32)

    def along(self, values: Floats) -> Floats:
        """Return -log10 p."""
        return -np.log10(np.maximum(values.astype(float), 10**-self.high))

    def _tick_label(self, tick: float) -> str:
        return f"{10**-tick:.3g}"

    def _ticks(self) -> list[float]:
        room = 0.15 * (self.high - self.low)
        decades = np.arange(np.ceil(self.low + room), self.high - room, np.ceil(1.5 * room))
        return [self.low, *decades, self.high]


def _default_limit(values: Floats, threshold: float) -> float:
    """Return the 99th percentile of the magnitudes that are painted, raised to a round number."""
    painted = np.abs(values[np.abs(values) > threshold])
    limit = float(np.percentile(painted, 99)) if len(painted) else (2 * threshold or 1)
    decade = 10.0 ** np.floor(np.log10(limit))
    return float(decade * min(number for number in _ROUND_NUMBERS if decade * number >= limit * 0.999))
