"""What a file says about its maps, as the entries that GIFTI, CIFTI and VTK files all hold under the same keys."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from brainform.utils.quantity import KINDS, UNSTATED, Quantity

STRUCTURE, MESH = "AnatomicalStructurePrimary", "MeshFingerprint"
_DECIMAL = re.compile(r"-?(\d*\.?\d+([eE][+-]?\d+)?|\d+\.)")
_LONGEST_TR_S = 30.0


class Frames(NamedTuple):
    """What a file says about its several maps, or its series."""

    names: Sequence[str] = ()
    tr_s: float | None = None
    first_scan_s: float | None = None  # the time for which the first scan stands
    quantities: Sequence[Quantity] = ()  # one for each map, or one for all

    @property
    def quantity(self) -> Quantity:
        """The quantity of all the maps, which is unknown if they differ."""
        return self.quantities[0] if len(set(self.quantities)) == 1 else UNSTATED

    @property
    def start_s(self) -> float | None:
        """The time within a TR for which each scan stands, unless the series starts outside its first TR."""
        is_within = self.first_scan_s is not None and 0 <= self.first_scan_s <= (self.tr_s or _LONGEST_TR_S)
        return self.first_scan_s if is_within else None

    def quantity_of(self, index: int) -> Quantity:
        """Return one map's quantity."""
        return self.quantities[index] if len(self.quantities) > 1 else self.quantity


def quantity_entries(quantity: Quantity) -> dict[str, str]:
    """Return the entries that state a quantity."""
    return {key: value for key, value in (("Quantity", quantity.kind), ("Units", quantity.unit)) if value}


def stated_quantity(entries: Mapping[str, str]) -> Quantity:
    """Return the quantity that entries state. Another program's word for a kind is passed over."""
    kind = entries.get("Quantity", "")
    return Quantity(kind if kind in KINDS else "", entries.get("Units") or "")


def timing_entries(frames: Frames) -> dict[str, str]:
    """Return the entries that state a series' timing."""
    times = {"TimeStep": frames.tr_s, "StartTime": frames.first_scan_s}
    entries = {key: f"{value:.7g}" for key, value in times.items() if value is not None}
    return {**entries, "TimeUnits": "s"} if entries else {}


def stated_timing(entries: Mapping[str, str]) -> tuple[float | None, float | None]:
    """Return the TR and the time of the first scan, in seconds.

    GIFTI gives TimeStep no unit, and FreeSurfer writes milliseconds. No TR is in doubt between the two.
    """
    texts = [(entries.get(key) or "").replace(",", ".") for key in ("TimeStep", "StartTime")]
    step, start = (float(text) if _DECIMAL.fullmatch(text) else None for text in texts)
    if step is None or step <= 0:
        return None, start
    return step / 1000 if step > _LONGEST_TR_S and entries.get("TimeUnits") != "s" else step, start
