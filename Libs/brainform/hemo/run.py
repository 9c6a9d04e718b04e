"""One run of an experiment: its BOLD series and its events."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from brainform.utils.arrays import Array, Floats
from brainform.utils.errors import InputError

MIN_TR_S, MAX_TR_S = 0.01, 30.0
MIN_SCANS, MAX_SCANS = 10, 100_000


@dataclass(frozen=True, eq=False, init=False)
class Events:
    """One entry for each event. A single duration, condition or amplitude serves for all.

    Onsets count from the start of the first scan. An event of up to a second is one instantaneous event, spread
    over its duration; a longer one is one such event a second. `amplitudes` scale the responses.

    Raises:
        InputError: the lengths differ, a number is not finite, or a duration is negative.
    """

    onsets_s: Floats
    durations_s: Floats
    conditions: tuple[str, ...]
    amplitudes: Floats

    def __init__(
        self, onsets_s: Any, durations_s: Any = 0.0, conditions: Any = "stimulus", amplitudes: Any = 1.0
    ) -> None:
        count = np.size(onsets_s)
        for name, given in (("onsets_s", onsets_s), ("durations_s", durations_s), ("amplitudes", amplitudes)):
            values = _for_each_event(given, float, name, count)
            broken = np.flatnonzero(~np.isfinite(values) | ((values < 0) & (name == "durations_s")))
            if len(broken):
                cause = f"event {broken[0] + 1} has {values[broken[0]]:g} among the {name.removesuffix('_s')}"
                raise InputError(cause, "Give finite numbers, and durations of 0 or more")
            object.__setattr__(self, name, values)
        object.__setattr__(self, "conditions", tuple(_for_each_event(conditions, str, "conditions", count).tolist()))


def _for_each_event(given: Any, kind: type, name: str, count: int) -> Array:
    try:
        return np.broadcast_to(np.array(given, kind), count)
    except (TypeError, ValueError) as error:
        cause = f"{name} does not hold one {'name' if kind is str else 'number'} for each of {count} events"
        raise InputError(cause, "Give one value, or one for each event") from error


@dataclass(frozen=True, eq=False)
class Run:
    """`bold` is (x, y, z, scans), (vertices, scans), or (voxels of the mask, scans) as `volume[mask]` gives it.

    `confounds` maps names to series of one value a scan. `slice_time_ref` is the moment that each scan stands
    for, as a share of the TR: 0 for its start, 0.5 after slice timing was corrected to the middle slice.

    Raises:
        InputError: a wrong shape, an unlikely TR, or confounds that do not fit the scans.
    """

    bold: Array
    tr_s: float
    events: Events
    confounds: dict[str, Floats] = field(default_factory=dict)
    slice_time_ref: float = 0.0

    def __post_init__(self) -> None:
        bold = np.asarray(self.bold)
        if bold.ndim not in (2, 4) or bold.dtype.kind not in "iuf":
            cause = f"the BOLD data have shape {bold.shape} and type {bold.dtype}"
            raise InputError(cause, "Give real numbers, as (x, y, z, scans) or (vertices, scans)")
        if not MIN_SCANS <= bold.shape[-1] <= MAX_SCANS:
            raise InputError(f"the run has {bold.shape[-1]} scans", f"Give a series of {MIN_SCANS} to {MAX_SCANS}")
        if not (math.isfinite(self.tr_s) and MIN_TR_S <= self.tr_s <= MAX_TR_S):
            raise InputError(f"the TR is {self.tr_s:g} s", f"Give it in seconds, from {MIN_TR_S:g} to {MAX_TR_S:g}")
        if not 0 <= self.slice_time_ref <= 1:
            raise InputError(f"the slice-time reference is {self.slice_time_ref:g}", "Give a share of the TR, 0 to 1")
        confounds = {str(name): np.asarray(values, float) for name, values in self.confounds.items()}
        for name, values in confounds.items():
            if values.shape != bold.shape[-1:]:
                cause = f"the confound {name} has {values.size} values, but the run has {bold.shape[-1]} scans"
                raise InputError(cause, "Give the confounds of this run")
            if not np.isfinite(values).all():
                raise InputError(f"the confound {name} has values that are not finite", "Fill them in")
        object.__setattr__(self, "bold", bold)
        object.__setattr__(self, "confounds", confounds)

    @property
    def scans(self) -> int:
        return int(self.bold.shape[-1])
