"""Telling when interpolation to a coarser mesh has skipped a map's detail."""

from __future__ import annotations

import numpy as np

from brainform.mesh.surface import Surface
from brainform.morph.resampling import resample
from brainform.utils.arrays import Array
from brainform.utils.diagnostics import warn

_COARSER = 3  # times fewer vertices, from which detail can be skipped
_ALIASED = 0.4  # of the values' standard deviation


def warn_of_aliasing(given: Array, interpolated: Array, sphere: Surface, target: Surface) -> None:
    """Warn if the first interpolated map lies far from the averages over the target's cells."""
    if len(sphere.vertices) <= _COARSER * len(target.vertices):
        return
    given, interpolated = (each.reshape(len(each), -1)[:, 0] for each in (given, interpolated))
    error = interpolated - resample(given, sphere, target, method="area")
    known = np.isfinite(error)
    if known.any() and error[known].std() > _ALIASED * interpolated[known].std() > 1e-9:
        cause = "the values vary between the target's vertices, where interpolation skips them"
        warn("aliasing", f'{cause}; `method="area"` averages')
