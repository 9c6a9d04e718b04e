"""FreeSurfer's old surfaces of quadrangles."""

from __future__ import annotations

from pathlib import Path

from brainform.io.surfaces.frame import StoredSurface
from brainform.io.surfaces.freesurfer import is_curv
from brainform.utils.errors import InputError

# Each magic number, and the bytes that a vertex takes. Files of per-vertex values have the first too.
QUAD_MAGICS = {b"\xff\xff\xff": 6, b"\xff\xff\xfd": 12}


def read_quads(path: Path, head: bytes) -> StoredSurface:
    from nibabel.freesurfer import read_geometry

    size = path.stat().st_size
    if is_curv(path):
        raise InputError("this holds per-vertex values, not a surface", "Give a surface such as lh.white")
    needed = 9 + QUAD_MAGICS[head[:3]] * int.from_bytes(head[3:6], "big") + 12 * int.from_bytes(head[6:9], "big")
    if size < needed:
        cause = f"this is not a whole surface: it has {size} bytes, and its header calls for {needed}"
        raise InputError(cause, "Check that it is the right file; if so, copy it again")
    return StoredSurface(*read_geometry(path))
