"""A run's TR and slice-timing reference: from the caller, else the JSON sidecar, else the header."""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from brainform.hemo.shared import MAX_TR_S, MIN_TR_S
from brainform.io.bold._bold import BoldFile
from brainform.io.shared import read_text, reading, sidecars
from brainform.shared import InputError, warn


def read_timing(bold: BoldFile, tr_s: float | None = None, slice_time_ref: float | None = None) -> tuple[float, float]:
    """The TR in seconds, and the share of it at which each scan is taken to lie.

    Raises:
        InputError: nothing gives a TR, or the sidecar is damaged.
    """
    sidecar = _sidecar_values(bold.path)
    stated = {"--tr": tr_s, "the sidecar": sidecar.get("RepetitionTime"), "the header": bold.header_tr}
    in_ms = {source for source, value in stated.items() if value and MAX_TR_S < value <= 1000 * MAX_TR_S}
    seconds = {source: value / 1000 if source in in_ms else value for source, value in stated.items() if value}
    usable = {source: float(f"{value:.7g}") for source, value in seconds.items() if MIN_TR_S <= value <= MAX_TR_S}
    if not usable:
        cause = f"neither a JSON sidecar nor the header, which has {bold.header_tr or 0:g} s, gives a usable TR"
        raise InputError(cause, "Give it in seconds with --tr", bold.path)
    source, tr = next(iter(usable.items()))
    if source in in_ms:
        warn(f"{bold.path}: the TR of {stated[source]:g} in {source} was taken as milliseconds; --tr overrides it.")
    if others := [
        f"{other} says {value:g} s" for other, value in seconds.items() if not math.isclose(value, tr, rel_tol=1e-3)
    ]:
        warn(f"{bold.path}: the TR is {tr:g} s by {source}, which was used, but {' and '.join(others)}.")
    if slice_time_ref is None:
        slice_time_ref = sidecar.get("StartTime", 0.0) / tr
        if not 0 <= slice_time_ref <= 1:
            raise InputError("the sidecar's StartTime is not within one TR", "Give --slice-time-ref", bold.path)
    return tr, slice_time_ref


def _sidecar_values(path: Path) -> dict[str, float]:
    values: dict[str, float] = {}
    for sidecar in sidecars(path):
        with reading(sidecar, "a JSON sidecar"):
            fields: dict[str, Any] = json.loads(read_text(sidecar))
            for key in ("RepetitionTime", "StartTime"):
                if fields.get(key) is not None:
                    values[key] = float(fields[key])
            if len(times := np.array(fields.get("VolumeTiming") or (), float)) > 1:
                if np.ptp(np.diff(times)) > 1e-3 * np.diff(times).mean():
                    raise InputError(
                        "its VolumeTiming says that the scans are unevenly spaced", "Give a run with one TR"
                    )
                values |= {"RepetitionTime": np.diff(times).mean(), "StartTime": times[0]}
    return values
