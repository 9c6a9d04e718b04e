"""NRRD images, and the segments of Slicer's .seg.nrrd."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainform.io.images._voxel_data import affine_from, decode_voxels, detached_data
from brainform.shared import Array, Floats, InputError, warn

_TYPES = {"char": "i1", "short": "i2", "int": "i4", "longlong": "i8", "float": "f4", "double": "f8"}
_ENCODINGS = {"raw": "raw", "gz": "deflate", "gzip": "deflate", "bz2": "bzip2", "bzip2": "bzip2"}
_ENCODINGS.update(dict.fromkeys(("txt", "text", "ascii"), "text"))
_MILLIMETRES = {"m": 1e3, "cm": 10.0, "um": 1e-3, "micron": 1e-3, "microns": 1e-3}


@dataclass(frozen=True)
class Segment:
    name: str
    layer: int  # segments that overlap lie in different layers, along a fourth axis
    label: int


def _split(path: Path) -> tuple[dict[str, str], dict[str, str], bytes]:
    """The header's fields, its free key-value pairs, and what follows it."""
    header, *body = re.split(rb"\r?\n\r?\n", path.read_bytes().removeprefix(b"\xef\xbb\xbf"), maxsplit=1)
    if not header.startswith(b"NRRD"):
        raise InputError("this is not a NRRD file", "Check that it is the right file")
    entries = re.findall(r"^([^#:\n][^:\n]*):(=?)(.*)", header.decode(errors="replace"), re.MULTILINE)
    fields = {key.lower().replace(" ", ""): value.strip() for key, is_pair, value in entries if not is_pair}
    return fields, {key: value.strip() for key, is_pair, value in entries if is_pair}, b"".join(body)


def _dtype(fields: dict[str, str]) -> np.dtype[np.generic]:
    name = re.sub(r"(?<=short|.long) int| |_t$|(?<!un)signed", "", fields["type"].lower()).replace("unsigned", "u")
    plain = np.dtype(_TYPES.get(name.removeprefix("u"), name.removeprefix("u")))
    dtype = np.dtype(f"u{plain.itemsize}") if name.startswith("u") else plain
    if dtype.itemsize == 1 or _ENCODINGS.get(fields["encoding"].lower()) == "text":
        return dtype
    return dtype.newbyteorder(">" if {"little": False, "big": True}[fields["endian"].lower()] else "<")


def _vectors(text: str) -> list[list[float]]:
    """Each `(x,y,z)`, and an empty list for each `none`."""
    return [[float(x) for x in found.split(",") if x] for found in re.findall(r"\(([^)]*)\)|none", text)]


def _geometry(path: Path, fields: dict[str, str], count: int) -> tuple[list[int], Floats]:
    """The spatial axes, and their affine."""
    steps = _vectors(fields.get("spacedirections", ""))
    if not steps:
        spacings = np.array(fields.get("spacings", "1 " * min(count, 3)).split(), float)
        unit = np.eye(3)[np.cumsum(np.isfinite(spacings)).clip(1, 3) - 1]
        steps = [(size * axis).tolist() if np.isfinite(size) else [] for size, axis in zip(spacings, unit)]
    spatial = [axis for axis, step in enumerate(steps) if step]
    space = fields.get("space", "").upper()
    letters = "".join(word[0] for word in space.split("-")) if "-" in space else space
    if not re.match("[RL]", letters):
        letters = "LPS"
        if len(spatial) > 2:
            warn(f"{path.name} names no anatomical space; it was taken as LPS, as Slicer does")
    signs = [{"R": 1.0, "A": 1.0, "S": 1.0, "L": -1.0, "P": -1.0}[letter] for letter in letters[:3]]
    scale = _MILLIMETRES.get(fields.get("spaceunits", "mm").split()[0].strip('"'), 1.0)
    origin = _vectors(fields.get("spaceorigin", "(0,0,0)"))[0]
    return spatial, affine_from(np.array([steps[axis] for axis in spatial]), np.array(origin), scale * np.array(signs))


def read_nrrd(path: Path) -> tuple[Array, Floats]:
    """Voxels with the spatial axes first, and the affine."""
    fields, _, body = _split(path)
    try:
        if "datafile" in fields:
            body = detached_data(path, fields["datafile"])
        body = body.split(b"\n", int(fields.get("lineskip", 0)))[-1]
        shape = [int(size) for size in fields["sizes"].split()]
        data = decode_voxels(
            body, _ENCODINGS[fields["encoding"].lower()], _dtype(fields), shape, int(fields.get("byteskip", 0))
        )
        spatial, affine = _geometry(path, fields, len(shape))
    except KeyError as error:
        raise InputError(f"the NRRD header lacks, or should not have, {error}", "Export the image again") from error
    data = np.moveaxis(data, spatial, range(len(spatial)))
    return (data if len(spatial) == 3 else np.expand_dims(data, 2)), affine


def read_segments(path: Path) -> list[Segment]:
    """Empty unless Slicer wrote the file as a segmentation. Its older files give each segment a layer."""
    pairs = _split(path)[1]
    numbers = sorted(int(found[1]) for key in pairs if (found := re.fullmatch(r"Segment(\d+)_Name", key)))
    return [
        Segment(
            pairs[f"Segment{k}_Name"],
            int(pairs.get(f"Segment{k}_Layer", k)),
            int(pairs.get(f"Segment{k}_LabelValue", 1)),
        )
        for k in numbers
    ]
