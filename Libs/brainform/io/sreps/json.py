"""SlicerSALT's .srep.json. Vectors are tagged LPS or RAS; it writes LPS, and some of its modules assume that.

A 2D s-rep, which SlicerSALT does not know, has the same spokes in a list under a key of its own.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

from brainform.io.files import LPS_FLIP
from brainform.io.text import read_text
from brainform.srep.planar import PlanarSRep
from brainform.srep.representation import SRep
from brainform.utils.arrays import Floats
from brainform.utils.errors import InputError

_TO_RAS = {"LPS": LPS_FLIP, "RAS": np.ones(3)}
_PLANAR_VERSION = 1
_AGAIN = "Save or fit the s-rep again"


def _read_vector(entry: dict[str, Any]) -> Floats:
    system, value = entry["CoordinateSystem"], entry["Value"]
    if system not in _TO_RAS:
        raise InputError(f"a vector's coordinate system is {system!r}", "Tag it LPS or RAS")
    if len(value) != 3 or not all(type(x) in (int, float) for x in value):
        raise InputError(f"a vector is {str(value)[:60]}, not three numbers", _AGAIN)
    return _TO_RAS[system] * value


def _read_spokes(entries: list[dict[str, Any]]) -> Floats:
    """Return the bases and the spokes, as one array of shape (2, n, 3)."""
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


def _read_planar(model: dict[str, Any]) -> PlanarSRep:
    if model["Version"] != _PLANAR_VERSION:
        raise InputError(f"the 2D s-rep is in version {model['Version']} of its format", "Update BrainForm")
    return PlanarSRep(*_read_spokes(model["Spokes"]))


def _planar_entry(srep: PlanarSRep) -> dict[str, Any]:
    return {"PlanarSRep": {"Version": _PLANAR_VERSION, "Spokes": list(map(_spoke, srep.bases, srep.spokes))}}


def read_json(path: Path) -> SRep | PlanarSRep:
    """Read the s-rep of a solid or of an outline from a .srep.json file."""
    document = json.loads(read_text(path))
    try:
        if "PlanarSRep" in document:
            return _read_planar(document["PlanarSRep"])
        return _read_solid(document["EllipticalSRep"])
    except KeyError as error:
        raise InputError(f"this is not a whole s-rep: it lacks {error}", "Check that it is the right file") from error


def write_json(path: Path, srep: SRep | PlanarSRep) -> None:
    """Write an s-rep as a .srep.json file, in LPS."""
    document = _solid_entry(srep) if isinstance(srep, SRep) else _planar_entry(srep)
    path.write_text(json.dumps(document, indent=1) + "\n", encoding="utf-8")
