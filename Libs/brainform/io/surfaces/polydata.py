"""The formats that VTK reads and writes. As in Slicer, they are LPS unless tagged SPACE=RAS."""

from __future__ import annotations

import errno
import importlib
import io
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from brainform.io.files import LPS_FLIP, format_of
from brainform.io.surfaces.frame import Frame, StoredSurface
from brainform.io.surfaces.ply import read_ply
from brainform.io.surfaces.vtk_claims import CHECKS
from brainform.utils.arrays import Array, Floats, Ints
from brainform.utils.errors import InputError

_CLASSES = {
    ".vtk": ("vtkIOLegacy", "vtkPolyData"),
    ".vtp": ("vtkIOXML", "vtkXMLPolyData"),
    ".stl": ("vtkIOGeometry", "vtkSTL"),
    ".ply": ("vtkIOPLY", "vtkPLY"),
    ".obj": ("vtkIOGeometry", "vtkOBJ"),
}


def _make(path: Path, role: str) -> Any:
    module, stem = _CLASSES[format_of(path)]
    algorithm = getattr(importlib.import_module(f"vtkmodules.{module}"), stem + role)()
    algorithm.SetFileName(os.fsencode(path))  # as text, it would have to be valid UTF-8
    return algorithm


@contextmanager
def _raising_vtk_errors() -> Iterator[None]:
    """Raise the first error that VTK reports in the block. VTK itself prints it and carries on with partial data."""
    from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow

    usual = vtkOutputWindow.GetInstance()
    verbosity = vtkLogger.GetCurrentVerbosityCutoff()
    window = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(window)
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    try:
        yield
    finally:
        vtkOutputWindow.SetInstance(usual)
        vtkLogger.SetStderrVerbosity(verbosity)
    complaint = window.GetOutput() or b""
    text = complaint.decode(errors="replace") if isinstance(complaint, bytes) else complaint
    lines = [line for line in text.splitlines() if line.strip() and not re.search(r"In .*, line \d+", line)]
    if lines:
        raise OSError(errno.EIO, re.sub(r"^vtk\w+ \(\w+\): |; deleting file.*", "", lines[0]))


def load_polydata(path: Path) -> Any:
    """Return a file's vtkPolyData, in the file's own coordinates."""
    CHECKS[format_of(path)](path.read_bytes())
    reader = _make(path, "Reader")
    with _raising_vtk_errors():
        if format_of(path) == ".vtk":
            reader.ReadAllScalarsOn()
        reader.Update()
    return reader.GetOutput()


def read_vtk_mesh(path: Path) -> StoredSurface:
    """Read a VTK, STL or PLY surface into RAS coordinates."""
    with path.open("rb") as stream:
        ras = b"SPACE=RAS" in stream.read(1024)
    if format_of(path) == ".ply":
        vertices, faces = read_ply(path)
    else:
        data = load_polydata(path)
        vertices, faces = triangles_of(data)
        tag = data.GetFieldData().GetAbstractArray("SPACE")
        ras = ras or (tag is not None and tag.GetValue(0) == "RAS")
    return StoredSurface(vertices if ras else vertices * LPS_FLIP, faces, Frame(stored_as_ras=ras))


