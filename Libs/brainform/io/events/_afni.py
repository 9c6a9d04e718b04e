"""AFNI's timing files: one condition, a row for each run, and entries of the form onset*amplitude:duration."""

from __future__ import annotations

import math
import re
from pathlib import Path

from brainform.io.events._file import Event, EventsFile, modulated
from brainform.shared import InputError

_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_ENTRY = re.compile(rf"({_NUMBER})(?:\*({_NUMBER}(?:,{_NUMBER})*))?(?::({_NUMBER}))?")


def read_afni(text: str, path: Path, condition: str) -> EventsFile:
    sessions = []
    for line, row in enumerate(text.split("\n"), 1):
        if not (words := row.split("#")[0].split()):
            continue
        events, values = [], []
        for word in words:
            if word == "*":  # a run with no events, or padding
                continue
            if not (entry := _ENTRY.fullmatch(word)):
                cause = f"line {line} has {word[:40]!r}, which is not an AFNI onset such as 12.5, 12.5:2 or 12.5*3:2"
                raise InputError(cause, "Correct it, or name the file's format with --events-format")
            events.append(Event(float(entry[1]), float(entry[3] or 0), condition))
            values.append([float(value) for value in entry[2].split(",")] if entry[2] else [])
        # As in 3dDeconvolve's -stim_times_AM2: the mean response, and one that follows each amplitude.
        columns = [
            [row[k] if k < len(row) else math.nan for row in values] for k in range(max(map(len, values), default=0))
        ]
        sessions.append(
            events
            + [event for k, column in enumerate(columns) for event in modulated(events, column, f"amplitude{k + 1}")]
        )
    return EventsFile(path, sessions, condition=condition)
