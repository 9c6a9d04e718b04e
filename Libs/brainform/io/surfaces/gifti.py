"""What a GIFTI file holds. Every reader of one goes through `Gifti`."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from brainform.io.surfaces.frame import SPHERICAL, Frame, StoredSurface, completed_by_name, in_scanner
from brainform.io.surfaces.gifti_space import placed
from brainform.io.surfaces.gifti_writer import LabelTable
from brainform.io.surfaces.metadata import MESH, STRUCTURE, Frames, stated_quantity, stated_timing
from brainform.io.surfaces.space import STAMP_KEY, with_stamped_space
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Array
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError
from brainform.utils.quantity import quantity_by_intent


class Gifti:
    """The contents of a GIFTI file. Make one within `reading`."""

    def __init__(self, path: Path) -> None:
        from brainform.io.surfaces.gifti_checks import load_gifti

        image, self._transforms = load_gifti(path)
        self._path, self._meta = path, image.meta
        self._points = image.get_arrays_from_intent("pointset")
        self._triangles = image.get_arrays_from_intent("triangle")
        self._nodes = image.get_arrays_from_intent("node index")
        geometry = self._points + self._triangles + self._nodes
        if self._points:
            geometry += image.get_arrays_from_intent("vector")  # the surface's normals
        self._maps = [array for array in image.darrays if array not in geometry]
        self._label_arrays = image.get_arrays_from_intent("label")
        self._labels = image.labeltable.labels

    @property
    def has_points(self) -> bool:
        """Whether the file has vertices."""
        return bool(self._points)

    def label_table(self) -> LabelTable:
        """Return the name and the colour of each key."""
        table: dict[int, tuple[str, tuple[float, ...]]] = {}
        for label in self._labels:
            name, rgb = getattr(label, "label", ""), (channel or 0.0 for channel in label.rgba[:3])
            if label.key in table and table[label.key][0] != name:
                raise InputError("its table gives two labels one key", "Give each its own")
            table[label.key] = name, (*rgb, 1.0 if label.alpha is None else label.alpha)
        return table

    @property
    def holds(self) -> str:
        """Either "labels", "surface" or "values". A surface with values counts as values."""
        if not self._maps:
            return "surface" if self._points else "values"
        first = self._maps[0]
        is_meant = first in self._label_arrays or self._path.name.lower().endswith(".label.gii")
        # Workbench gives even a plain mask a table, with one entry for 0, and some pipelines name that .label.gii.
        is_mask = [label.key for label in self._labels] == [0] and first.data.any()
        named = len(self._labels) > 1 or (is_meant and self._labels and not is_mask)
        return "labels" if named and np.array_equal(first.data, np.round(first.data)) else "values"

    def meta(self, key: str) -> str:
        """Return an entry of the metadata of the point set or the first map, or else of the file."""
        holders = [array.meta for array in self._points[:1] + self._maps[:1]] + [self._meta]
        return next((meta[key] for meta in holders if meta.get(key)), "")

    @property
    def frames(self) -> Frames:
        """The names and quantities of the maps and, of a series, its times."""
        entries = [{**self._meta, **array.meta} for array in self._maps]
        quantities = [
            stated if stated.is_known else quantity_by_intent(array.intent)
            for array, stated in zip(self._maps, map(stated_quantity, entries))
        ]
        names = [array.meta.get("Name", "") for array in self._maps]
        return Frames(names, *stated_timing(entries[0] if entries else {}), quantities)

    @property
    def fingerprint(self) -> str:
        """The fingerprint of the mesh that the file holds or states, or an empty string."""
        if self._points and self._triangles:
            return Surface(self._points[0].data, self._triangles[0].data).fingerprint
        return self.meta(MESH)

    @property
    def structure(self) -> str:
        """The anatomical structure that the file states, such as CortexLeft, or an empty string."""
        stated = self.meta(STRUCTURE)
        return "" if stated.lower() in ("invalid", "unknown") else stated

    def mesh(self) -> StoredSurface:
        """Return the file's surface, in its scan's space."""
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
        frame = placed(frame, self._path.name, self.meta, tuple(self._transforms[self._points[0]]))
        return with_stamped_space(in_scanner(stored, frame), self.meta(STAMP_KEY))

    def values(self, count: int, absent: float = np.nan) -> Array:
        """Return (vertices,) or (vertices, maps) values. Of `count` vertices, a sparse file's rest get `absent`."""
        if not self._maps:
            raise InputError("this GIFTI file holds no per-vertex values", "Give one such as *.shape.gii or *.func.gii")
        columns = [array.data.T if array.data.shape[:-1] == (1,) else array.data for array in self._maps]
        values = np.column_stack(columns)
        if self._nodes:
            nodes = self._nodes[0].data.ravel().astype(int)
            one_for_each = len(np.unique(nodes)) == len(nodes) == len(values)
            if not one_for_each or nodes.min() < 0 or nodes.max() >= count:
                cause = f"its list of {len(nodes)} vertices does not fit its values, or a surface of {count}"
                raise InputError(cause, "Give the file that belongs to this surface")
            values, listed = np.full((count, values.shape[1]), absent), values
            values[nodes] = listed
        return values[:, 0] if values.shape[1] == 1 else values
