"""Slicer markups (.mrk.json): point lists and curves."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainform._arrays import Floats
from brainform._errors import InputError
from brainform.io._files import FileName, reading
from brainform.io._frame import LPS_FLIP

# Slicer recognises the format by this identifier; nothing is downloaded.
_SCHEMA = (
    "https://raw.githubusercontent.com/slicer/slicer/master/"
    "Modules/Loadable/Markups/Resources/Schema/markups-schema-v1.0.3.json#"
)


@dataclass(frozen=True, eq=False)
class Markup:
    kind: str  # Fiducial, Line, Curve or ClosedCurve
    name: str
    points: Floats


def read_markups(path: FileName) -> list[Markup]:
    markups = []
    with reading(path, "Slicer markups (.mrk.json)") as file:
        for entry in json.loads(file.read_bytes())["markups"]:
            placed = [p for p in entry.get("controlPoints", []) if p.get("positionStatus", "defined") == "defined"]
            points = np.array([point["position"] for point in placed], float).reshape(len(placed), 3)
            if not np.isfinite(points).all():
                raise InputError("a control point is not finite", "Place it again")
            flip = {"LPS": LPS_FLIP, "RAS": 1.0}[entry.get("coordinateSystem", "LPS")]
            markups.append(Markup(entry["type"], entry.get("name", file.name), points * flip))
    return markups


def write_markups(path: FileName, markups: Iterable[Markup], *, dense: bool = False) -> None:
    """`dense` is for computed curves: their many points are locked, and their labels hidden."""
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
