"""SlicerSALT's .srep.json. Vectors are tagged LPS or RAS; it writes LPS, and some of its modules assume that."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

from brainform._arrays import Floats
from brainform._errors import InputError
from brainform.io._frame import LPS_FLIP
from brainform.srep import SRep

_TO_RAS = {"LPS": LPS_FLIP, "RAS": np.ones(3)}
_AGAIN = "Save or fit the s-rep again"


def _read_vector(entry: dict[str, Any]) -> Floats:
    system, value = entry["CoordinateSystem"], entry["Value"]
    if system not in _TO_RAS:
        raise InputError(f"a vector's coordinate system is {system!r}", "Tag it LPS or RAS")
    if len(value) != 3 or not all(type(x) in (int, float) for x in value):
        raise InputError(f"a vector is {str(value)[:60]}, not three numbers", _AGAIN)
    return _TO_RAS[system] * value


def _read_spokes(entries: list[dict[str, Any]]) -> Floats:
    """(2, n, 3): the bases, and the spokes."""
    return np.array([[_read_vector(entry[key]) for entry in entries] for key in ("SkeletalPoint", "Direction")])


def _spoke(base: Floats, spoke: Floats) -> dict[str, Any]:
    vectors = {"SkeletalPoint": base, "Direction": spoke}
    return {key: {"CoordinateSystem": "LPS", "Value": (v * LPS_FLIP).tolist()} for key, v in vectors.items()}


def _read_solid(model: dict[str, Any]) -> SRep:
    skeleton, lines, steps = model["Skeleton"], model["CrestPoints"], model["Steps"]
    if len(skeleton) != lines or any(len(line) != steps + 1 for line in skeleton):
        raise InputError(f"the skeleton does not have the {lines} lines of {steps} steps that the file states", _AGAIN)
    rows = [
        [*(node["UpSpoke"] for node in line), line[-1]["CrestSpoke"], *(node["DownSpoke"] for node in line[::-1])]
        for line in skeleton
    ]
    return SRep(*np.stack([_read_spokes(row) for row in rows], axis=1))


def _solid_entry(srep: SRep) -> dict[str, Any]:
    skeleton = []
    for bases, spokes in zip(srep.bases, srep.spokes):
        row = list(map(_spoke, bases, spokes))
        skeleton.append([{"UpSpoke": row[step], "DownSpoke": row[-1 - step]} for step in range(srep.steps + 1)])
        skeleton[-1][-1]["CrestSpoke"] = row[srep.steps + 1]
    return {"EllipticalSRep": {"CrestPoints": srep.lines, "Steps": srep.steps, "Skeleton": skeleton}}


def read_json(path: Path) -> SRep:
    document = json.loads(path.read_bytes())
    try:
        return _read_solid(document["EllipticalSRep"])
    except KeyError as error:
        raise InputError(f"this is not a whole s-rep: it lacks {error}", "Check that it is the right file") from error


def write_json(path: Path, srep: SRep) -> None:
    path.write_text(json.dumps(_solid_entry(srep), indent=1) + "\n", encoding="utf-8")
