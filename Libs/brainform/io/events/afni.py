"""AFNI's timing files, as 3dDeconvolve reads them: one condition, with entries of the form onset*amplitude:duration."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from brainform.io.events.file import Event, EventsFile, modulated
from brainform.utils.diagnostics import note
from brainform.utils.errors import InputError, error_context

_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_ENTRY = re.compile(rf"({_NUMBER})((?:\*{_NUMBER}(?:[,*]{_NUMBER})*)?)(?::({_NUMBER}))?")


class _Entry(NamedTuple):
    onset: float
    duration: float
    amplitudes: list[float]


def read_afni(texts: Sequence[tuple[Path, str]], condition: str, lengths: Sequence[float]) -> EventsFile:
    """Read a condition's file, or its file for each run. `lengths` are the runs', in the files' unit of time."""
    rows: list[list[_Entry]] = []
    for path, text in texts:
        with error_context(path):
            rows += _by_run(text, path, lengths if len(texts) == 1 else [math.inf])
    path = texts[0][0]
    if early := sum(entry.onset < 0 for row in rows for entry in row):
        note("negative-times", f"{path}: {early} negative times were left out, as AFNI does.", [path])
    placed = [(run, entry) for run, row in enumerate(rows) for entry in row if entry.onset >= 0]
    sessions = [[Event(x.onset, x.duration, condition) for x in row if x.onset >= 0] for row in rows]
    if len({len(entry.amplitudes) for _, entry in placed}) > 1:
        raise InputError("some events have more amplitudes than others", "Give each the same number", path)
    # As in -stim_times_AM2: the mean response, and one that follows each amplitude about its mean over all runs.
    within = [(run, x) for run, x in placed if len(rows) != len(lengths) or x.onset < lengths[run]]
    events = [Event(entry.onset, entry.duration, condition) for _, entry in within]
    for k, values in enumerate(zip(*(entry.amplitudes for _, entry in within)), 1):
        for (run, _), event in zip(within, modulated(events, values, f"amplitude{k}", path)):
            sessions[run].append(event)
    return EventsFile(path, sessions, condition=condition)


def _by_run(text: str, path: Path, lengths: Sequence[float]) -> list[list[_Entry]]:
    """Split a file into runs. A row is a run, but a single column counts from the start of the first run."""
    lines = [(line, words) for line, row in enumerate(text.split("\n"), 1) if (words := row.split("#")[0].split())]
    rows = [[_entry(word, line) for word in words if word != "*"] for line, words in lines]  # * stands for no event
    if len(rows) < 2 or any(len(words) > 1 or words == ["*"] for _, words in lines):
        return rows
    entries = [row[0] for row in rows]
    if len({entry.onset for entry in entries}) <= len(entries) / 2 > len(lengths):
        raise InputError("this looks like a value for each scan, not a list of onsets", "Give the events' times")
    if len(rows) == len(lengths) and all(entry.onset < length for entry, length in zip(entries, lengths)):
        cause = "this could be one event for each run, or times that all count from the first run"
        raise InputError(cause, "Give a row for each run, with a * after its last event")
    starts = np.cumsum([0, *lengths[:-1]])
    runs = (np.searchsorted(starts, [entry.onset for entry in entries], side="right") - 1).clip(0)
    return [
        [x._replace(onset=x.onset - start) for x, run in zip(entries, runs) if run == k]
        for k, start in enumerate(starts)
    ]


def _entry(word: str, line: int) -> _Entry:
    match = _ENTRY.fullmatch(word)
    if not match:
        cause = f"line {line} has {word[:40]!r}, which is not an AFNI onset such as 12.5, 12.5:2 or 12.5*3:2"
        raise InputError(cause, "Correct it, or name the file's format with `events_format`")
    if float(match[3] or 0) < 0:
        raise InputError(f"line {line} has a negative duration", "Give 0 or more")
    return _Entry(float(match[1]), float(match[3] or 0), list(map(float, re.findall(_NUMBER, match[2]))))
