"""Reading PLY meshes. VTK's own reader crashes the process on a file that is cut short."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from brainform.io.binary import take
from brainform.io.surfaces.text_meshes import fans
from brainform.utils.arrays import Array, Floats, Ints
from brainform.utils.errors import InputError

_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4", "float": "f4"}
_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}


class _Body:
    """The data after the header. Text is turned into doubles, and then read like binary."""

    def __init__(self, raw: bytes, encoding: str) -> None:
        self.text, self.order, self.offset = encoding == "ascii", _ORDERS[encoding], 0
        self.raw = np.array(raw.split(), float).tobytes() if self.text else raw

    def dtype(self, name: str) -> str:
        return "f8" if self.text else self.order + np.dtype(_TYPES.get(name, name)).str[1:]

    def _row_type(self, properties: list[list[str]]) -> np.dtype[np.void]:
        """Return the layout of the next row."""
        fields: list[tuple[str, str, tuple[int, ...]]] = []
        for *types, name in properties:
            shape: tuple[int, ...] = ()
            if types[0] == "list":
                shape = (int(take(self.raw, self.offset + np.dtype(fields).itemsize, self.dtype(types[1]), 1)[0]),)
                fields.append((f"{name} length", self.dtype(types[1]), ()))
            fields.append((name, self.dtype(types[-1]), shape))
        return np.dtype(fields)

    def element(self, count: int, properties: list[list[str]]) -> list[Array]:
        """Read an element's rows, as runs in which each list has one length."""
        runs, ahead = [], count
        while count > 0:
            layout = self._row_type(properties)
            held = (len(self.raw) - self.offset) // layout.itemsize
            rows = take(self.raw, self.offset, layout, max(1, min(count, ahead, held)))
            for name in (f"{words[-1]} length" for words in properties if words[0] == "list"):
                rows = rows[: np.argmax(np.r_[rows[name] != rows[name][0], True])]
            runs.append(rows)
            self.offset, count, ahead = self.offset + rows.nbytes, count - len(rows), 2 * len(rows)
        return runs


def read_ply(path: Path) -> tuple[Floats, Ints]:
    """Return the vertices as stored, and the polygons as fans of triangles."""
    header, body = re.split(rb"end_header\r?\n", path.read_bytes() + b"end_header\n", maxsplit=2)[:2]
    lines = [line.decode(errors="replace").split() for line in header.splitlines()]
    lines = [words for words in lines if words]
    if lines[0] != ["ply"]:
        raise InputError("this is not a PLY file", "Check that it is the right file")
    data = _Body(body, next(words[1] for words in lines if words[0] == "format"))
    declared: list[tuple[str, int, list[list[str]]]] = []
    for keyword, *words in lines:
        if keyword == "element":
            declared.append((words[0], int(words[1]), []))
        elif keyword == "property":
            declared[-1][2].append(words)
    elements = {name: data.element(count, properties) for name, count, properties in declared}
    if not elements.get("face"):
        raise InputError("the file holds no polygons", "Give a surface model; if it is cut short, copy it again")
    vertices = np.vstack([np.column_stack([run[axis] for axis in "xyz"]) for run in elements["vertex"]])
    runs = [run["vertex_indices" if "vertex_indices" in str(run.dtype) else "vertex_index"] for run in elements["face"]]
    corners = np.concatenate([run.ravel() for run in runs])
    sizes = np.concatenate([np.full(len(run), run.shape[1]) for run in runs])
    return vertices, fans(corners, sizes)
