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

from brainform.io.files import MOST_DEFLATION
from brainform.utils.arrays import Array, Floats
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError

MAX_IMAGE_BYTES = 16 * 2**30
_LONGEST_HEADER = 2**24
_MILLIMETRES = {
    "": 1.0,
    "?": 1.0,
    "mm": 1.0,
    "millimeter": 1.0,
    "millimetre": 1.0,
    "m": 1e3,
    "meter": 1e3,
    "metre": 1e3,
}
_MILLIMETRES |= {"cm": 10.0, "nm": 1e-6, **dict.fromkeys(("um", "\u00b5m", "\u03bcm", "micron", "micrometer"), 1e-3)}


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


def detached_data(header: Path, name: str) -> Path:
    for file in (header.parent / name, header.parent / PureWindowsPath(name).name):
        if file.is_file():
            return file
    if re.match(r"LIST\b", name, re.IGNORECASE) or "%" in name:
        raise InputError("the voxels are spread over several files", "Save the image as one file")
    raise InputError(f"its voxels are in {name}, which is missing", "Put that file beside the header")


def header_lines(stream: BinaryIO) -> Iterator[str]:
    """Without their ends. The stream is left after the last line that was asked for."""
    while (line := stream.readline(_LONGEST_HEADER)) and stream.tell() < _LONGEST_HEADER:
        try:
            yield line.decode("utf-8-sig").rstrip("\r\n")
        except UnicodeDecodeError:
            yield line.decode("latin-1").rstrip("\r\n")


def read_voxels(
    path: Path, offset: int, encoding: str, dtype: np.dtype[Any], shape: Sequence[int], skip: int = 0
) -> Array:
    """From `offset` on, the first axis fastest. `skip` bytes precede the voxels; -1 means that those end the data."""
    stored = path.stat().st_size - offset
    size = check_size(shape, dtype, stored if encoding in ("raw", "deflate") else math.inf, packed=encoding != "raw")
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
        numbers = np.array(raw.replace(b",", b" ").split(), float)
        if dtype.kind != "f" and not np.array_equal(
            numbers, np.clip(numbers.round(), np.iinfo(dtype).min, np.iinfo(dtype).max)
        ):
            raise InputError(f"the voxels are not all of the header's type, {dtype.name}", "Export the image again")
        raw, skip = numbers.astype(dtype).tobytes(), 0
    elif encoding != "raw":
        raw = _unpacked(raw, encoding, size + max(skip, 0) + 1)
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


def _unpacked(raw: bytes, encoding: str, most: int) -> bytes:
    """Parallel packers write several streams in a row."""
    parts = []
    while raw.strip(b"\0\r\n"):
        unpacker = bz2.BZ2Decompressor() if encoding == "bzip2" else zlib.decompressobj(zlib.MAX_WBITS | 32)
        parts.append(unpacker.decompress(raw, max(most, 1)))
        if not unpacker.eof:
            raise InputError("the packed voxels are cut short, or do not match the header", "Copy or export it again")
        raw, most = unpacker.unused_data, most - len(parts[-1])
    return b"".join(parts)


def millimetres_in(unit: str, path: Path) -> float:
    scale = _MILLIMETRES.get(unit.lower().removesuffix("s"))
    if scale is None or unit.lower() in ("s", "ms"):
        warn(
            "unknown-length-unit",
            f"{path.name} gives its lengths in {unit!r}, which was taken to be the millimetre",
            [path.name],
        )
        return 1.0
    return scale


def affine_from(steps: Floats, origin: Floats, to_ras: Floats) -> Floats:
    """`steps` has a row for each of the image's two or three axes. A plane is given a unit normal."""
    steps, origin = np.pad(steps, [(0, 0), (0, 3 - steps.shape[1])]), np.pad(origin, (0, 3 - len(origin)))
    if len(steps) == 2:
        normal = np.cross(*steps)
        steps = np.vstack([steps, normal / (np.linalg.norm(normal) or 1.0)])
    return np.vstack([(np.vstack([steps, origin]) * to_ras).T, [0, 0, 0, 1]])
