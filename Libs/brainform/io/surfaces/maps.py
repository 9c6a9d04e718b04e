"""Spheres, flat maps and patches, which lie in no scan's space."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from brainform.io.binary import take
from brainform.io.files import FileName, format_of, output_format, reading, unwrapped
from brainform.io.staging import written_whole
from brainform.io.surfaces.frame import FLAT, SPHERICAL, StoredSurface, check_name, check_side, frame_of
from brainform.io.surfaces.freesurfer import as_freesurfer_stores
from brainform.io.surfaces.surface import NUMBERED_FORMATS, read_surface, write_surface
from brainform.mesh.pose import transform
from brainform.mesh.spheres import directions
from brainform.mesh.surface import Surface, check_same_mesh, derived, used_vertices
from brainform.mesh.topology import are_among, border_edges, enclosed_faces, nondegenerate_faces
from brainform.utils.arrays import Bools, Ints
from brainform.utils.errors import InputError, error_context
from brainform.utils.space import UNKNOWN

PATCH = ".3d"
FLAT_FORMATS = (PATCH, *NUMBERED_FORMATS)
_PATCH_MAGIC = b"\xff\xff\xff\xff"
_POINT = np.dtype([("number", ">i4"), ("xyz", ">f4", 3)])  # the number is the index + 1, negated on the border


def read_sphere(path: FileName) -> Surface:
    """Read a spherical map. Unlike `read_surface`, this never moves the points to their scan.

    Parameters
    ----------
    path : str or path-like
        A file in any format of `read_surface`, such as lh.sphere.reg.

    Returns
    -------
    Surface
        The map, about the centre that its file gives it.

    Raises
    ------
    InputError
        If the file is missing, damaged or not a surface.
    """
    stored = read_surface(path, "mm")  # a map may have any size
    frame = frame_of(stored)
    points = transform(np.linalg.inv(frame.to_scanner), stored.vertices)
    kind = SPHERICAL if np.ptp(points[:, 2]) else FLAT
    return StoredSurface(
        points, stored.faces, replace(frame, to_scanner=np.eye(4), transforms=(), kind=kind, space=UNKNOWN)
    )


def read_map(path: FileName, surface: Surface) -> Surface:
    """Read any map of `surface`: a FreeSurfer patch, or a surface with its vertices and any of its triangles."""
    return _read_map(path, surface)[0]


def _read_map(path: FileName, surface: Surface) -> tuple[Surface, Bools | None]:
    """Return the map and, if it is a FreeSurfer patch, which faces of `surface` it has."""
    with reading(path, "a patch or map") as file:
        with unwrapped(file) as plain:
            raw = plain.read_bytes()
        if raw.startswith(_PATCH_MAGIC):
            check_side(file, "", surface)
            return _parse_patch(raw, surface)
        if format_of(file) == PATCH:
            raise InputError("this is not a FreeSurfer binary patch", "Give one from `brainform cut` or Freeview")
        mapped = read_sphere(file)
        check_same_mesh(mapped, surface, "map")
        return mapped, None


def is_patch(path: Path) -> bool:
    """Return whether a file is a FreeSurfer binary patch, gzipped or not."""
    with reading(path, "a patch or map") as given, unwrapped(given) as file, file.open("rb") as stream:
        return stream.read(4) == _PATCH_MAGIC


def _parse_patch(raw: bytes, surface: Surface) -> tuple[Surface, Bools]:
    points = take(raw, 8, _POINT, int(take(raw, 4, ">i4", 1)[0]))
    numbers, count = np.abs(points["number"].astype(np.int64)) - 1, len(surface.vertices)
    remedy = "Give the patch that belongs to this surface"
    if len(numbers) == 0 or numbers.min() < 0:
        raise InputError("the patch is empty or damaged", "Cut or export it again")
    if numbers.max() >= count:
        raise InputError(f"the patch is for at least {numbers.max() + 1} vertices, but the surface has {count}", remedy)
    vertices, inner = np.zeros((count, 3)), np.zeros(count, bool)
    vertices[numbers], inner[numbers] = points["xyz"], points["number"] > 0
    chosen = _enclosed(surface, numbers)
    faces = surface.faces[chosen]
    # The file does not name its mesh, but on another one its border marks are in the wrong places.
    border = _border_vertices(faces, count)
    if not len(faces) or ((points["number"] < 0).any() and inner[border].sum() > 0.5 * len(border)):
        cause = f"the patch's {len(numbers)} vertices do not have their border on this surface, which has {count}"
        raise InputError(cause, remedy)
    return derived(surface, vertices, faces), chosen


def _border_vertices(faces: Ints, count: int) -> Ints:
    """Find the border's vertices. The faces round an inner one name each neighbour twice, so their numbers cancel."""
    unpaired, (a, b, c) = np.zeros(count, faces.dtype), faces.T
    for corner, others in ((a, b ^ c), (b, a ^ c), (c, a ^ b)):
        np.bitwise_xor.at(unpaired, corner, others)
    return np.flatnonzero(unpaired)


