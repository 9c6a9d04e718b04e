"""Slicer markups (.mrk.json): point lists and curves."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from brainform.io.files import LPS_FLIP, FileName, reading
from brainform.io.text import read_json
from brainform.utils.arrays import Floats
from brainform.utils.errors import InputError

# Slicer recognises the format by this identifier; nothing is downloaded.
_SCHEMA = (
    "https://raw.githubusercontent.com/slicer/slicer/master/"
    "Modules/Loadable/Markups/Resources/Schema/markups-schema-v1.0.3.json#"
)
_KINDS = ("Fiducial", "Line", "Angle", "Curve", "ClosedCurve", "Plane", "ROI")
_MILLIMETRES = {"mm": 1.0, "um": 1e-3}


@dataclass(frozen=True, eq=False)
class Markup:
    """A named list of points, or a curve through them, in RAS millimetres."""

    kind: str  # one of _KINDS
    name: str
    points: Floats


def read_markups(path: FileName) -> list[Markup]:
    """Read each list or curve in a file, with its placed points in RAS millimetres."""
    with reading(path, "Slicer markups (.mrk.json)") as file:
        document = read_json(file)
        if not isinstance(document, dict) or not isinstance(document.get("markups"), list):
            raise InputError("this JSON file holds no markups", "Give a .mrk.json file saved by Slicer")
        return [Markup(_kind(entry), entry.get("name") or file.name, _points(entry)) for entry in document["markups"]]


def _kind(entry: dict[str, Any]) -> str:
    """Return a markup's type. A mistyped one is refused, since callers pass over types that they do not use."""
    for kind in _KINDS:
        if kind.lower() == str(entry.get("type")).strip().lower():
            return kind
    raise InputError(f"a markup has the type {entry.get('type')!r:.40}", f"Keep only {', '.join(_KINDS)}")


def _points(entry: dict[str, Any]) -> Floats:
    system, units = entry.get("coordinateSystem", "LPS"), entry.get("coordinateUnits", "mm")
    units = units[0] if isinstance(units, list) else units  # a coded entry: value, scheme, meaning
    if system not in ("LPS", "RAS") or units not in _MILLIMETRES:
        raise InputError(f"the points are in {system} {units}", "Save them in LPS or RAS, in mm or um")
    placed = [p for p in entry.get("controlPoints", []) if p.get("positionStatus", "defined") == "defined"]
    positions = [point.get("position") for point in placed]
    for number, position in enumerate(positions, 1):
        triple = isinstance(position, list) and len(position) == 3
        if not (triple and all(type(x) in (int, float) and math.isfinite(x) for x in position)):
            raise InputError(
                f"control point {number} is at {position!r:.60}, not three finite numbers", "Place it again"
            )
    return np.array(positions, float).reshape(-1, 3) * _MILLIMETRES[units] * (LPS_FLIP if system == "LPS" else 1)


def write_markups(path: FileName, markups: Iterable[Markup], *, dense: bool = False) -> None:
    """Write markups for Slicer. `dense` is for computed curves, whose many points are locked and not labelled."""
    style = {"locked": True, "display": {"pointLabelsVisibility": False, "glyphScale": 0.5}} if dense else {}
    entries = [
        {
            "type": markup.kind,
            "name": markup.name,
            "coordinateSystem": "LPS",
            **style,
            "controlPoints": [
                {"label": f"{markup.name}-{number}", "position": position}
                for number, position in enumerate((markup.points * LPS_FLIP).tolist(), 1)
            ],
        }
        for markup in markups
    ]
    Path(path).write_text(json.dumps({"@schema": _SCHEMA, "markups": entries}, indent=1) + "\n", encoding="utf-8")
