"""MetaImage (.mha, and .mhd with a data file). Its coordinates are LPS."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from brainform.io.files import LPS_FLIP
from brainform.io.images.volume import Image
from brainform.io.images.voxel_data import affine_from, detached_data, header_lines, millimetres_in, read_voxels
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError

_INTEGERS = {"CHAR": 1, "SHORT": 2, "INT": 4, "LONG": 4, "LONG_LONG": 8}
_TYPES = {f"MET_{u}{name}": f"{u.lower() or 'i'}{size}" for name, size in _INTEGERS.items() for u in ("", "U")}
_TYPES.update(MET_FLOAT="f4", MET_DOUBLE="f8")


def _header(path: Path) -> tuple[dict[str, str], int]:
    """Return the header's fields, and where it ends."""
    fields = {}
    with path.open("rb") as stream:
        for key, _, value in (line.partition("=") for line in header_lines(stream)):
            fields[key.strip()] = value.strip()
            if "ElementDataFile" in fields:
                return fields, stream.tell()
    raise InputError("this is not a whole MetaImage header", "Check that it is the right file")


def read_metaimage(path: Path) -> Image:
    """Read a .mha, or a .mhd with its data file."""
    fields, offset = _header(path)

    def first(default: str, *synonyms: str) -> str:
        return next((fields[key] for key in synonyms if key in fields), default)

    def numbers(default: Floats, *synonyms: str) -> Floats:
        return np.array(first("", *synonyms).split() or default, float).reshape(default.shape)

    def is_true(default: str, *synonyms: str) -> bool:
        return first(default, *synonyms)[:1] in ("T", "t", "1")

    if "DimSize" not in fields or fields.get("ElementType") not in _TYPES:
        raise InputError("the MetaImage header lacks DimSize or a numeric ElementType", "Export the image again")
    shape, source = [int(size) for size in fields["DimSize"].split()], fields["ElementDataFile"]
    order = ">" if is_true("", "BinaryDataByteOrderMSB", "ElementByteOrderMSB") else "<"
    dtype = np.dtype(order + _TYPES[fields["ElementType"]])
    encoding = "raw" if is_true("true", "BinaryData") else "text"
    if is_true("", "CompressedData"):
        encoding = "deflate"
    file = path
    if source.upper() != "LOCAL":
        file, offset = detached_data(path, source), 0
    channels = int(first("1", "ElementNumberOfChannels"))
    data = read_voxels(file, offset, encoding, dtype, [channels, *shape], skip=int(first("0", "HeaderSize")))
    slope = float(first("1", "ElementToIntensityFunctionSlope"))
    intercept = float(first("0", "ElementToIntensityFunctionOffset"))
    if (slope, intercept) != (1, 0):
        data = data * slope + intercept
    count, matrix_keys = len(shape), ("TransformMatrix", "Orientation", "Rotation")
    stated = first("?", "AnatomicalOrientation")
    oriented = bool(first("", *matrix_keys) or re.match(r"RA(I|$)", stated))
    if not oriented and not stated.startswith("?"):
        warn(
            "orientation-assumed",
            f"{path.name} has the orientation {stated} but no matrix; its axes were taken as LPS, as Slicer does",
            [path.name],
        )
    spacings = numbers(np.ones(count), "ElementSpacing", "ElementSize")
    steps = numbers(np.eye(count), *matrix_keys) * spacings[:, None]
    origin = numbers(np.zeros(count), "Offset", "Origin", "Position")
    affine = affine_from(steps[:3, :3], origin[:3], LPS_FLIP * millimetres_in(first("", "DistanceUnits"), path))
    tr_s = float(spacings[3]) if count > 3 and spacings[3] != 1 else None  # 1 is what a writer puts when it knows none
    return Image(np.moveaxis(data if count > 2 else data[..., None], 0, -1), affine, tr_s, oriented=oriented)
