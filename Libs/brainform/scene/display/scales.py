"""Names and ranges that read well. Nothing here knows a node."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from brainform.utils.arrays import Array

_UNITS = {
    "per_mm": "1/mm",
    "mm": "mm",
    "mm2": "mm²",
    "mm3": "mm³",
    "pct": "%",
    "deg": "degrees",
    "log2": "log2",
    "s": "s",
}
# Maps whose files do not name their unit.
_KNOWN = {"time_to_peak": "time_to_peak_s", "width": "width_s", "thickness": "thickness_mm", "curv": "curvature_per_mm"}
_MOST_STEPS = 6


def name_and_unit(key: str) -> tuple[str, str]:
    """depth_mm gives Depth and mm."""
    found = re.fullmatch(rf"(.+?)_({'|'.join(_UNITS)})", key)
    words = (found[1] if found else key).replace("_", " ")
    words = re.sub(r"\b(tr|sd|hrf|bold|auc|fdr|fwhm|tfce)\b", lambda word: word[0].upper(), words)
    return words[:1].upper() + words[1:], _UNITS[found[2]] if found else ""


def title_of(key: str) -> str:
    name, unit = name_and_unit(key)
    return "BIDS task" if key == "task" else f"{name} ({unit})" if unit else name  # a panel has a Task of its own


def map_title(name: str, level_unit: str | None = None) -> str:
    if level_unit and re.match(r"(sd_|thresholded_)?(levels|contrast)_", name):
        return f"{title_of(name)} ({level_unit})"
    if re.match(r"(activation|probability|detection)_", name):
        return f"{title_of(name)} (probability)"
    return title_of(_KNOWN.get(name, name))


class Scale(NamedTuple):
    low: float
    high: float
    ticks: int  # evenly spaced from end to end, and each a round number

    @property
    def signed(self) -> bool:
        return self.low == -self.high


def scale_of(values: Array) -> Scale:
    """Signed values centre on 0. Zeros, which often stand for none, and a few extreme values do not count."""
    values = values[np.isfinite(values) & (values != 0)].astype(float)
    if not values.size:
        return Scale(0.0, 1.0, 3)
    low, high = np.percentile(values, [0.5, 99.5])
    if values.min() < -1e-3 * abs(high):
        return from_zero(max(-low, abs(high)), signed=True)
    return _rounded(low if high / 5 < low < high * (1 - 1e-4) else 0.0, abs(high), _MOST_STEPS)


def from_zero(reach: float, *, signed: bool) -> Scale:
    half = _rounded(0.0, reach, _MOST_STEPS // (1 + signed))
    return Scale(-half.high, half.high, 2 * half.ticks - 1) if signed else half


def _rounded(low: float, high: float, most: int) -> Scale:
    decade = 10.0 ** math.floor(math.log10((high - low) / most))
    for step in decade * np.array([1, 2, 5, 10, 20]):
        first, last = math.floor(low / step + 1e-6), math.ceil(high / step - 1e-6)
        if last - first <= most:
            break
    return Scale(float(first * step), float(last * step), last - first + 1)