def triangles_of(data: Any) -> tuple[Floats, Ints]:
    """Return the points of a vtkPolyData, and its polygons and strips as triangles."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersCore import vtkTriangleFilter

    if data.GetNumberOfPolys() + data.GetNumberOfStrips() == 0:
        raise InputError("the file holds no polygons", "Give a surface model; if it is cut short, copy it again")
    for cells in (data.GetPolys(), data.GetStrips()):
        corners, offsets = vtk_to_numpy(cells.GetConnectivityArray()), vtk_to_numpy(cells.GetOffsetsArray())
        if len(offsets) and (offsets[0] != 0 or offsets[-1] != len(corners) or (offsets[1:] < offsets[:-1]).any()):
            raise InputError("the polygons' offsets do not match their corners", "Export the surface again")
        if len(corners) and not 0 <= corners.min() <= corners.max() < data.GetNumberOfPoints():
            raise InputError("a polygon uses a vertex that the file does not hold", "Export the surface again")
    triangulate = vtkTriangleFilter()
    triangulate.PassVertsOff()
    triangulate.PassLinesOff()
    triangulate.SetInputData(data)
    triangulate.Update()
    faces = vtk_to_numpy(triangulate.GetOutput().GetPolys().GetConnectivityArray()).reshape(-1, 3)
    return vtk_to_numpy(data.GetPoints().GetData()), faces


def read_point_data(path: Path) -> Array:
    """Read a model's active scalars, or else its first point array."""
    from vtkmodules.util.numpy_support import vtk_to_numpy

    point_data = load_polydata(path).GetPointData()
    values = point_data.GetScalars() or point_data.GetArray(0)
    if values is None:
        raise InputError("the file holds no point data", "Give a model with an overlay")
    return vtk_to_numpy(values).copy()


def cell_array(cells: Ints | list[Ints]) -> Any:
    """Return a vtkCellArray of cells that are the rows of an array, or a list of arrays of any lengths."""
    from vtkmodules.util.numpy_support import numpy_to_vtkIdTypeArray
    from vtkmodules.vtkCommonDataModel import vtkCellArray

    if isinstance(cells, list):
        offsets, corners = np.cumsum([0, *map(len, cells)]), np.concatenate(cells)
    else:
        offsets, corners = np.arange(len(cells) + 1) * cells.shape[1], cells.ravel()
    array = vtkCellArray()
    array.SetData(*(numpy_to_vtkIdTypeArray(part.astype(np.int64), deep=True) for part in (offsets, corners)))
    return array


def write_polydata(
    path: Path,
    points: Floats,
    *,
    polygons: Ints | list[Ints] | None = None,
    lines: Ints | list[Ints] | None = None,
    point_data: Mapping[str, Array] | None = None,
    as_ras: bool = False,
) -> None:
    """Write RAS `points` with cells of any size. Point data is written as it is, vectors too."""
    from vtkmodules.util.numpy_support import numpy_to_vtk
    from vtkmodules.vtkCommonCore import vtkPoints, vtkStringArray
    from vtkmodules.vtkCommonDataModel import vtkPolyData

    suffix, data = format_of(path), vtkPolyData()
    space = "RAS" if as_ras and suffix != ".obj" else "LPS"  # VTK cannot tag a Wavefront file
    data.SetPoints(vtkPoints())
    data.GetPoints().SetData(numpy_to_vtk(points if space == "RAS" else points * LPS_FLIP, deep=True))
    for cells, assign in ((polygons, data.SetPolys), (lines, data.SetLines)):
        if cells is not None and len(cells):
            assign(cell_array(cells))
    for index, (name, values) in enumerate((point_data or {}).items()):
        array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
        array.SetName(name)
        if index == 0 and values.ndim == 1:
            data.GetPointData().SetScalars(array)
        else:
            data.GetPointData().AddArray(array)

    writer = _make(path, "Writer")
    if suffix in (".vtk", ".stl"):
        writer.SetHeader(f"BrainForm output. SPACE={space}")
        writer.SetFileTypeToBinary()
    if suffix == ".vtk":
        writer.SetFileVersion(42)  # the version that older tools read too
    elif suffix == ".ply":
        writer.AddComment(f"SPACE={space}")
    elif suffix == ".vtp":
        tag = vtkStringArray()
        tag.SetName("SPACE")
        tag.InsertNextValue(space)
        data.GetFieldData().AddArray(tag)
    writer.SetInputData(data)
    with _raising_vtk_errors():
        writer.Write()
    # The PLY and Wavefront writers stop at a full disk without a word; one more block shows whether they did.
    with path.open("ab") as stream:
        size = stream.tell()
        stream.write(bytes(io.DEFAULT_BUFFER_SIZE))
        stream.truncate(size)
