"""What a NIfTI header says that its voxels are, and saying so in one."""

from __future__ import annotations

import re
from typing import Any

from brainform.utils.quantity import KINDS, Quantity, quantity_by_intent

_LAST_INTENT = 1002  # of those that name a quantity
_OWN_NAME = re.compile(r"(\S*) ?(?:\[(.+)\])?")  # such as "p", "[mm]" or "effect [%]"
_SPM_STATISTICS = {"T": "t", "F": "F", "Z": "z"}


def read_quantity(header: Any) -> Quantity:
    """Return the quantity that the intent states, or else SPM's description."""
    own = _OWN_NAME.fullmatch(header["intent_name"].item().decode(errors="replace"))
    if own and (own[1] in KINDS or (own[2] and not own[1])):
        return Quantity(own[1], own[2] or "")
    spm = re.match(r"SPM\{([TFZ])", header["descrip"].item().decode(errors="replace"))
    return Quantity(_SPM_STATISTICS[spm[1]]) if spm else quantity_by_intent(int(header["intent_code"]))


def write_quantity(header: Any, quantity: Quantity) -> None:
    """State a quantity by NIfTI's intent code, if it has one, and by the intent's name."""
    if quantity.kind:
        codes = (code for code in range(_LAST_INTENT + 1) if quantity_by_intent(code).kind == quantity.kind)
        header["intent_code"] = next(codes, 0)
    name = f"{quantity.kind} [{quantity.unit}]".strip().encode()
    fits = len(name) <= header["intent_name"].itemsize
    header["intent_name"] = name if quantity.unit and fits else quantity.kind
