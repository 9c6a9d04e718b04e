"""The unit of a surface file's coordinates, which no surface format states."""

from __future__ import annotations

import numpy as np

from brainform.io.surfaces.frame import frame_of, in_scanner
from brainform.mesh.pose import transform
from brainform.mesh.surface import Surface, bounds
from brainform.utils.errors import InputError

UNITS = {"mm": 1.0, "m": 1e3, "um": 1e-3}  # in millimetres
# A whole head is 0.3 across in metres, and a mouse's hippocampus 5,000 in microns.
_SMALLEST, _LARGEST = 0.5, 3000.0


def in_millimetres(surface: Surface, unit: str) -> Surface:
    """Convert a surface that has just been read. With "auto", refuse one whose size cannot be in millimetres."""
    frame = frame_of(surface)
    if unit == "auto":
        extent = bounds(surface.vertices)[1].max()
        is_object = extent > 0 and len(surface.faces) >= 4 and not frame.is_map  # fewer triangles enclose nothing
        if is_object and not _SMALLEST <= extent <= _LARGEST:
            word, likely = ("metres", "m") if extent < _SMALLEST else ("microns", "um")
            cause = f"the surface is {extent:.3g} across, which looks like {word} rather than millimetres"
            raise InputError(cause, f'Give `unit="{likely}"`, or `unit="mm"` if that is its size')
        return surface
    if unit not in UNITS:
        raise InputError(f"`unit` is {unit!r}", f"Give one of auto, {', '.join(UNITS)}")
    if unit == "mm":
        return surface
    stored = transform(np.linalg.inv(frame.to_scanner), surface.vertices)  # a scan's geometry is in mm already
    return in_scanner(Surface(UNITS[unit] * stored, surface.faces), frame)
