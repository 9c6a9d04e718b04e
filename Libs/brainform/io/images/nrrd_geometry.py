"""Where a NRRD's voxels lie, in space and in time."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from brainform.io.files import LPS_FLIP
from brainform.io.images.voxel_data import affine_from, millimetres_in
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError

_SPACES = {
    **dict.fromkeys(("ras", "rast", "right-anterior-superior"), (1.0, 1.0, 1.0)),
    **dict.fromkeys(("las", "last", "left-anterior-superior"), (-1.0, 1.0, 1.0)),
    **dict.fromkeys(("lps", "lpst", "left-posterior-superior"), (-1.0, -1.0, 1.0)),
}
_UNNAMED = ("", "scanner-xyz", "3d-right-handed", "3d-left-handed")
_SPATIAL_KINDS = ("domain", "space", "???", "none")
_SECONDS = {"s": 1.0, "sec": 1.0, "second": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "us": 1e-6, "min": 60.0}


def nrrd_geometry(path: Path, fields: Mapping[str, str], count: int) -> tuple[list[int], Floats, float | None]:
    """Return which of the `count` axes are spatial, their affine, and the time step in seconds."""

    def by_axis(name: str, default: str) -> list[str]:
        words = _words(fields.get(name, "")) or [default] * count
        if len(words) != count:
            raise InputError(f"the NRRD header gives {len(words)} {name} for {count} axes", "Export the image again")
        return words

    kinds, units = [kind.lower() for kind in by_axis("kinds", "none")], by_axis("units", "")
    if any(kind == "complex" or kind.endswith("-color") for kind in kinds):
        raise InputError("the voxels are colours or complex numbers", "Give an image with one number a voxel")
    spacings = np.array(by_axis("spacings", "nan"), float)
    if "spacedirections" in fields:
        vectors = _vectors(fields["spacedirections"])
        if len(vectors) != count or len({len(vector) for vector in vectors if vector}) != 1:
            raise InputError("the NRRD header's space directions do not fit its axes", "Export the image again")
        spatial = [axis for axis, vector in enumerate(vectors) if any(vector[:3]) or len(vector) in (2, 3)]
        if len(spatial) not in (2, 3) or any(any(vectors[axis][3:]) for axis in spatial):
            raise InputError("the image does not have two or three axes in space alone", "Resample it to a plain grid")
        space_units = [*_words(fields.get("spaceunits", "")), "", "", "", ""]
        scales = np.array([millimetres_in(unit, path) for unit in space_units[:3]])
        steps = np.array([[*vectors[axis], 0][:3] for axis in spatial]) * scales
        origin = np.array([*_vectors(fields.get("spaceorigin", "(0,0,0)"))[0], 0][:3]) * scales
        times = [(vector[3], space_units[3]) for vector in vectors if len(vector) > 3 and vector[3]]
    else:
        spatial = [axis for axis, kind in enumerate(kinds) if kind in _SPATIAL_KINDS]
        measured = [axis for axis in spatial if np.isfinite(spacings[axis])]
        spatial, times = (measured if len(measured) > 1 else spatial)[:3], []
        sizes, firsts = _along_axes(fields, by_axis, spacings)
        scales = np.array([millimetres_in(units[axis], path) for axis in spatial])
        steps, origin = np.eye(3)[: len(spatial)] * (sizes[spatial] * scales)[:, None], firsts[spatial] * scales
        origin = np.array(_vectors(fields["spaceorigin"])[0][:3]) if "spaceorigin" in fields else origin
    times += [(spacings[k], units[k]) for k in range(count) if k not in spatial and np.isfinite(spacings[k])]
    # A step of 1 without a unit is what a writer puts when it knows none.
    tr_s = next((step * _SECONDS.get(unit.lower() or "s", 0) for step, unit in times if unit or step != 1), None)
    return spatial, affine_from(steps, origin, _signs(path, fields, len(spatial))), tr_s


def _along_axes(fields: Mapping[str, str], by_axis: Callable[[str, str], list[str]], spacings: Floats) -> Floats:
    """Return each axis's step, and the place of its first sample, in a file without space directions."""
    lows, highs, lengths = (np.array(by_axis(name, "nan"), float) for name in ("axismins", "axismaxs", "sizes"))
    cells = np.array(by_axis("centers" if "centers" in fields else "centerings", "cell")) != "node"
    steps = np.where(np.isfinite(spacings), spacings, (highs - lows) / np.maximum(lengths - 1 + cells, 1))
    steps = np.where(np.isfinite(steps), steps, 1.0)
    return np.array([steps, np.nan_to_num(lows + cells * steps / 2)])


def names_space(fields: Mapping[str, str]) -> bool:
    """Return whether a header says which way its axes run in the body."""
    return fields.get("space", "").lower().removesuffix("-time") not in _UNNAMED


def _signs(path: Path, fields: Mapping[str, str], axes: int) -> Floats:
    if names_space(fields):
        return np.array(_SPACES[fields["space"].lower().removesuffix("-time")])
    if axes > 2:
        warn(
            "orientation-assumed",
            f"{path.name} names no anatomical space; it was taken as LPS, as Slicer does",
            [path.name],
        )
    return LPS_FLIP


def _words(text: str) -> list[str]:
    return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', text)]


def _vectors(text: str) -> list[list[float]]:
    """Return each `(x,y,z)` as a list, and an empty list for each `none`."""
    vectors = [[float(x) for x in group.split(",") if x] for group in re.findall(r"\(([^)]*)\)|none", text)]
    return [[] if np.isnan(vector).all() else vector for vector in vectors]
