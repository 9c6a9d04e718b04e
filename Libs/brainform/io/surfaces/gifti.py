"""What a GIFTI file holds. Every reader of one goes through `Gifti`."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from brainform.io.surfaces.frame import SPHERICAL, Frame, StoredSurface, completed_by_name, in_scanner
from brainform.io.surfaces.gifti_space import placed
from brainform.io.surfaces.gifti_writer import Frames
from brainform.io.surfaces.gifti_xml import parse_gifti
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Array
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError

_LABEL, _VECTOR, _POINTSET, _TRIANGLE, _NODE_INDEX = "label", "vector", "pointset", "triangle", "node index"


class Gifti:
    """Make one within `reading`."""

    def __init__(self, path: Path) -> None:
        self._path, (arrays, self._meta, self.table) = path, parse_gifti(path)
        self._points, self._triangles, self._nodes = (
            [array for array in arrays if array.intent == intent] for intent in (_POINTSET, _TRIANGLE, _NODE_INDEX)
        )
        geometry = (_POINTSET, _TRIANGLE, _NODE_INDEX, *([_VECTOR] if self._points else []))  # vectors: its normals
        self._maps = [array for array in arrays if array.intent not in geometry]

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
        holders = (*(each.meta for each in (*self._points[:1], *self._maps[:1])), self._meta)
        return next((each[key] for each in holders if each.get(key)), "")

    @property
    def frames(self) -> Frames:
        texts = (self.meta(key).replace(",", ".") for key in ("TimeStep", "StartTime"))
        tr_s, start_s = (
            float(text) if re.fullmatch(r"\d*\.?\d+([eE][+-]?\d+)?|\d+\.", text) else None for text in texts
        )
        return Frames([each.meta.get("Name", "") for each in self._maps], tr_s or None, start_s)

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
            warn(
                "first-surface-read", f"{self._path.name} holds several surfaces; the first was read", [self._path.name]
            )
        stored = Surface(self._points[0].data, self._triangles[0].data)
        kind = self.meta("GeometricType")
        frame = Frame(
            structure=self.structure,
            layer=self.meta("AnatomicalStructureSecondary"),
            kind={"Sphere": SPHERICAL, "Invalid": "", "Unknown": ""}.get(kind, kind),
        )
        frame = completed_by_name(frame, self._path, stored.vertices)
        frame = placed(frame, self._path.name, self.meta, self._points[0].transforms)
        return in_scanner(stored, frame)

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
