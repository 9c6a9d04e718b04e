"""SPM's events: an SPM.mat, or a file of `names`, `onsets` and `durations`."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from brainform.io.events.file import Event, EventsFile
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError
from brainform.utils.text import format_list

_VARIABLES = ("SPM", "names", "onsets", "durations", "pmod", "tmod", "orth")


class _Modulator(NamedTuple):
    name: str
    values: Any
    order: int
    is_time: bool = False  # the values are onsets, which SPM turns into minutes


def read_spm(path: Path) -> EventsFile:
    """Read an SPM.mat, or a file of multiple conditions."""
    from scipy.io import loadmat

    try:
        stored = loadmat(path, struct_as_record=False, variable_names=_VARIABLES)
    except NotImplementedError as error:
        raise InputError("this is a MATLAB 7.3 file", "Save it again with -v7") from error
    if "SPM" in stored:
        return _read_design(path, stored["SPM"].item())
    if not {"names", "onsets", "durations"} <= stored.keys():
        raise InputError("this MATLAB file holds neither SPM nor names, onsets and durations", "Give one that does")
    names, onsets, durations, pmods, tmods, orths = (np.ravel(stored.get(key, ())) for key in _VARIABLES[1:])
    if not len(names) == len(onsets) == len(durations):
        raise InputError("names, onsets and durations differ in length", "Give a cell of each for every condition")
    events = []
    for k, name in enumerate(names):
        modulators = [_Modulator("time", onsets[k], int(_number(tmods[k : k + 1], 0)), True)]
        if k < len(pmods) and np.size(getattr(pmods[k], "name", ())):
            labels, values = pmods[k].name.ravel(), pmods[k].param.ravel()
            orders = [int(_number(pmods[k].poly.ravel()[j : j + 1], 1)) for j in range(len(labels))]
            modulators += [_Modulator(_text(x), values[j], orders[j]) for j, x in enumerate(labels)]
        events += _condition(path, _text(name), onsets[k], durations[k], modulators, _number(orths[k : k + 1], 1))
    _check_names(path, names)
    return EventsFile(path, [events], unit=None)


def _read_design(path: Path, spm: Any) -> EventsFile:
    basis, sessions, regressors = spm.xBF.item(), [], []
    settings = {"tr": [_number(_field(spm, "xY", "RT"), math.nan)], "scans": np.ravel(_field(spm, "nscan")).tolist()}
    settings["slice_time_ref"] = [(_number(_field(basis, "T0"), math.nan) - 1) / _number(_field(basis, "T"), 16)]
    settings["high_pass"] = [1 / _number(_field(spm, "xX", "K", "HParam"), math.nan)]
    for session in spm.Sess.ravel():
        events = []
        for u in session.U.ravel():
            stated = [p for p in np.ravel(_field(u, "P")) if _text(p.name) != "none"]
            modulators = [
                _Modulator(_text(p.name), p.P if np.size(p.P) else u.ons, int(_number(p.h, 1)), not np.size(p.P))
                for p in stated
            ]
            events += _condition(path, _text(u.name), u.ons, u.dur, modulators, _number(_field(u, "orth"), 1))
        sessions.append(events)
        _check_names(path, [u.name for u in session.U.ravel()])
        regressors.append(_regressors(session))
    if _number(_field(basis, "Volterra"), 1) > 1:
        warn(
            "spm-volterra-unread", f"{path} models interactions between events (Volterra), which were left out.", [path]
        )
    unit = _text(basis.UNITS) if np.size(_field(basis, "UNITS")) else "scans"
    unit = {"scans": "scans", "secs": "s"}[unit]
    return EventsFile(path, sessions, unit, stated=True, settings=settings, regressors=regressors)


def _regressors(session: Any) -> dict[str, Floats]:
    """Return a session's further regressors, such as the parameters of motion, under distinct names."""
    columns = _field(session, "C", "C")
    if not np.size(columns):
        return {}
    names = [_text(name) for name in np.ravel(_field(session, "C", "name")) if np.size(name)]
    if not len(set(names)) == len(names) == columns.shape[1]:
        names = [f"R{k + 1}" for k in range(columns.shape[1])]
    return dict(zip(names, columns.T.astype(float)))


def _field(value: Any, *names: str) -> Any:
    """Return a field within nested structures, or an empty tuple if there is none."""
    for name in names:
        value = getattr(next(iter(np.ravel(value)), None), name, ())
    return value


def _number(value: Any, default: float) -> float:
    while isinstance(value, np.ndarray) and value.size:
        value = value.ravel()[0]
    return float(value) if np.size(value) else default


def _text(value: Any) -> str:
    while isinstance(value, np.ndarray):
        value = value.ravel()[0]
    return str(value).strip()


def _check_names(path: Path, names: Iterable[Any]) -> None:
    if twice := [name for name, count in Counter(map(_text, names)).items() if count > 1]:
        note("conditions-merged", f"{path}: conditions that share a name were merged: {format_list(twice)}.", twice)


def _condition(
    path: Path, name: str, onsets: Any, durations: Any, modulators: list[_Modulator], orth: float
) -> list[Event]:
    """Return a condition's events and its modulations, which are orthogonalised in order unless `orth` is 0."""
    onsets, durations = np.ravel(onsets).astype(float), np.ravel(durations).astype(float)
    if not len(onsets) or np.isnan(onsets).all():
        note("run-without-condition", f"{path}: {name} has no events in a run.", [path])
        return []
    if len(durations) not in (1, len(onsets)) or any(
        np.size(modulator.values) != len(onsets) for modulator in modulators
    ):
        raise InputError(
            f"the durations or modulators of {name} do not match its {len(onsets)} onsets", "Give one for each"
        )
    if (durations < 0).any():
        raise InputError(f"{name} has a negative duration", "Give 0 or more")
    events = [Event(*pair, name) for pair in zip(onsets, np.broadcast_to(durations, len(onsets)))]
    extra, earlier = [], np.zeros((len(onsets), 0))
    for modulator, power in [(x, k) for x in modulators for k in range(1, min(x.order, 6) + 1)]:
        label = f"{name}_x_{modulator.name}" + (f"^{power}" if power > 1 else "")
        values = np.ravel(modulator.values).astype(float) ** power
        if not np.isfinite(values).all():
            warn("incomplete-modulator", f"{path}: {label} lacks some of its values, and was left out.", [label])
            continue
        rest = values - values.mean() - earlier @ (earlier.T @ (values - values.mean()))
        if np.linalg.norm(rest) <= 1e-9 * np.linalg.norm(values):
            note(
                "redundant-modulator",
                f"{path}: {label} adds nothing to {name} and its earlier modulations, and was left out.",
                [label],
            )
            continue
        minutes_power = power if modulator.is_time else 0
        earlier = np.column_stack([earlier, rest / np.linalg.norm(rest)])
        for event, amplitude in zip(events, rest if orth else values):
            extra.append(event._replace(condition=label, amplitude=amplitude, minutes_power=minutes_power))
    return events + extra
