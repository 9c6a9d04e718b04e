"""CSV that holds people's own text, which a spreadsheet must not run as a formula."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from brainform.io.tables._table import is_number

_FORMULA = re.compile(r"'*\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")


def disarmed(text: str) -> str:
    """With the apostrophe that marks a cell as text, if it begins like a formula."""
    return f"'{text}" if _FORMULA.match(text) and not is_number(text) else text


def restored(cell: str) -> str:
    """The inverse of `disarmed`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def write_spreadsheet(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """In UTF-8, a row at a time. None and NaN are empty."""
    with path.open("w", encoding="utf-8", errors="replace", newline="") as stream:
        stream.write(_line(header))
        stream.writelines(map(_line, rows))


def _line(values: Iterable[object]) -> str:
    return ",".join(map(_cell, values)) + "\n"


def _cell(value: object) -> str:
    if isinstance(value, (float, np.floating)):
        return "" if math.isnan(value) else f"{value:.8g}"
    text = "" if value is None else disarmed(str(value))
    # The csv module would leave ; and tabs bare, where a spreadsheet of another locale starts a new cell.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[,;"\t\r\n]', text) else text
