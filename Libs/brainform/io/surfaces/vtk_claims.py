"""VTK's readers trust the counts in a file, and crash or fill the memory on false ones. These checks come first."""

from __future__ import annotations

import re

import numpy as np

from brainform.io.files import MAX_DEFLATE_RATIO
from brainform.utils.errors import InputError

_SECTION = re.compile(
    rb"\n(POINTS|POINT_DATA|CELL_DATA|VERTICES|LINES|POLYGONS|TRIANGLE_STRIPS) +(\S+)(?: +([-\d]+))?[^\n]*\n",
    re.IGNORECASE,
)


def _require(holds: bool, what: str) -> None:
    if not holds:
        raise InputError(
            f"the file is cut short or damaged: it does not hold the {what} that it states", "Copy or export it again"
        )


def _cells_add_up(numbers: list[int], cells: int) -> bool:
    """Return whether the numbers hold that many cells. Before version 5, each is its size and then its corners."""
    at = 0
    for _ in range(cells):
        if at >= len(numbers) or numbers[at] < 0:
            return False
        at += numbers[at] + 1
    return at == len(numbers)


def _check_legacy(raw: bytes) -> None:
    binary = bool(re.search(rb"\n\s*BINARY", raw[:1024], re.IGNORECASE))
    for section in _SECTION.finditer(raw):
        name, count, size, start = section[1].decode(), int(section[2]), int(section[3] or 0), section.end()
        _require(0 <= count <= len(raw) and 0 <= size <= len(raw) - start, name)
        if section[3] and not raw[start : start + 20].lstrip().upper().startswith(b"OFFSETS"):
            if binary:
                numbers = np.frombuffer(raw, ">i4", min(size, (len(raw) - start) // 4), start).tolist()
            else:
                numbers = [int(word) for word in raw[start:].split(maxsplit=size)[:size]]
            _require(len(numbers) == size and _cells_add_up(numbers, count), name)


def _check_xml(raw: bytes) -> None:
    for name, count in re.findall(rb'NumberOf(\w+)\s*=\s*"\s*(-?\d+)', raw):
        limit = 10_000 if name == b"Components" else MAX_DEFLATE_RATIO * len(raw)
        _require(0 <= int(count) <= limit, name.decode().lower())


def _check_stl(raw: bytes) -> None:
    if b"\0" in raw[:1024]:  # binary
        _require(len(raw) >= 84 + 50 * int.from_bytes(raw[80:84], "little"), "triangles")


CHECKS = {".vtk": _check_legacy, ".vtp": _check_xml, ".stl": _check_stl}
