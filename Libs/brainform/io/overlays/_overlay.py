"""Per-vertex values in any format."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from brainform.io.images import read_voxels_in_order, write_mgh_column
from brainform.io.shared import (
    FREESURFER,
    TABLE_SUFFIXES,
    FileName,
    format_of,
    output_format,
    published,
    reading,
    written_whole,
)
from brainform.io.surfaces import (
    Gifti,
    check_side,
    frame_of,
    read_curv,
    read_point_data,
    write_curv,
    write_gifti_values,
    write_polydata,
)
from brainform.io.tables import read_table, write_table
from brainform.mesh import Surface
from brainform.mesh.shared import per_vertex
from brainform.shared import Array, InputError

OVERLAY_FORMATS = (".gii", ".vtk", ".vtp", ".csv", ".tsv", ".mgh", ".mgz", FREESURFER)


def read_overlay(path: FileName, surface: Surface) -> Array:
    """Read the values on `surface` from GIFTI, FreeSurfer curv, MGH, NIfTI, VTK or a table.

    They are (n,), or (n, k) for several maps.

    A table has a `vertex` column, from 0 and in any order, and a column for each map. Empty cells are NaN.

    Raises:
        InputError: the file is missing, damaged, of another kind, or belongs to another mesh.
    """
    readers = dict.fromkeys((".vtk", ".vtp"), read_point_data) | dict.fromkeys(TABLE_SUFFIXES, _read_columns)
    readers |= dict.fromkeys((".mgh", ".mgz", ".nii", ".nii.gz"), read_voxels_in_order)
    with reading(path, "per-vertex values") as file:
        gifti = Gifti(file) if format_of(file) == ".gii" else None
        values = gifti.values(len(surface.vertices)) if gifti else readers.get(format_of(file), read_curv)(file)
        values = per_vertex(values, surface, "overlay")
        check_side(file, gifti.structure if gifti else "", surface)
        return values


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
    """Write (n,) or (n, k) values as GIFTI, MGH, VTK point data, a table or, for a name such as lh.sulc, curv.

    Raises:
        InputError: the suffix names no such format, or the values do not fit the surface or the format.
    """
    suffix, frame = output_format(path, OVERLAY_FORMATS), frame_of(surface)
    maps = per_vertex(values, surface, name).reshape(len(surface.vertices), -1).T
    columns = {name: maps[0]} if len(maps) == 1 else {f"{name}_{k}": each for k, each in enumerate(maps, 1)}
    if suffix == FREESURFER and len(maps) > 1:
        raise InputError(
            f"a FreeSurfer curv file cannot hold {len(maps)} maps", "Write .gii or .mgz", published(Path(path))
        )
    with written_whole(path) as file:
        if suffix == FREESURFER:
            write_curv(file, maps[0], len(surface.faces))
        elif suffix == ".gii":
            write_gifti_values(file, columns, frame.structure)
        elif suffix in (".mgh", ".mgz"):
            write_mgh_column(file, maps.T)
        elif suffix in TABLE_SUFFIXES:
            write_table(file, {"vertex": np.arange(len(surface.vertices)), **columns})
        else:
            data = {key: each.astype(np.float32) for key, each in columns.items()}
            write_polydata(file, surface.vertices, polygons=surface.faces, point_data=data, as_ras=frame.stored_as_ras)
