"""Per-vertex values in any format."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from brainform.io.shared import FREESURFER, FileName, format_of, output_format, reading
from brainform.io.surfaces import (
    frame_of,
    read_curv,
    read_gifti_values,
    read_point_data,
    write_curv,
    write_gifti_values,
    write_polydata,
)
from brainform.io.tables import read_table, write_table
from brainform.mesh import Surface
from brainform.mesh.shared import per_vertex
from brainform.shared import Array, InputError

OVERLAY_FORMATS = (".gii", ".vtk", ".vtp", ".csv", ".tsv", FREESURFER)


def read_overlay(path: FileName, surface: Surface) -> Array:
    """Read the values on `surface` from GIFTI, FreeSurfer curv, VTK or a table: (n,), or (n, k) for several maps.

    A table has a `vertex` column, from 0 and in any order, and a column for each map. Empty cells are NaN.

    Raises:
        InputError: the file is missing, damaged, of another kind, or belongs to another mesh.
    """
    readers = {".gii": read_gifti_values, ".vtk": read_point_data, ".vtp": read_point_data}
    readers |= {".csv": _read_columns, ".tsv": _read_columns}
    with reading(path, "per-vertex values") as file:
        return per_vertex(readers.get(format_of(file), read_curv)(file), surface, "overlay")


def _read_columns(path: Path) -> Array:
    table = read_table(path, ["vertex"])
    vertices, names = table.numbers("vertex"), [name for name in table.columns if name != table.find("vertex")]
    order = np.argsort(vertices)
    if not np.array_equal(vertices[order], np.arange(len(order))):
        raise InputError("the vertex column does not hold each number from 0 once", "Give one row for each vertex")
    if not names:
        raise InputError("the table has no column of values", "Add one beside the vertex column")
    values = np.column_stack([table.numbers(name)[order] for name in names])
    return values[:, 0] if len(names) == 1 else values


def write_overlay(path: FileName, values: Array, surface: Surface, name: str = "value") -> None:
    """Write one value a vertex as GIFTI, VTK point data, a table or, for a name such as lh.sulc, FreeSurfer curv.

    Raises:
        InputError: the suffix names no such format, or the values do not fit the surface.
    """
    suffix, frame = output_format(path, OVERLAY_FORMATS), frame_of(surface)
    values = per_vertex(values, surface, name).reshape(len(surface.vertices))
    if suffix == FREESURFER:
        write_curv(Path(path), values, len(surface.faces))
    elif suffix == ".gii":
        write_gifti_values(Path(path), {name: values}, frame)
    elif suffix in (".csv", ".tsv"):
        write_table(Path(path), {"vertex": np.arange(len(values)), name: values})
    else:
        data = {name: values.astype(np.float32)}
        write_polydata(
            Path(path), surface.vertices, polygons=surface.faces, point_data=data, as_ras=frame.stored_as_ras
        )
