"""FreeSurfer's binary surfaces and per-vertex (curv) files, whose arrays nibabel reads and writes."""

from __future__ import annotations

import errno
import re
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from brainform.io.binary import decode_embedded, require_bytes, take
from brainform.io.surfaces.frame import Frame, StoredSurface, completed_by_name, in_scanner
from brainform.mesh.pose import transform
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Array, Floats
from brainform.utils.errors import InputError

TRIANGLE_MAGIC = b"\xff\xff\xfe"
CURV_MAGIC = b"\xff\xff\xff"
QUAD_MAGICS = {CURV_MAGIC: 6, b"\xff\xff\xfd": 12}  # with the bytes that a vertex takes
_CURV_HEADER_BYTES = 15
_STAMP = "created by BrainForm"  # nibabel's own names the user and the time
_GEOMETRY_TAGS = b"\0\0\0\x02\0\0\0\0\0\0\0\x14"  # not in scanner coordinates; then the volume geometry
_FOOTER = re.compile(
    rb"(\0\0\0\x02\0\0\0(?P<in_scanner>[\0\x01]))?\0\0\0\x14valid.*?\nc_?ras *=[^\n]*\n", flags=re.DOTALL
)
_FOOTER_START = re.compile(rb"(\0\0\0\x02.{4})?\0\0\0\x14", flags=re.DOTALL)
# The voxel axes, as columns, that surface coordinates assume whatever the scan's own are.
_CONFORMED_AXES = np.array([[-1.0, 0, 0], [0, 0, 1], [0, -1, 0]])


def read_triangles(path: Path) -> StoredSurface:
    """Read a triangle surface, and move it to its scan by the volume geometry in its footer."""
    from nibabel.freesurfer import read_geometry

    raw = path.read_bytes()
    stamp_end = raw.index(b"\n\n")
    counts = take(raw, stamp_end + 2, ">u4", 2).tolist()
    footer_start = stamp_end + 10 + 12 * sum(counts)
    require_bytes(len(raw), footer_start)
    if re.fullmatch(rb"[ -~]*", raw[3:stamp_end]):
        stored = Surface(*read_geometry(path))
    else:  # nibabel fails on a stamp that is not one line of UTF-8, as with a user's name in Latin-1
        with tempfile.TemporaryDirectory() as folder:
            unstamped = Path(folder) / "surface"
            unstamped.write_bytes(TRIANGLE_MAGIC + raw[stamp_end:])
            stored = Surface(*read_geometry(unstamped))
    frame = completed_by_name(read_footer(raw[footer_start:]), path, stored.vertices)
    if frame.is_map:
        frame = replace(frame, to_scanner=np.eye(4))
    return in_scanner(stored, frame)


def read_quads(path: Path, head: bytes) -> StoredSurface:
    """Read an old surface of quadrangles, whose first bytes are `head`."""
    from nibabel.freesurfer import read_geometry

    if is_curv(path):
        raise InputError("this holds per-vertex values, not a surface", "Give a surface such as lh.white")
    vertex_count, quad_count = int.from_bytes(head[3:6], "big"), int.from_bytes(head[6:9], "big")
    require_bytes(path.stat().st_size, 9 + QUAD_MAGICS[head[:3]] * vertex_count + 12 * quad_count)
    return StoredSurface(*read_geometry(path))


def read_footer(tail: bytes) -> Frame:
    """Return the frame that the bytes after a surface's triangles describe."""
    match = _FOOTER.match(tail)
    if not match:
        ends_within_tags = len(tail) not in (0, 8) and _GEOMETRY_TAGS.startswith(tail)
        if ends_within_tags or _FOOTER_START.match(tail):
            raise InputError("the file is cut short inside its volume geometry", "Copy or export it again")
        return Frame()
    entries, to_scanner = footer_entries(match[0]), np.eye(4)
    if entries["valid"][0] == "1" and match["in_scanner"] != b"\x01":
        axes = np.array([entries[f"{axis}ras"] for axis in "xyz"], float).T
        if abs(abs(np.linalg.det(axes)) - 1) < 0.01:
            to_scanner[:3, :3] = axes @ _CONFORMED_AXES.T
        to_scanner[:3, 3] = np.array(entries["cras"], float)
    # The scan's folder often bears a user's or a patient's name, and every output would carry it on.
    footer = re.sub(rb"(?m)^(filename *= *).*[\\/]", rb"\1", match[0])
    return Frame(footer=footer, to_scanner=to_scanner)


