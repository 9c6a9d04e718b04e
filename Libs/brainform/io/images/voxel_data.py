"""The block of voxels that follows a text header, as in NRRD and MetaImage."""

from __future__ import annotations

import bz2
import math
import re
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any, BinaryIO

import numpy as np

from brainform.io.binary import decode_embedded
from brainform.io.files import MAX_DEFLATE_RATIO
from brainform.utils.arrays import Array, Floats
from brainform.utils.diagnostics import refuse
from brainform.utils.errors import InputError

MAX_IMAGE_BYTES = 16 * 2**30
_LONGEST_HEADER = 2**24
_MILLIMETRES = {
    **dict.fromkeys(("", "?", "mm", "millimeter", "millimetre"), 1.0),
    **dict.fromkeys(("m", "meter", "metre"), 1e3),
    **dict.fromkeys(("um", "\u00b5m", "\u03bcm", "micron", "micrometer", "micrometre"), 1e-3),
    **dict.fromkeys(("cm", "centimeter", "centimetre"), 10.0),
    **dict.fromkeys(("nm", "nanometer", "nanometre"), 1e-6),
    **dict.fromkeys(("in", "inch", "inche"), 25.4),
}


def check_size(
    shape: Sequence[int],
    dtype: np.dtype[Any],
    stored_bytes: float,
    *,
    compressed: bool,
    max_bytes: float = MAX_IMAGE_BYTES,
) -> int:
    """Return the voxels' size in bytes, or refuse it if it is absurd or the file cannot hold it."""
    size, grid = math.prod(map(int, shape)) * dtype.itemsize, " x ".join(map(str, shape))
    if min(shape) < 1 or size > max_bytes:
        cause = f"the header calls for {grid} voxels, but must hold between one voxel and {max_bytes / 2**30:.0f} GiB"
        raise InputError(cause, "Crop the image or, if it is damaged, copy it again")
    if size > stored_bytes * (MAX_DEFLATE_RATIO if compressed else 1):
        raise InputError(f"the file is cut short: it cannot hold {grid} voxels", "Copy or export it again")
    return size


def detached_data(header: Path, name: str) -> Path:
    """Find the file of voxels that a header names."""
    for file in (header.parent / name, header.parent / PureWindowsPath(name).name):
        if file.is_file():
            return file
    if re.match(r"LIST\b", name, re.IGNORECASE) or "%" in name:
        raise InputError("the voxels are spread over several files", "Save the image as one file")
    raise InputError(f"its voxels are in {name}, which is missing", "Put that file beside the header")


def header_lines(stream: BinaryIO) -> Iterator[str]:
    """Yield a header's lines without their ends. The stream is left after the last line that was asked for."""
    while (line := stream.readline(_LONGEST_HEADER)) and stream.tell() < _LONGEST_HEADER:
        yield decode_embedded(line).rstrip("\r\n")


def read_voxels(
    path: Path, offset: int, encoding: str, dtype: np.dtype[Any], shape: Sequence[int], skip: int = 0
) -> Array:
    """Read the voxels from `offset` on, with the first axis fastest.

    They follow `skip` bytes or, if that is -1, end the data.
    """
    stored = path.stat().st_size - offset
    bound = stored if encoding in ("raw", "deflate") else math.inf
    size = check_size(shape, dtype, bound, compressed=encoding != "raw")
    with path.open("rb") as stream:
        if encoding == "raw":
            stream.seek(offset + _start(size, stored, skip))
            raw, skip = stream.read(size), 0
        else:
            stream.seek(offset + (max(skip, 0) if encoding in ("text", "hex") else 0))
            raw = stream.read()
    if encoding == "hex":
        raw, skip = bytes.fromhex("".join(raw.decode().split())), 0
    elif encoding == "text":
        raw, skip = _parse_text(raw, dtype).tobytes(), 0
    elif encoding != "raw":
        raw = _decompress(raw, encoding, size + (_LONGEST_HEADER if skip == -1 else skip) + 1)
    if encoding != "raw" and skip != -1 and len(raw) != size + skip:
        raise InputError(
            f"the header calls for {size} bytes of voxels, but there are {len(raw)}", "Copy or export it again"
        )
    flat = np.frombuffer(raw, dtype, size // dtype.itemsize, _start(size, len(raw), skip))
    return flat.reshape(shape, order="F").astype(dtype.newbyteorder("="))


def _start(size: int, stored: int, skip: int) -> int:
    start = stored - size if skip == -1 else skip
    if start < 0 or not 0 <= stored - start - size <= 2:  # an editor may have added a line end
        raise InputError(
            f"the header calls for {size} bytes of voxels, but there are {stored}", "Copy or export it again"
        )
    return start


def _parse_text(raw: bytes, dtype: np.dtype[Any]) -> Array:
    numbers = np.array(raw.replace(b",", b" ").split(), float)
    if dtype.kind != "f":
        limits = np.iinfo(dtype)
        if not np.array_equal(numbers, numbers.round().clip(limits.min, limits.max)):
            raise InputError(f"the voxels are not all of the header's type, {dtype.name}", "Export the image again")
    return numbers.astype(dtype)


def _decompress(raw: bytes, encoding: str, max_bytes: int) -> bytes:
    """Decompress up to `max_bytes`, from one stream or from the several that parallel compressors write."""
    parts = []
    while raw.strip(b"\0\r\n"):
        stream = bz2.BZ2Decompressor() if encoding == "bzip2" else zlib.decompressobj(zlib.MAX_WBITS | 32)
        parts.append(stream.decompress(raw, max(max_bytes, 1)))
        if not stream.eof:
            cause = "the compressed voxels are cut short, or do not match the header"
            raise InputError(cause, "Copy or export it again")
        raw = stream.unused_data
        max_bytes -= len(parts[-1])
    return b"".join(parts)


def millimetres_in(unit: str, path: Path) -> float:
    """Return the length of a unit in millimetres. An unknown unit is refused."""
    scale = _MILLIMETRES.get(unit.lower().removesuffix("s"))
    if scale is None or unit.lower() in ("s", "ms"):
        cause = f"{path.name} gives its lengths in {unit!r}, which is no known unit of length"
        refuse("unknown-length-unit", cause, "Correct the unit in its header to mm, cm, m or um", [path.name])
        return 1.0
    return scale


def affine_from(steps: Floats, origin: Floats, to_ras: Floats) -> Floats:
    """Return the affine for `steps`, which has a row for each of two or three axes. A plane gets a unit normal."""
    steps, origin = np.pad(steps, [(0, 0), (0, 3 - steps.shape[1])]), np.pad(origin, (0, 3 - len(origin)))
    if len(steps) == 2:
        normal = np.cross(*steps)
        steps = np.vstack([steps, normal / (np.linalg.norm(normal) or 1.0)])
    return np.vstack([(np.vstack([steps, origin]) * to_ras).T, [0, 0, 0, 1]])
