"""What an events file says, before it is matched to runs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import warn


class Event(NamedTuple):
    """One event, in its file's unit of time."""

    onset: float
    duration: float
    condition: str
    amplitude: float = 1.0
    minutes_power: int = 0  # of SPM's time modulation, whose amplitude is in the file's unit of time to this power


@dataclass(frozen=True)
class EventsFile:
    """The events of each session in a file, with what the file says about them."""

    path: Path
    sessions: list[list[Event]]
    unit: str | None = "s"  # s, ms or scans; None where the format leaves it open
    stated: bool = False  # the file itself names the unit
    condition: str | None = None  # of a format with one file for each condition
    settings: Mapping[str, Sequence[float]] = field(default_factory=dict)  # of its own analysis, by our option
    regressors: Sequence[Mapping[str, Floats]] = ()  # for each session, those that an SPM design has besides its events


def modulated(events: Iterable[Event], values: Iterable[float], name: str, path: Path) -> list[Event]:
    """Return a further condition for each one, whose amplitudes are `values` about their mean. NaN omits an event."""
    known: dict[str, list[tuple[Event, float]]] = {}
    for event, value in zip(events, values):
        if not math.isnan(value):
            known.setdefault(event.condition, []).append((event, value))
    extra = []
    for condition, pairs in known.items():
        if len({value for _, value in pairs}) == 1:
            warn(
                "constant-modulator",
                f"{path}: {name} does not vary within {condition}, so {condition}_x_{name} was left out.",
                [name],
            )
            continue
        mean = sum(value for _, value in pairs) / len(pairs)
        extra += [event._replace(condition=f"{condition}_x_{name}", amplitude=value - mean) for event, value in pairs]
    return extra
