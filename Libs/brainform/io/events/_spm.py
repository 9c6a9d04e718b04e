"""SPM's events: an SPM.mat, or a file of `names`, `onsets` and `durations`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from brainform.io.events._file import Event, EventsFile, modulated
from brainform.shared import InputError


def read_spm(path: Path) -> EventsFile:
    from scipy.io import loadmat

    try:
        stored = loadmat(path, struct_as_record=False, variable_names=("SPM", "names", "onsets", "durations", "pmod"))
    except NotImplementedError as error:
        raise InputError("this is a MATLAB 7.3 file", "Save it again with -v7") from error
    if "SPM" in stored:
        spm = stored["SPM"].item()
        sessions = [[event for u in session.U.ravel() for event in _of_design(u)] for session in spm.Sess.ravel()]
        return EventsFile(path, sessions, "scans" if _text(spm.xBF.item().UNITS) == "scans" else "s", stated=True)
    if not {"names", "onsets", "durations"} <= stored.keys():
        raise InputError("this MATLAB file holds neither SPM nor names, onsets and durations", "Give one that does")
    names, onsets, durations = (stored[key].ravel() for key in ("names", "onsets", "durations"))
    if not len(names) == len(onsets) == len(durations):
        raise InputError("names, onsets and durations differ in length", "Give a cell of each for every condition")
    events, pmods = [], np.ravel(stored.get("pmod", ()))
    for k, name in enumerate(names):
        modulators = zip(pmods[k].name.ravel(), pmods[k].param.ravel(), pmods[k].poly.ravel()) if k < len(pmods) else ()
        events += _condition(name, onsets[k], durations[k], list(modulators))
    return EventsFile(path, [events], unit=None)


def _text(value: Any) -> str:
    while isinstance(value, np.ndarray):
        value = value.ravel()[0]
    return str(value).strip()


def _of_design(u: Any) -> list[Event]:
    modulators = [(p.name, p.P, p.h) for p in np.ravel(getattr(u, "P", ())) if _text(p.name) != "none"]
    return _condition(u.name, u.ons, u.dur, modulators)


def _condition(name: Any, onsets: Any, durations: Any, modulators: list[tuple[Any, Any, Any]]) -> list[Event]:
    onsets, durations, name = np.ravel(onsets).astype(float), np.ravel(durations).astype(float), _text(name)
    if len(durations) not in (1, len(onsets)) or any(np.size(values) != len(onsets) for _, values, _ in modulators):
        raise InputError(
            f"the durations or modulators of {name} do not match its {len(onsets)} onsets", "Give one for each"
        )
    events = [Event(*pair, name) for pair in zip(onsets, np.broadcast_to(durations, len(onsets)))]
    extra = []
    for label, values, order in modulators:
        for power in range(1, min(int(np.ravel(order)[0]), 6) + 1):
            extra += modulated(
                events, np.ravel(values).astype(float) ** power, _text(label) + (f"^{power}" if power > 1 else "")
            )
    return events + extra
