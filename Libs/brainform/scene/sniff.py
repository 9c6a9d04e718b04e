"""Recognition of dropped files. Slicer asks about every file, so this is quick and needs no package or kernel."""

from __future__ import annotations

import gzip
import re
import struct
import zlib
from pathlib import Path

_FREESURFER_MAGICS = (b"\xff\xff\xfe", b"\xff\xff\xff", b"\xff\xff\xfd")  # triangles, values or quads, new quads
_RUN_COLUMNS = {"onset", "trans_x", "framewise_displacement", "global_signal"}
_NIFTI_DIMS = {348: ("8h", 40), 540: ("8q", 16)}  # by the size of the header


def _head(path: Path) -> bytes:
    try:
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as stream:
            return stream.read(1024)
    except (OSError, EOFError, zlib.error):
        return b""


def is_on_surface(path: Path) -> bool:
    """Return whether a file is a GIFTI or FreeSurfer surface, or holds values or regions on one."""
    name = path.name.lower()
    if name.endswith(".patch.3d"):
        return False
    return name.endswith((".gii", ".gii.gz", ".annot")) or _head(path).startswith(_FREESURFER_MAGICS)


def is_of_a_run(path: Path) -> bool:
    """Return whether a file is a BOLD series, or a table of events or confounds.

    Slicer would offer to load such a table as a colour table.
    """
    if path.suffix.lower() not in (".tsv", ".csv"):
        return _is_series(path)
    columns = set(re.findall(r"\w+", "".join(_head(path).decode(errors="replace").lower().splitlines()[:1])))
    return bool(columns & _RUN_COLUMNS) or "confounds" in path.name.lower()


def _is_series(path: Path) -> bool:
    """Return whether a file is a NIfTI image with several time points, and one value per voxel."""
    head = _head(path) if path.name.lower().endswith((".nii", ".nii.gz")) else b""
    if len(head) < min(_NIFTI_DIMS):
        return False
    for byte_order in "<>":
        (header_size,) = struct.unpack_from(f"{byte_order}i", head)
        if header_size in _NIFTI_DIMS:
            layout, offset = _NIFTI_DIMS[header_size]
            rank, *sizes = struct.unpack_from(byte_order + layout, head, offset)
            return rank >= 4 and sizes[3] > 1 and all(size == 1 for size in sizes[4:rank])
    return False


def is_srep_file(path: Path) -> bool:
    """Return whether a file is an s-rep, in the present format or a legacy one."""
    name = path.name.lower()
    return name.endswith((".srep.json", ".m3d")) or (name.endswith(".xml") and b"<s-rep" in _head(path))
