"""Events in tables: BIDS, and the headerless ones of FSL and PyHRF."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from brainform.io.events.file import Event, EventsFile, modulated
from brainform.io.files import reading
from brainform.io.sidecars import sidecars
from brainform.io.tables.cells import column_key, is_missing, is_number
from brainform.io.tables.table import Table, parse_table
from brainform.io.text import read_json
from brainform.utils.arrays import Bools, Floats
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError

_ONSETS, _DURATIONS = (
    ("onset", "onsets", "onset_s", "onset (s)"),
    ("duration", "durations", "duration_s", "duration (s)"),
)
_CONDITIONS = ("trial_type", "trialtype", "condition", "stim_type", "event_type")
_NOT_CONDITIONS = ("stim_file", "HED", "channel")  # BIDS defines these, and lets trial_type be absent
_AMPLITUDES = ("modulation", "amplitude")
_NO_CONDITION = ("", "n/a", "N/A", "NA", "nan", "NaN", "#N/A")  # not null or na, which experiments use as names
_SECONDS = {"s": 1.0, "ms": 1e-3}


def read_bids(text: str, path: Path, condition_column: str | None, modulators: Sequence[str]) -> EventsFile:
    """Read a table with named columns, as BIDS defines it."""
    table = parse_table(text, path, _ONSETS, cased=(*_ONSETS, *_DURATIONS, *_AMPLITUDES, *_CONDITIONS))
    onset, duration = table.find(*_ONSETS) or "onset", table.find(*_DURATIONS) or "duration"
    table = replace(table, alike=(onset, duration))
    onsets, units = table.numbers(onset), _units(path) if path.stem.endswith("events") else {}
    conditions = _conditions(table, condition_column)
    amplitude = table.find("modulation")
    amplitudes = table.numbers(amplitude) if amplitude else np.ones(len(onsets))
    unused = table.find("amplitude")
    if unused and not amplitude and unused not in modulators and len(set(table.text(unused))) > 1:
        warn(
            "amplitude-column",
            f"{path}: the column {unused} was not used. To scale each event's response by it, name it modulation.",
            [unused],
        )
    kept = ~np.isnan(onsets + amplitudes) & np.array([name not in _NO_CONDITION for name in conditions], bool)
    if not kept.all():
        first = table.lines[int(kept.argmin())]
        warn(
            "incomplete-events",
            f"{path}: {np.sum(~kept)} rows, the first on line {first}, lack an onset, "
            "condition or modulation and were left out.",
            [path],
        )
    unit = units.get(onset, "s")
    durations = _durations(table, kept) * _SECONDS[units.get(duration, "s")] / _SECONDS[unit]
    rows = zip(onsets, durations, conditions, amplitudes)
    events = [Event(*row) for row, keep in zip(rows, kept) if keep]
    extra = []
    for name in modulators:
        values = table.numbers(name)[kept]
        if events and np.isnan(values).all():
            raise InputError(f"the column {name} has no values", "Fill it in, or leave it out of `modulators`")
        extra += modulated(events, values, name, path)
    return EventsFile(path, [events + extra], unit, stated=unit != "s")


def _units(path: Path) -> dict[str, str]:
    """Return the unit of the onsets and of the durations, where a JSON sidecar gives them."""
    units = {}
    for sidecar in sidecars(path, "events"):
        with reading(sidecar, "a JSON sidecar"):
            fields = read_json(sidecar)
            for column in ("onset", "duration"):
                if not isinstance(fields.get(column), dict) or not fields[column].get("Units"):
                    continue
                unit = str(fields[column]["Units"]).lower()
                match = re.fullmatch(r"(m|milli)?s(ec(ond)?s?)?", unit.strip("[]() "))
                if not match:
                    raise InputError(f"it gives the {column}s in {unit}", "Give them in seconds, as BIDS asks")
                units[column] = "ms" if match[1] else "s"
    return units


def read_fsl(text: str, path: Path, condition: str) -> EventsFile:
    """Read FSL's three columns, which hold one condition."""
    if not text.strip():
        return EventsFile(path, [[]], condition=condition)
    table = parse_table(text.replace("\t", " "), path, columns=("onset", "duration", "amplitude"))
    events = _complete_events(replace(table, alike=table.columns), [condition] * len(table.rows))
    return EventsFile(path, [[event for event in events if event.amplitude != 0]], condition=condition)


def read_pyhrf(text: str, path: Path) -> EventsFile:
    """Read PyHRF's paradigm file, which holds every session."""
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
    return [Event(*row) for row in zip(onsets, _durations(table, ~np.isnan(onsets)), conditions, amplitudes)]


def _durations(table: Table, used: Bools) -> Floats:
    column = table.find(*_DURATIONS)
    near = [name for name in table.columns if column_key(name).startswith("dur")]
    if column is None and near:
        raise InputError(
            f"there is no column duration, but there is {near[0]}", "Name it duration, in the onsets' unit"
        )
    durations = table.numbers(column) if column else np.full(len(table.rows), np.nan)
    if (durations < 0).any():
        raise InputError(f"line {table.lines[int(np.argmax(durations < 0))]} has a negative duration", "Give 0 or more")
    if unknown := int(np.isnan(durations[used]).sum()):
        warn(
            "missing-durations",
            f"{table.path}: {unknown} events have no duration and were taken as instantaneous.",
            [table.path],
        )
    return np.nan_to_num(durations)


def _conditions(table: Table, column: str | None) -> list[str]:
    if chosen := column or table.find(*_CONDITIONS):
        return [" ".join(name.split()) for name in table.text(chosen)]
    known = set(map(column_key, (*_ONSETS, *_DURATIONS, *_AMPLITUDES)))
    others = [name for name in table.columns if column_key(name) not in known]
    own = [name for name in others if name not in _NOT_CONDITIONS]
    if any(not (is_number(cell) or is_missing(cell)) for name in own for cell in table.text(name)):
        raise InputError("there is no column trial_type", f"Choose `condition_column` from {', '.join(others)}")
    if others:
        warn(
            "no-condition-column",
            f"{table.path} has no column trial_type, so all events are one condition. "
            f"`condition_column` can name one of {', '.join(others)}.",
            others,
        )
    return ["stimulus"] * len(table.rows)