def footer_entries(footer: bytes) -> dict[str, list[str]]:
    """Return the words of each line of a footer, by the line's key."""
    lines = (decode_embedded(line).partition("=") for line in footer[footer.find(b"valid") :].splitlines())
    return {key.strip().replace("_", ""): value.split() for key, _, value in lines}


def make_footer(entries: Mapping[str, Sequence[str]]) -> bytes:
    """Return a footer with these entries, and those of a conformed scan for the rest."""
    usual = {"valid": ["1"], "filename": ["unknown"], "volume": ["256"] * 3, "voxelsize": ["1"] * 3}
    usual |= {f"{axis}ras": [f"{x:g}" for x in column] for axis, column in zip("xyz", _CONFORMED_AXES.T)}
    lines = (f"{key:6} = {' '.join(words)}\n" for key, words in {**usual, "cras": ["0"] * 3, **entries}.items())
    return _GEOMETRY_TAGS + "".join(lines).replace("valid  =", "valid =").encode(errors="replace")


def as_freesurfer_stores(points: Floats, frame: Frame) -> Floats:
    """Return scanner coordinates as FreeSurfer's surface coordinates. Spheres and flat maps do not move."""
    return points if frame.is_map else transform(np.linalg.inv(read_footer(frame.footer).to_scanner), points)


def write_triangles(path: Path, surface: Surface, frame: Frame, remark: str) -> None:
    """Write a triangle surface, with the footer of `frame`, and with `remark` in its first line."""
    from nibabel.freesurfer import write_geometry

    vertices, stamp = as_freesurfer_stores(surface.vertices, frame), f"{_STAMP} {remark}".strip()
    with suppress(OSError):  # numpy's `tofile` tells of a full disk without the cause, or not at all
        write_geometry(path, vertices, surface.faces, create_stamp=stamp)
    with path.open("ab") as stream:
        if stream.tell() != len(TRIANGLE_MAGIC) + len(stamp.encode()) + 10 + 12 * (len(vertices) + len(surface.faces)):
            raise OSError(errno.EIO, "only a part of the surface was written")
        stream.write(frame.footer)


def is_curv(path: Path) -> bool:
    """Return whether a file holds per-vertex values. Old quadrangle surfaces start alike, but differ in length."""
    with path.open("rb") as stream:
        head = stream.read(_CURV_HEADER_BYTES)
    return _is_curv_header(head) and path.stat().st_size == _curv_size(head)


def _is_curv_header(head: bytes) -> bool:
    return head.startswith(CURV_MAGIC) and head[11:] == b"\0\0\0\1"  # one value for each vertex


def _curv_size(head: bytes) -> int:
    return _CURV_HEADER_BYTES + 4 * int.from_bytes(head[3:7], "big")


def read_curv(path: Path) -> Floats:
    """Read a curv file. The checks come first, since nibabel takes any file for one, and a cut file for a short one."""
    from nibabel.freesurfer import read_morph_data

    with path.open("rb") as stream:
        head = stream.read(_CURV_HEADER_BYTES)
    if not _is_curv_header(head):
        raise InputError("this is not a file of per-vertex values", "Give a FreeSurfer curv file, GIFTI or VTK")
    require_bytes(path.stat().st_size, _curv_size(head))
    return read_morph_data(path).astype(float)


def write_curv(path: Path, values: Array, face_count: int) -> None:
    """Write one value for each vertex as a curv file."""
    from nibabel.freesurfer import write_morph_data

    with path.open("wb") as stream:
        write_morph_data(stream, values, face_count)
