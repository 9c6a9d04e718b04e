"""Surfaces in any format."""

from __future__ import annotations

from pathlib import Path

from brainform._errors import InputError
from brainform.io import _freesurfer, _gifti, _polydata
from brainform.io._files import FREESURFER, VTK_SUFFIXES, FileName, format_of, output_format, reading
from brainform.io._frame import frame_of
from brainform.mesh import Surface

SURFACE_FORMATS = (".gii", *VTK_SUFFIXES, FREESURFER)
NUMBERED_FORMATS = tuple(suffix for suffix in SURFACE_FORMATS if suffix != ".stl")  # STL has no vertex numbers


def read_surface(path: FileName) -> Surface:
    """Read a FreeSurfer, GIFTI, VTK, STL, PLY or Wavefront surface.

    Raises:
        InputError: the file is missing, damaged or not a surface.
    """
    with reading(path, "a surface") as file:
        with file.open("rb") as stream:
            magic = stream.read(3)
        if magic == _freesurfer.TRIANGLE_MAGIC:
            return _freesurfer.read_triangles(file)
        if format_of(file) == ".gii":
            return _gifti.read_mesh(file)
        if format_of(file) in VTK_SUFFIXES:
            return _polydata.read_mesh(file)
        remedy = f"Give a FreeSurfer triangle surface, or one of .gii, {', '.join(VTK_SUFFIXES)}"
        raise InputError("this is not a surface in a format that BrainForm reads", remedy)


def write_surface(path: FileName, surface: Surface, *, like: Surface | None = None, anatomical: bool = True) -> None:
    """Write in the format that the suffix names; a name such as lh.sphere means FreeSurfer's.

    `like` is a surface from `read_surface` whose volume geometry and coordinate convention the file takes.
    Set `anatomical` false for a sphere or flat map, which FreeSurfer stores without the scan's offset.

    Raises:
        InputError: the suffix names no surface format.
    """
    suffix, frame = output_format(path, SURFACE_FORMATS), frame_of(like or surface)
    if suffix == FREESURFER:
        _freesurfer.write_triangles(Path(path), surface, frame, anatomical)
    elif suffix == ".gii":
        _gifti.write_mesh(Path(path), surface, frame)
    else:
        _polydata.write(Path(path), surface.vertices, polygons=surface.faces, as_ras=frame.stored_as_ras)
