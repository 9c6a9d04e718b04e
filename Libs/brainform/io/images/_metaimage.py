"""MetaImage (.mha, and .mhd with a data file). Its coordinates are LPS."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from brainform.io.images._voxel_data import affine_from, decode_voxels, detached_data
from brainform.io.shared import LPS_FLIP
from brainform.shared import Array, Floats, InputError

_INTEGERS = {"CHAR": 1, "SHORT": 2, "INT": 4, "LONG": 4, "LONG_LONG": 8}
_TYPES = {f"MET_{u}{name}": f"{u.lower() or 'i'}{size}" for name, size in _INTEGERS.items() for u in ("", "U")}
_TYPES.update(MET_FLOAT="f4", MET_DOUBLE="f8")


def read_metaimage(path: Path) -> tuple[Array, Floats]:
    """Voxels with the spatial axes first, and the affine."""
    raw = path.read_bytes().removeprefix(b"\xef\xbb\xbf")
    last = re.search(rb"ElementDataFile\s*=.*\n?", raw)
    if not last:
        raise InputError("this is not a whole MetaImage header", "Check that it is the right file")
    lines = (line.partition("=") for line in raw[: last.end()].decode(errors="replace").splitlines())
    fields = {key.strip(): value.strip() for key, _, value in lines}

    def first(default: str, *synonyms: str) -> str:
        return next((fields[key] for key in synonyms if key in fields), default)

    def numbers(default: Floats, *synonyms: str) -> Floats:
        return np.array(first("", *synonyms).split() or default, float).reshape(default.shape)

    def holds(default: str, *synonyms: str) -> bool:
        return first(default, *synonyms).lower() in ("true", "1")

    if "DimSize" not in fields or fields.get("ElementType") not in _TYPES:
        raise InputError("the MetaImage header lacks DimSize or a numeric ElementType", "Export the image again")
    shape, source = [int(size) for size in fields["DimSize"].split()], fields["ElementDataFile"]
    order = ">" if holds("", "BinaryDataByteOrderMSB", "ElementByteOrderMSB") else "<"
    data = decode_voxels(
        raw[last.end() :] if source.upper() == "LOCAL" else detached_data(path, source),
        "deflate" if holds("", "CompressedData") else "raw" if holds("true", "BinaryData") else "text",
        np.dtype(order + _TYPES[fields["ElementType"]]),
        [int(first("1", "ElementNumberOfChannels")), *shape],
        int(first("0", "HeaderSize")),
    )
    count = len(shape)
    steps = numbers(np.eye(count), "TransformMatrix", "Orientation", "Rotation")
    steps = steps * numbers(np.ones(count), "ElementSpacing", "ElementSize")[:, None]
    affine = affine_from(steps[:3, :3], numbers(np.zeros(count), "Offset", "Origin", "Position")[:3], LPS_FLIP)
    return np.moveaxis(data if count > 2 else data[..., None], 0, -1), affine
