"""Patterns that no shell has expanded: on Windows, or in a table."""

from __future__ import annotations

import glob
import os
import re
from pathlib import Path


def matches(pattern: str) -> list[Path]:
    """In counting order, so that run-2 comes before run-10."""
    found = glob.glob(pattern)  # noqa: PTH207 (the pattern may be absolute)
    return [Path(each) for each in sorted(found, key=lambda text: re.sub(r"[0-9]+", lambda x: x[0].zfill(12), text))]


def expanded(path: Path) -> list[Path]:
    """The files that its * and ? match; or the path itself, if it exists or matches none."""
    text = os.path.expanduser(path)  # noqa: PTH111 (Path.expanduser raises for an unknown user)
    if os.path.lexists(path):
        return [path]
    return (matches(text.replace("[", "[[]")) if re.search(r"[*?]", text) else []) or [Path(text)]
