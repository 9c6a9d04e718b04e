"""The block of voxels that follows a text header, as in NRRD and MetaImage."""

from __future__ import annotations

import bz2
import math
import zlib
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from brainform.io.shared import MOST_DEFLATION
from brainform.shared import Array, Floats, InputError

MAX_IMAGE_BYTES = 16 * 2**30


def check_size(
    shape: Sequence[int],
    dtype: np.dtype[Any],
    stored_bytes: float,
    *,
    packed: bool,
    most_bytes: float = MAX_IMAGE_BYTES,
) -> int:
    """The voxels' size in bytes, refused before any is allocated if it is absurd or the file cannot hold it."""
    size, grid = math.prod(map(int, shape)) * dtype.itemsize, " x ".join(map(str, shape))
    if min(shape) < 1 or size > most_bytes:
        cause = f"the header calls for {grid} voxels, but must hold between one voxel and {most_bytes / 2**30:.0f} GiB"
        raise InputError(cause, "Crop the image or, if it is damaged, copy it again")
    if size > stored_bytes * (MOST_DEFLATION if packed else 1):
        raise InputError(f"the file is cut short: it cannot hold {grid} voxels", "Copy or export it again")
    return size


def detached_data(header: Path, name: str) -> bytes:
    if name.upper().startswith("LIST") or "%" in name:
        raise InputError("the voxels are spread over several files", "Save the image as one file")
    for file in (header.parent / name, header.parent / PureWindowsPath(name).name):
        if file.is_file():
            return file.read_bytes()
    raise InputError(f"its voxels are in {name}, which is missing", "Put that file beside the header")


def decode_voxels(raw: bytes, encoding: str, dtype: np.dtype[Any], shape: Sequence[int], skip: int = 0) -> Array:
    """The first axis runs fastest. `skip` bytes come before the voxels; -1 means that those end the data."""
    size = check_size(shape, dtype, len(raw) if encoding in ("raw", "deflate") else math.inf, packed=encoding != "raw")
    if encoding == "text":
        raw, skip = np.array(raw.replace(b",", b" ").split(), float).astype(dtype).tobytes(), 0
    elif encoding != "raw":
        unpacker = bz2.BZ2Decompressor() if encoding == "bzip2" else zlib.decompressobj(zlib.MAX_WBITS | 32)
        raw = unpacker.decompress(raw, size + max(skip, 0) + 1)
        if not unpacker.eof:
            raise InputError("the packed voxels are cut short, or do not match the header", "Copy or export it again")
    start = len(raw) - size if skip == -1 else skip
    if start < 0 or not 0 <= len(raw) - start - size <= 2:  # an editor may have added a line end
        raise InputError(
            f"the header calls for {size} bytes of voxels, but there are {len(raw)}", "Copy or export it again"
        )
    return (
        np.frombuffer(raw, dtype, size // dtype.itemsize, start)
        .reshape(shape, order="F")
        .astype(dtype.newbyteorder("="))
    )


def affine_from(steps: Floats, origin: Floats, to_ras: Floats) -> Floats:
    """`steps` has a row for each of the image's two or three axes. A plane is given a unit normal."""
    steps, origin = np.pad(steps, [(0, 0), (0, 3 - steps.shape[1])]), np.pad(origin, (0, 3 - len(origin)))
    if len(steps) == 2:
        normal = np.cross(*steps)
        steps = np.vstack([steps, normal / (np.linalg.norm(normal) or 1.0)])
    return np.vstack([(np.vstack([steps, origin]) * to_ras).T, [0, 0, 0, 1]])
