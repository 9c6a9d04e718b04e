"""Events in tables: BIDS, and the headerless ones of FSL and PyHRF."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from brainform.io.events._file import Event, EventsFile, modulated
from brainform.io.tables import Table, column_key, is_missing, is_number, parse_table
from brainform.shared import Bools, Floats, InputError, warn

_ONSETS, _DURATIONS = (
    ("onset", "onsets", "onset_s", "onset (s)"),
    ("duration", "durations", "duration_s", "duration (s)"),
)
_CONDITIONS = ("trial_type", "trialtype", "condition", "stim_type", "event_type")
_AMPLITUDES = ("modulation", "amplitude")


def read_bids(text: str, path: Path, condition_column: str | None, modulators: Sequence[str]) -> EventsFile:
    table = parse_table(text, path, _ONSETS)
    onsets = table.numbers(table.find(*_ONSETS) or "onset")
    conditions = _conditions(table, condition_column)
    amplitude = table.find(*_AMPLITUDES)
    amplitudes = table.numbers(amplitude) if amplitude else np.ones(len(onsets))
    kept = ~np.isnan(onsets + amplitudes) & ~np.array(list(map(is_missing, conditions)), bool)
    if not kept.all():
        first = table.lines[int(kept.argmin())]
        warn(
            f"{path}: {np.sum(~kept)} rows, the first on line {first}, lack an onset, "
            "condition or amplitude and were left out."
        )
    rows = zip(onsets, _durations(table, kept), conditions, amplitudes)
    events = [Event(*row) for row, keep in zip(rows, kept) if keep]
    extra = [modulated(events, table.numbers(name)[kept], name) for name in modulators]
    for name, more in zip(modulators, extra):
        if not more:
            raise InputError(f"the column {name} varies within no condition", "Take it out of --modulators")
    return EventsFile(path, [events + [event for more in extra for event in more]])


def read_fsl(text: str, path: Path, condition: str) -> EventsFile:
    table = parse_table(text.replace("\t", " "), path, columns=("onset", "duration", "amplitude"))
    events = _complete_events(table, [condition] * len(table.rows))
    return EventsFile(path, [[event for event in events if event.amplitude != 0]], condition=condition)


def read_pyhrf(text: str, path: Path) -> EventsFile:
    table = parse_table(text, path, columns=("session", "condition", "onset", "duration", "amplitude"))
    sessions: dict[float, list[Event]] = {}
    for session, event in zip(_complete(table, "session"), _complete_events(table, table.text("condition"))):
        sessions.setdefault(session, []).append(event)
    return EventsFile(path, [sessions[session] for session in sorted(sessions)])


def _complete(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    if np.isnan(values).any():
        raise InputError(f"line {table.lines[int(np.isnan(values).argmax())]} has no {column}", "Fill it in")
    return values


def _complete_events(table: Table, conditions: list[str]) -> list[Event]:
    onsets = _complete(table, "onset")
    amplitudes = _complete(table, "amplitude") if table.find("amplitude") else np.ones(len(onsets))
    return [Event(*row) for row in zip(onsets, _durations(table, onsets == onsets), conditions, amplitudes)]


def _durations(table: Table, used: Bools) -> Floats:
    column = table.find(*_DURATIONS)
    if column is None and (near := [name for name in table.columns if column_key(name).startswith("dur")]):
        raise InputError(
            f"there is no column duration, but there is {near[0]}", "Name it duration, in the onsets' unit"
        )
    durations = table.numbers(column) if column else np.full(len(table.rows), np.nan)
    if (durations < 0).any():
        raise InputError(f"line {table.lines[int(np.argmax(durations < 0))]} has a negative duration", "Give 0 or more")
    if unknown := int(np.isnan(durations[used]).sum()):
        warn(f"{table.path}: {unknown} events have no duration and were taken as instantaneous.")
    return np.nan_to_num(durations)


def _conditions(table: Table, column: str | None) -> list[str]:
    if chosen := column or table.find(*_CONDITIONS):
        return [" ".join(name.split()) for name in table.text(chosen)]
    others = [
        name for name in table.columns if column_key(name) not in map(column_key, (*_ONSETS, *_DURATIONS, *_AMPLITUDES))
    ]
    if any(not (is_number(cell) or is_missing(cell)) for name in others for cell in table.text(name)):
        raise InputError("there is no column trial_type", f"Choose --condition-column from {', '.join(others)}")
    if others:
        warn(
            f"{table.path} has no column trial_type, so all events are one condition. "
            f"--condition-column can name one of {', '.join(others)}."
        )
    return ["stimulus"] * len(table.rows)