def read_patch(path: FileName, surface: Surface) -> Bools:
    """Read which triangles of a surface belong to a patch.

    Parameters
    ----------
    path : str or path-like
        A FreeSurfer patch (.3d), or a cut surface or flat map in any format of `read_surface`.
    surface : Surface
        The whole surface from which the patch was cut.

    Returns
    -------
    ndarray of bool, shape (n_faces,)
        True for each triangle of `surface` that the patch has.

    Raises
    ------
    InputError
        If the file is missing, damaged, or belongs to another mesh or hemisphere.

    Examples
    --------
    >>> from brainform import io, morph
    >>> ball = morph.icosphere(2)
    >>> cap = ball.vertices[ball.faces, 2].min(axis=1) > 0
    >>> io.write_patch("cap.patch.3d", ball, cap)
    >>> bool((io.read_patch("cap.patch.3d", ball) == cap).all())
    True
    """
    mapped, chosen = _read_map(path, surface)
    if chosen is not None:
        return chosen
    keys = _face_keys(np.vstack([surface.faces, mapped.faces]), len(surface.vertices))
    surface_keys, patch_keys = np.split(keys, [len(surface.faces)])
    if not are_among(patch_keys, surface_keys).all():
        raise InputError("the patch has triangles that the surface does not", "Give the one that belongs to it", path)
    return are_among(surface_keys, patch_keys)


def _face_keys(faces: Ints, count: int) -> Ints:
    """Return a number for each face, which only faces with the same three vertices share."""
    a, b, c = faces.T.astype(np.int64)
    low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    pairs = low * count + high
    return np.sort(pairs).searchsorted(pairs) * count + (a + b + c - low - high)


def write_patch(path: FileName, surface: Surface, patch: Bools, flat: Surface | None = None) -> None:
    """Write some of a surface's triangles, in place or as their flat map.

    Parameters
    ----------
    path : str or path-like
        The file to write. The suffix .3d gives a FreeSurfer patch. Any format of `write_surface` but STL gives
        a surface that keeps every vertex.
    surface : Surface
        The whole surface.
    patch : ndarray of bool, shape (n_faces,)
        True for each triangle to write.
    flat : Surface, optional
        The flat map of those triangles, in millimetres, to write instead of their places on `surface`.

    Raises
    ------
    InputError
        If the suffix names no such format, the file is named for the other hemisphere, or a .3d file cannot hold
        this patch's cuts.
    """
    piece = flat or Surface(surface.vertices, surface.faces[patch])
    if output_format(path, FLAT_FORMATS) != PATCH:
        write_surface(path, piece, like=surface, anatomical=flat is None)
        return
    check_name(path, frame_of(surface).structure)
    numbers = used_vertices(piece)
    if len(nondegenerate_faces(surface.faces[_enclosed(surface, numbers) & ~patch])):
        raise InputError("a .3d file lists only vertices, and would close this patch's cuts", "Write GIFTI instead")
    points = np.zeros(len(numbers), _POINT)
    points["number"] = np.where(np.isin(numbers, border_edges(piece)), -1, 1) * (numbers + 1)
    points["xyz"] = (piece.vertices if flat else as_freesurfer_stores(piece.vertices, frame_of(surface)))[numbers]
    with written_whole(path) as file:
        file.write_bytes(_PATCH_MAGIC + len(points).to_bytes(4, "big") + points.tobytes())


def _enclosed(surface: Surface, numbers: Ints) -> Bools:
    return enclosed_faces(surface, np.bincount(numbers, minlength=len(surface.vertices)) > 0)


def read_checked_sphere(path: Path) -> Surface:
    """Read a spherical map, and refuse it by its file's name if it is not round."""
    sphere = read_sphere(path)
    with error_context(path):
        directions(sphere)
    return sphere
