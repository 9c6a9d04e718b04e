"""Summaries, records and names, in forms that other programs take."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

_NAMES_SHOWN = 6


def to_jsonable(value: Any) -> Any:
    """Return a value as it would come back from JSON, with None for numbers that are not finite."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): to_jsonable(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [to_jsonable(item) for item in value]
    if isinstance(value, Path):
        return str(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value


def legible(name: str) -> str:
    """Return a file's name with ? for each byte that is not Unicode. VTK aborts on those, and matplotlib raises."""
    return name.encode(errors="replace").decode()


def format_list(names: Iterable[object]) -> str:
    """Return all of the names, for a diagnostic's message."""
    return ", ".join(map(str, names))


def abbreviate(names: Sequence[str]) -> str:
    """Return the first few names, and how many more there are."""
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return format_list(names[:_NAMES_SHOWN]) + more
