"""Labelled pictures and line charts, with Pillow. matplotlib takes longer to load than a BOLD run to fit."""

from __future__ import annotations

import importlib.util
import math
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, Union

import numpy as np

from brainform.utils.arrays import Floats
from brainform.utils.text import legible

Colour = Union[str, tuple[int, ...]]
SERIES = ("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#7f7f7f", "#bcbd22", "#17becf")
_TICK = 4  # pixels
BAR = 96  # the width that a colour bar takes


@cache
def _font(size: int) -> Any:
    """matplotlib's, as in the other figures. Pillow's own has few letters."""
    from PIL import ImageFont

    package = importlib.util.find_spec("matplotlib")
    file = Path((package and package.origin) or "").parent / "mpl-data/fonts/ttf/DejaVuSans.ttf"
    return ImageFont.truetype(str(file), size) if file.is_file() else ImageFont.load_default(size)


def round_numbers(low: float, high: float, most: int) -> Floats:
    """The multiples of 1, 2 or 5 times a power of ten that part the range into up to `most` steps."""
    if not 0 < high - low < math.inf:
        return np.array([low])
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(power * each for each in (1, 2, 5, 10) if power * each * most >= (high - low) * (1 - 1e-9))
    return np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1) * step


class Sketch:
    """Places are pixels from the top left. Lines are smooth if it is drawn `finer`, and reduced at the end."""

    def __init__(self, width: int, height: int, finer: int = 1) -> None:
        from PIL import Image, ImageDraw

        self.width, self.height = width, height
        self._finer, self._image = finer, Image.new("RGB", (width * finer, height * finer), "white")
        self._pen = ImageDraw.Draw(self._image, "RGBA")

    def finished(self) -> Any:
        return self._image.reduce(self._finer) if self._finer > 1 else self._image

    def _flat(self, points: Any) -> list[float]:
        return (np.ravel(points) * self._finer).round().tolist()

    def line(self, points: Any, colour: Colour = "black", width: float = 1, opacity: float = 1) -> None:
        self._pen.line(self._flat(points), _faded(colour, opacity), max(round(width * self._finer), 1))

    def area(self, outline: Any, colour: Colour, opacity: float = 1) -> None:
        self._pen.polygon(self._flat(outline), _faded(colour, opacity))

    def text(
        self, x: float, y: float, words: str, anchor: str = "mm", size: int = 12, colour: Colour = "black"
    ) -> None:
        """`anchor` is Pillow's: l, m or r, then t, m or b."""
        words = " ".join(legible(words).split())
        self._pen.text(self._flat((x, y)), words, colour, _font(size * self._finer), anchor)

    def upright_text(self, x: float, y: float, words: str, size: int = 12) -> None:
        """It reads upwards, and is centred."""
        from PIL import Image, ImageDraw

        words, font = " ".join(legible(words).split()), _font(size * self._finer)
        ink = Image.new("L", (math.ceil(font.getlength(words)) + 2, 2 * size * self._finer))
        ImageDraw.Draw(ink).text((ink.width / 2, ink.height / 2), words, 255, font, "mm")
        corner = round(x * self._finer - ink.height / 2), round(y * self._finer - ink.width / 2)
        self._image.paste("black", corner, ink.transpose(Image.Transpose.ROTATE_90))

    def picture(self, box: Box, colours: Floats) -> None:
        """(rows, columns, 3) from 0 to 1, stretched over the box without blending."""
        from PIL import Image

        left, top, right, bottom = map(int, self._flat(box))
        image = Image.fromarray((255 * colours + 0.5).astype(np.uint8))
        size = max(right - left, 1), max(bottom - top, 1)
        self._image.paste(image.resize(size, Image.Resampling.NEAREST), (left, top))

    def fitted(self, box: Box, image: Floats) -> None:
        """(rows from the bottom, columns, RGBA), as large as the box allows, in its middle."""
        low, high = np.reshape(box, (2, 2))
        size = np.array(image.shape[1::-1])
        centre, half = (low + high) / 2, size * min((high - low) / size) / 2
        self.picture(Box(*(centre - half), *(centre + half)), np.where(image[..., 3:], image[..., :3], 1)[::-1])

    def colour_bar(self, colours: Floats, limits: tuple[float, float], label: str) -> None:
        """At the right edge, with the first of the (n, 3) colours at its foot."""
        left, height = self.width - BAR, self.height
        bar = Chart(self, Box(left + 16, 0.1 * height, left + 29, 0.9 * height), (0, 1), limits)
        self.picture(bar.box, colours[::-1, None])
        bar.frame()
        bar.mark_up(round_numbers(*limits, 5), right=True)
        self.upright_text(self.width - 10, height / 2, label, int(np.clip(1.7 * height / max(len(label), 1), 8, 13)))


def _faded(colour: Colour, opacity: float) -> tuple[int, ...]:
    from PIL import ImageColor

    return (*(ImageColor.getrgb(colour) if isinstance(colour, str) else colour), round(255 * opacity))


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    def outline(self) -> Floats:
        return np.array(self)[[[0, 1], [2, 1], [2, 3], [0, 3], [0, 1]]]


class Chart(NamedTuple):
    """A box of a sketch, and the values at its left and right and at its bottom and top."""

    sketch: Sketch
    box: Box
    across: tuple[float, float]
    up: tuple[float, float]

    def places(self, x: Any, y: Any) -> Floats:
        """What lies beyond the box is drawn on its edge."""
        columns = np.interp(x, self.across, (self.box.left, self.box.right))
        return np.column_stack(np.broadcast_arrays(columns, np.interp(y, self.up, (self.box.bottom, self.box.top))))

    def frame(self) -> None:
        self.sketch.line(self.box.outline())

    def mark_across(self, values: Floats, label: str) -> None:
        for value, (x, y) in zip(values, self.places(values, self.up[0])):
            self.sketch.line([(x, y), (x, y + _TICK)])
            self.sketch.text(x, y + 2 * _TICK, f"{value:g}", "mt")
        self.sketch.text((self.box.left + self.box.right) / 2, self.box.bottom + 34, label, size=13)

    def mark_up(self, values: Any, names: Iterable[str] | None = None, *, right: bool = False) -> None:
        step, places = _TICK if right else -_TICK, self.places(self.across[int(right)], values)
        for name, (x, y) in zip((f"{value:g}" for value in values) if names is None else names, places):
            self.sketch.line([(x, y), (x + step, y)])
            self.sketch.text(x + 2 * step, y, name, "lm" if right else "rm", 11)
