"""What a cell's text is."""

from __future__ import annotations

import re

NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_MISSING = frozenset(("", "n/a", "na", "nan", "#n/a", "null"))


def column_key(name: str) -> str:
    """What tells columns apart: `Trial Type`, `trial-type` and `trial_type` are one name."""
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell.replace("\u2212", "-")))
