"""FreeSurfer's binary triangle surfaces and per-vertex (curv) files. All are big-endian."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from brainform.io.binary import take
from brainform.io.surfaces.frame import Frame, StoredSurface, completed_by_name, in_scanner
from brainform.mesh.pose import transform
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Array, Floats
from brainform.utils.errors import InputError

TRIANGLE_MAGIC = b"\xff\xff\xfe"
CURV_MAGIC = b"\xff\xff\xff"
_GEOMETRY_TAGS = b"\0\0\0\x02\0\0\0\0\0\0\0\x14"  # not in scanner coordinates; then the volume geometry
# The voxel axes, as columns, that surface coordinates assume whatever the scan's own are.
_CONFORMED_AXES = np.array([[-1.0, 0, 0], [0, 0, 1], [0, -1, 0]])


def read_triangles(path: Path) -> StoredSurface:
    raw = path.read_bytes()
    start = raw.index(b"\n\n") + 2
    vertex_count, face_count = take(raw, start, ">i4", 2).tolist()
    vertices = take(raw, start + 8, ">f4", 3 * vertex_count).reshape(-1, 3)
    faces = take(raw, start + 8 + vertices.nbytes, ">i4", 3 * face_count).reshape(-1, 3)
    frame = read_footer(raw[start + 8 + vertices.nbytes + faces.nbytes :])
    stored = Surface(vertices, faces)
    frame = completed_by_name(frame, path, stored.vertices)
    frame = replace(frame, to_scanner=np.eye(4)) if frame.is_map else frame
    return in_scanner(stored, frame)


def read_footer(tail: bytes) -> Frame:
    found = re.match(rb"(\0\0\0\x02\0\0\0([\0\x01]))?\0\0\0\x14(valid.*?\nc_?ras *=[^\n]*\n)", tail, re.DOTALL)
    if not found:
        if (len(tail) not in (0, 8) and _GEOMETRY_TAGS.startswith(tail)) or re.match(
            rb"(\0\0\0\x02.{4})?\0\0\0\x14", tail, re.DOTALL
        ):
            raise InputError("the file is cut short inside its volume geometry", "Copy or export it again")
        return Frame()
    entries, to_scanner = footer_entries(found[0]), np.eye(4)
    if entries["valid"][0] == "1" and found[2] != b"\x01":  # that flag: already in scanner coordinates
        axes = np.array([entries[f"{axis}ras"] for axis in "xyz"], float).T
        if abs(abs(np.linalg.det(axes)) - 1) < 0.01:
            to_scanner[:3, :3] = axes @ _CONFORMED_AXES.T
        to_scanner[:3, 3] = np.array(entries["cras"], float)
    # The scan's folder often bears a user's or a patient's name, and every output would carry it on.
    footer = re.sub(rb"(?m)^(filename *= *).*[\\/]", rb"\1", found[0])
    return Frame(footer=footer, to_scanner=to_scanner)


def footer_entries(footer: bytes) -> dict[str, list[str]]:
    lines = (line.partition("=") for line in footer[footer.find(b"valid") :].decode("latin-1").splitlines())
    return {key.strip().replace("_", ""): value.split() for key, _, value in lines}


def make_footer(entries: Mapping[str, Sequence[str]]) -> bytes:
    """What `entries` lacks is that of a conformed scan."""
    usual = {"valid": ["1"], "filename": ["unknown"], "volume": ["256"] * 3, "voxelsize": ["1"] * 3}
    usual |= {f"{axis}ras": [f"{x:g}" for x in column] for axis, column in zip("xyz", _CONFORMED_AXES.T)}
    lines = (f"{key:6} = {' '.join(words)}\n" for key, words in {**usual, "cras": ["0"] * 3, **entries}.items())
    return _GEOMETRY_TAGS + "".join(lines).replace("valid  =", "valid =").encode("latin-1", "replace")


def as_freesurfer_stores(points: Floats, frame: Frame) -> Floats:
    return points if frame.is_map else transform(np.linalg.inv(read_footer(frame.footer).to_scanner), points)


def write_triangles(path: Path, surface: Surface, frame: Frame) -> None:
    vertices = as_freesurfer_stores(surface.vertices, frame)
    counts = np.array([len(vertices), len(surface.faces)], ">i4")
    body = (array.tobytes() for array in (counts, vertices.astype(">f4"), surface.faces.astype(">i4")))
    path.write_bytes(b"".join([TRIANGLE_MAGIC, b"created by BrainForm\n\n", *body, frame.footer]))


def is_curv(path: Path) -> bool:
    """Old quadrangle surfaces share their first bytes with files of values, but not their length."""
    with path.open("rb") as stream:
        head = stream.read(15)
    fits = path.stat().st_size == 15 + 4 * int.from_bytes(head[3:7], "big")
    return fits and head.startswith(CURV_MAGIC) and head[11:] == b"\0\0\0\1"


def read_curv(path: Path) -> Floats:
    raw = path.read_bytes()
    if not raw.startswith(CURV_MAGIC) or take(raw, 3, ">i4", 3)[2] != 1:
        raise InputError("this is not a file of per-vertex values", "Give a FreeSurfer curv file, GIFTI or VTK")
    return take(raw, 15, ">f4", int(take(raw, 3, ">i4", 1)[0])).astype(float)


def write_curv(path: Path, values: Array, face_count: int) -> None:
    header = np.array([len(values), face_count, 1], ">i4")
    path.write_bytes(CURV_MAGIC + header.tobytes() + values.astype(">f4").tobytes())
