"""What a GIFTI file holds. Every reader of one goes through `Gifti`."""

from __future__ import annotations

import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from brainform import InputError
from brainform.io.surfaces._frame import SPHERICAL, Frame, StoredSurface, completed_by_name
from brainform.io.surfaces._gifti_space import placed
from brainform.io.surfaces._gifti_writer import Frames
from brainform.mesh import Surface
from brainform.mesh.shared import transform
from brainform.shared import Array, warn

_LABEL, _VECTOR, _POINTSET, _TRIANGLE, _NODE_INDEX = 1002, 1007, 1008, 1009, 2002  # intents
_TEXT_ARRAY = re.compile(rb'(<DataArray\s[^>]*"ASCII"[^>]*>)(.*?<Data>)(.*?)(?=</Data>)', re.DOTALL)


class Gifti:
    """Make one within `reading`."""

    def __init__(self, path: Path) -> None:
        self._path, self._image = path, _parse(path)
        arrays = self._image.darrays
        self._points, self._triangles, self._nodes = (
            [array for array in arrays if array.intent == intent] for intent in (_POINTSET, _TRIANGLE, _NODE_INDEX)
        )
        geometry = (_POINTSET, _TRIANGLE, _NODE_INDEX, *([_VECTOR] if self._points else []))  # vectors: its normals
        self._maps = [array for array in arrays if array.intent not in geometry]
        self.table: list[Any] = self._image.labeltable.labels

    @property
    def has_points(self) -> bool:
        return bool(self._points)

    @property
    def holds(self) -> str:
        """Either "labels", "surface" or "values". A surface with values counts as values."""
        if not self._maps:
            return "surface" if self._points else "values"
        first = self._maps[0]
        # Workbench gives even a plain mask a table, with one entry for 0.
        named = len(self.table) > 1 or (first.intent == _LABEL and any(label.key for label in self.table))
        return "labels" if named and np.array_equal(first.data, np.round(first.data)) else "values"

    def meta(self, key: str) -> str:
        """From the point set or the first map, or else from the file."""
        holders = (*self._points[:1], *self._maps[:1], self._image)
        return next((text for each in holders if (text := str(each.meta.get(key) or "").strip())), "")

    @property
    def frames(self) -> Frames:
        texts = (self.meta(key).replace(",", ".") for key in ("TimeStep", "StartTime"))
        tr_s, start_s = (
            float(text) if re.fullmatch(r"\d*\.?\d+([eE][+-]?\d+)?|\d+\.", text) else None for text in texts
        )
        return Frames([str(each.meta.get("Name") or "") for each in self._maps], tr_s or None, start_s)

    @property
    def structure(self) -> str:
        stated = self.meta("AnatomicalStructurePrimary")
        return "" if stated.lower() in ("invalid", "unknown") else stated

    def mesh(self) -> StoredSurface:
        if not self._points or not self._triangles:
            raise InputError(
                "this GIFTI file holds no surface", "Give one with vertices and triangles, such as *.surf.gii"
            )
        if len(self._points) > 1 or len(self._triangles) > 1:
            warn(f"{self._path.name} holds several surfaces; the first was read")
        stored = Surface(self._points[0].data, self._triangles[0].data)
        kind = self.meta("GeometricType")
        frame = Frame(
            structure=self.structure,
            layer=self.meta("AnatomicalStructureSecondary"),
            kind={"Sphere": SPHERICAL, "Invalid": "", "Unknown": ""}.get(kind, kind),
        )
        frame = completed_by_name(frame, self._path, stored.vertices)
        frame = placed(frame, self._path.name, self.meta, getattr(self._points[0], "systems", ()))
        return StoredSurface(transform(frame.to_scanner, stored.vertices), stored.faces, frame)

    def values(self, count: int, absent: float = np.nan) -> Array:
        """(vertices,) or (vertices, maps). A sparse file gives `absent` at the rest of `count` vertices."""
        if not self._maps:
            raise InputError("this GIFTI file holds no per-vertex values", "Give one such as *.shape.gii or *.func.gii")
        columns = [array.data.T if array.data.shape[:-1] == (1,) else array.data for array in self._maps]
        values = np.column_stack(columns)
        if self._nodes:
            nodes = self._nodes[0].data.ravel().astype(int)
            if (
                len(np.unique(nodes)) != len(values)
                or len(nodes) != len(values)
                or nodes.min() < 0
                or nodes.max() >= count
            ):
                cause = f"its list of {len(nodes)} vertices does not fit its values, or a surface of {count}"
                raise InputError(cause, "Give the file that belongs to this surface")
            values, listed = np.full((count, values.shape[1]), absent), values
            values[nodes] = listed
        return values[:, 0] if values.shape[1] == 1 else values


def _parse(path: Path) -> Any:
    """The nibabel image, whatever the case of the file's suffix."""
    from nibabel.gifti.parse_gifti_fast import GiftiImageParser

    class Parser(GiftiImageParser):  # type: ignore[misc]
        def StartElementHandler(self, name: str, attributes: Any) -> None:
            super().StartElementHandler(name, attributes)
            if name == "CoordinateSystemTransformMatrix":  # nibabel keeps only the last
                self.da.systems = (*getattr(self.da, "systems", ()), self.coordsys)

    # Some writers leak the C library's constants into the Endian attribute.
    raw = path.read_bytes().replace(b'"GIFTI_ENDIAN_LITTLE"', b'"LittleEndian"')
    if re.search(rb'Dimensionality\s*=\s*"\s*[1-9]\d', raw):  # nibabel would count up to it
        raise InputError("an array claims ten or more dimensions", "Export the file again")
    if b'"ASCII"' in raw:
        raw = _TEXT_ARRAY.sub(lambda found: found[1] + found[2] + _on_one_line(path, found[1], found[3]), raw)
    stream = io.BytesIO(raw.replace(b'"GIFTI_ENDIAN_BIG"', b'"BigEndian"'))
    stream.name = str(path)  # external data is found beside it
    parser = Parser(mmap=False)
    parser.parse(fptr=stream)
    if parser.img is None:
        raise InputError("this XML file is not GIFTI", "Check that it is the right file")
    stated = re.search(rb'NumberOfDataArrays\s*=\s*"(\d+)', raw)
    if stated and int(stated[1]) != len(parser.img.darrays):
        warn(f"{path.name} states {int(stated[1])} arrays, but holds {len(parser.img.darrays)}; some may be lost")
    return parser.img


def _on_one_line(path: Path, tag: bytes, text: bytes) -> bytes:
    """Line ends mean nothing in GIFTI, but nibabel takes them for rows, and also writes rows whatever the order."""
    lines, dims = text.strip().splitlines(), list(map(int, re.findall(rb'Dim\d\s*=\s*"(\d+)', tag)))
    if b"ColumnMajor" in tag and lines and dims == [len(lines), len(lines[0].split())] and min(dims) > 1:
        warn(f"{path.name} says that its text runs by columns, but has a line for each row, and was read by rows")
        return text
    return b" ".join(text.split())
