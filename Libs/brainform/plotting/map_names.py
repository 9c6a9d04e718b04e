"""What a map is called in a figure, and which files are the two hemispheres of one map."""

from __future__ import annotations

import re
from pathlib import Path

from brainform.io.files import format_of
from brainform.io.surfaces.frame import side_words
from brainform.utils.quantity import Quantity

_FORMAT = re.compile(r"(\.(shape|func|label|gii|gz))+$")
_SIDE = re.compile(r"(?<![^._-])([lr]h|[LR]H?|[Ll]eft|[Rr]ight)(?![^._-])")
_MEASURES = {"thickness": "thickness", "depth": "depth", "sulc": "sulc", "curv": "curvature", "curvature": "curvature"}


def map_name(path: Path, *, is_half: bool) -> str:
    """Return a file's name without its format and, if it holds one hemisphere, without that."""
    name = _FORMAT.sub("", path.name)
    name = name[: len(name) - len(format_of(name))]
    # A file that states its side within may spell it in any way. A longer word may name a condition.
    sides = side_words(path.name) or sorted(_SIDE.finditer(name), key=lambda side: len(side[0]))
    if not (is_half and sides):
        return name or path.name
    return (name[: sides[0].start(1)] + name[sides[0].end(1) + 1 :]).strip("._-")


def bar_label(name: str, quantity: Quantity) -> str:
    """Return the label of a colour bar: the kind of statistic or else the measure, with its unit if it has one."""
    measures = (_MEASURES[word] for word in re.split(r"[\W_]+", name.lower()) if word in _MEASURES)
    what = str(Quantity(quantity.kind))
    if not quantity.unit:
        return what or name
    what = what or next(measures, re.sub(r"_(mm\d?|s|pct|deg)$", "", name))
    return f"{what} ({quantity.unit})" if what else quantity.unit
