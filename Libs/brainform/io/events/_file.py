"""What an events file says, before it is matched to runs."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple


class Event(NamedTuple):
    onset: float
    duration: float
    condition: str
    amplitude: float = 1.0


@dataclass(frozen=True)
class EventsFile:
    path: Path
    sessions: list[list[Event]]
    unit: str | None = "s"  # s, ms or scans; None where the format leaves it open
    stated: bool = False  # the file itself names the unit
    condition: str | None = None  # of a format with one file for each condition


def modulated(events: Iterable[Event], values: Iterable[float], name: str) -> list[Event]:
    """For each condition, a further one whose amplitudes are `values` about their mean. NaN leaves an event out."""
    known: dict[str, list[tuple[Event, float]]] = {}
    for event, value in zip(events, values):
        if value == value:
            known.setdefault(event.condition, []).append((event, value))
    extra = []
    for condition, pairs in known.items():
        if len({value for _, value in pairs}) > 1:
            mean = sum(value for _, value in pairs) / len(pairs)
            extra += [
                event._replace(condition=f"{condition}_x_{name}", amplitude=value - mean) for event, value in pairs
            ]
    return extra
