"""A chart of curves, drawn straight into pixels. Loading matplotlib takes longer than estimating a run's HRFs."""

from __future__ import annotations

import importlib.util
from pathlib import Path
from typing import Any

import numpy as np

from brainform.shared import Floats

Colour = tuple[int, int, int]
BLACK: Colour = (0, 0, 0)

_FINER = 2  # drawn finer and reduced, for smooth lines
_WIDTH, _HEIGHT = 990, 528
_LEFT, _TOP, _RIGHT, _BOTTOM = 76, 34, 780, 474  # of the axes
_DASH = 3  # samples


def _font(pixels: int) -> Any:
    """matplotlib's own, as in the other pictures. A Linux distribution may have moved it."""
    from PIL import ImageFont

    package = importlib.util.find_spec("matplotlib")
    file = Path((package and package.origin) or "").parent / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf"
    return ImageFont.truetype(str(file), pixels * _FINER) if file.is_file() else ImageFont.load_default(pixels * _FINER)


def _ticks(low: float, high: float) -> Floats:
    steps = np.array([1, 2, 5, 10]) * 10.0 ** np.floor(np.log10((high - low) / 9))
    step = steps[(high - low) / steps <= 9][0]
    return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0


class LineChart:
    """Curves over `x`, whose values lie within `limits`, with a legend on the right."""

    def __init__(self, x: Floats, limits: tuple[float, float]) -> None:
        from PIL import Image, ImageDraw

        margin = 0.05 * (limits[1] - limits[0])
        self._x, self._limits = x, (limits[0] - margin, limits[1] + margin)
        self._image = Image.new("RGB", (_WIDTH * _FINER, _HEIGHT * _FINER), "white")
        self._pen, self._font = ImageDraw.Draw(self._image, "RGBA"), _font(14)
        self._entries = 0

    def _pixels(self, x: Floats, y: Floats) -> Floats:
        columns, rows = np.interp(x, self._x[[0, -1]], (_LEFT, _RIGHT)), np.interp(y, self._limits, (_BOTTOM, _TOP))
        return np.column_stack([columns, rows])

    def _stroke(
        self, points: Any, colour: Colour, width: float = 1.0, opacity: float = 1.0, dashed: bool = False
    ) -> None:
        points, ink = np.asarray(points) * _FINER, (*colour, round(255 * opacity))
        for part in [points[k : k + _DASH] for k in range(0, len(points) - 1, _DASH)] if dashed else [points]:
            self._pen.line(part.ravel().tolist(), ink, round(width * _FINER))

    def _write(self, x: float, y: float, text: str, anchor: str, font: Any = None) -> None:
        self._pen.text((x * _FINER, y * _FINER), text, BLACK, font or self._font, anchor)

    def band(self, low: Floats, high: Floats, colour: Colour) -> None:
        outline = self._pixels(np.r_[self._x, self._x[::-1]], np.r_[low, high[::-1]]) * _FINER
        self._pen.polygon(outline.ravel().tolist(), (*colour, 50))

    def curve(
        self, y: Floats, colour: Colour, label: str = "", *, width: float = 2, opacity: float = 1, dashed: bool = False
    ) -> None:
        self._stroke(self._pixels(self._x, y), colour, width, opacity, dashed)
        if label:
            self._entries += 1
            row = _TOP + 21 * self._entries - 8
            self._stroke([(_RIGHT + 12 + 3 * k, row) for k in range(9)], colour, max(width, 1), dashed=dashed)
            self._write(_RIGHT + 44, row, label, "lm", _font(12))

    def save(self, path: Path, title: str, x_label: str, y_label: str) -> None:
        from PIL import Image, ImageDraw

        self._stroke([(_LEFT, _TOP), (_RIGHT, _TOP), (_RIGHT, _BOTTOM), (_LEFT, _BOTTOM), (_LEFT, _TOP)], BLACK)
        across, up = _ticks(self._x[0], self._x[-1]), _ticks(*self._limits)
        for tick, (column, _) in zip(across, self._pixels(across, across)):
            self._stroke([(column, _BOTTOM), (column, _BOTTOM + 5)], BLACK)
            self._write(column, _BOTTOM + 9, f"{tick:g}", "mt")
        for tick, (_, row) in zip(up, self._pixels(up, up)):
            self._stroke([(_LEFT - 5, row), (_LEFT, row)], BLACK)
            self._write(_LEFT - 9, row, f"{tick:g}", "rm")
        self._write((_LEFT + _RIGHT) / 2, _TOP / 2, title, "mm", _font(17))
        self._write((_LEFT + _RIGHT) / 2, _HEIGHT - 14, x_label, "mm")
        strip = Image.new("RGB", ((_BOTTOM - _TOP) * _FINER, 28 * _FINER), "white")
        ImageDraw.Draw(strip).text((strip.width / 2, strip.height / 2), y_label, BLACK, self._font, "mm")
        self._image.paste(strip.rotate(90, expand=True), (0, _TOP * _FINER))
        self._image.reduce(_FINER).save(path, compress_level=1)
