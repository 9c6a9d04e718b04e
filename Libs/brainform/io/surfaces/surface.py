"""Surfaces in any format."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from brainform.io.files import (
    FREESURFER,
    LPS_FLIP,
    MAX_MESH_BYTES,
    VTK_SUFFIXES,
    FileName,
    format_of,
    output_format,
    reading,
    unwrapped,
)
from brainform.io.staging import written_whole
from brainform.io.surfaces import text_meshes
from brainform.io.surfaces.frame import (
    FLAT,
    SPHERICAL,
    Frame,
    StoredSurface,
    check_name,
    completed_by_name,
    described,
    frame_of,
    is_shaped_as,
)
from brainform.io.surfaces.freesurfer import QUAD_MAGICS, TRIANGLE_MAGIC, read_quads, read_triangles, write_triangles
from brainform.io.surfaces.gifti import Gifti
from brainform.io.surfaces.gifti_writer import write_gifti_mesh
from brainform.io.surfaces.metadata import STRUCTURE
from brainform.io.surfaces.polydata import read_vtk_mesh, write_polydata
from brainform.io.text import read_text
from brainform.mesh.surface import Surface, bounds
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError

SURFACE_FORMATS = (".gii", *VTK_SUFFIXES, FREESURFER)
NUMBERED_FORMATS = tuple(suffix for suffix in SURFACE_FORMATS if suffix != ".stl")  # STL has no vertex numbers
_MODEL_PARSERS = {".obj": text_meshes.parse_wavefront, ".off": text_meshes.parse_off, ".byu": text_meshes.parse_byu}


def _read_text(path: Path) -> Surface:
    text, suffix = read_text(path), format_of(path)
    if suffix == ".asc":
        return StoredSurface(*text_meshes.parse_freesurfer(text))
    if suffix == ".obj" and re.match(r"\s*P\s", text):
        return StoredSurface(*text_meshes.parse_mni(text))
    vertices, faces = _MODEL_PARSERS[suffix](text)
    ras = "SPACE=RAS" in text[:1024]
    return StoredSurface(vertices if ras else vertices * LPS_FLIP, faces, Frame(stored_as_ras=ras))


def _read_plain(path: Path) -> Surface:
    if path.stat().st_size > MAX_MESH_BYTES:
        raise InputError("a surface file may hold up to 2 GiB", "Decimate the surface")
    with path.open("rb") as stream:
        head, suffix = stream.read(16), format_of(path)
    if head.startswith(TRIANGLE_MAGIC):
        return read_triangles(path)
    if suffix == FREESURFER and head[:3] in QUAD_MAGICS:
        return read_quads(path, head)
    if suffix == ".gii":
        return Gifti(path).mesh()
    if suffix == ".asc" or suffix in _MODEL_PARSERS:
        return _read_text(path)
    if suffix in VTK_SUFFIXES:
        return read_vtk_mesh(path)
    remedy = f"Give a FreeSurfer surface, or one of .gii, {', '.join(VTK_SUFFIXES)}, .off, .byu, .asc"
    raise InputError("this is not a surface in a format that BrainForm reads", remedy)


def read_surface(path: FileName) -> Surface:
    """Read a triangle surface.

    Vertices keep their numbers, except in STL, which has none. Polygons and strips become triangles.

    Parameters
    ----------
    path : str or path-like
        A FreeSurfer, GIFTI, VTK, STL, PLY, OFF, BYU, Wavefront or MNI file of up to 2 GiB, gzipped or not.

    Returns
    -------
    Surface
        The surface in RAS millimetres, lined up with its scan. It remembers its file's hemisphere and
        coordinate convention, for `write_surface`.

    Raises
    ------
    InputError
        If the file is missing, damaged, too large or not a surface.

    Warns
    -----
    BrainFormWarning
        If the surface is under 0.5 or over 3000 across, so that its unit may not be the millimetre, or if a
        GIFTI file's transform was not applied.

    Examples
    --------
    >>> from brainform import io, morph
    >>> io.write_surface("ball.surf.gii", morph.icosphere(2))
    >>> io.read_surface("ball.surf.gii").vertices.shape
    (162, 3)
    """
    with reading(path, "a surface") as file, unwrapped(file) as plain:
        surface = _read_plain(plain)
    if frame_of(surface).footer == b"":  # the readers of the other files have done this before placing them
        surface = described(surface, **vars(completed_by_name(frame_of(surface), file, surface.vertices)))
    extent = bounds(surface.vertices)[1].max()
    if not 0.5 <= extent <= 3000:
        unit = "metres" if extent < 1 else "microns"
        warn(
            "implausible-size",
            f"{file.name} is {extent:.3g} across, which looks like {unit}; it was read as millimetres",
            [file.name],
        )
    return surface


def write_surface(path: FileName, surface: Surface, *, like: Surface | None = None, anatomical: bool = True) -> None:
    """Write a triangle surface, whole or not at all.

    Parameters
    ----------
    path : str or path-like
        The file to write. Its suffix picks the format: .gii, .vtk, .vtp, .stl, .ply or .obj. A name such as
        lh.sphere means FreeSurfer's.
    surface : Surface
        The surface, in RAS millimetres.
    like : Surface, optional
        A surface from `read_surface`, whose hemisphere, volume geometry and coordinate convention the file takes.
        By default they are those of `surface`.
    anatomical : bool, default=True
        Whether the points lie in the scan's space. Set it false for a sphere or a flat map, which FreeSurfer
        stores without the scan's offset.

    Raises
    ------
    InputError
        If the suffix names no surface format, or the file cannot be written there.

    Warns
    -----
    BrainFormWarning
        If the file is named for the other hemisphere.

    Examples
    --------
    >>> from brainform import io, morph
    >>> io.write_surface("lh.sphere", morph.icosphere(2), anatomical=False)
    >>> len(io.read_sphere("lh.sphere").faces)
    320
    """
    suffix, frame = output_format(path, SURFACE_FORMATS), frame_of(like or surface)
    check_name(path, frame.structure)
    if not anatomical:
        frame = replace(frame, kind=SPHERICAL if np.ptp(surface.vertices[:, 2]) else FLAT)
    elif like is not None and frame.is_map and not is_shaped_as(frame.kind, surface.vertices):
        frame = replace(frame, kind="")
    with written_whole(path) as file:
        if suffix == FREESURFER:
            write_triangles(file, surface, frame)
        elif suffix == ".gii":
            write_gifti_mesh(file, surface, frame)
        else:
            tags = {STRUCTURE: frame.structure}
            write_polydata(file, surface.vertices, polygons=surface.faces, as_ras=frame.stored_as_ras, tags=tags)
