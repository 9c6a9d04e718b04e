"""Summaries, records and names, in forms that other programs take."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any


def to_jsonable(value: Any) -> Any:
    """As it would come back from JSON, with None for numbers that are not finite."""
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
    """With ? for each byte of a file's name that is not Unicode. VTK aborts on those, and Matplotlib raises."""
    return name.encode(errors="replace").decode()


def format_list(names: Sequence[str]) -> str:
    """The first few, for a message."""
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")
