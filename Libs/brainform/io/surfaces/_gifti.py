"""GIFTI surfaces and per-vertex values."""

from __future__ import annotations

import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from brainform.io.surfaces._frame import Frame, StoredSurface
from brainform.shared import Array, InputError

_POINTSET, _TRIANGLE = 1008, 1009


def load_gifti(path: Path) -> Any:
    """The nibabel image, whatever the case of the file's suffix."""
    from nibabel.gifti.parse_gifti_fast import GiftiImageParser

    # Some writers leak the C library's constants into the Endian attribute.
    raw = path.read_bytes().replace(b'"GIFTI_ENDIAN_LITTLE"', b'"LittleEndian"')
    if re.search(rb'Dimensionality\s*=\s*"\s*[1-9]\d', raw):  # nibabel would count up to it
        raise InputError("an array claims ten or more dimensions", "Export the file again")
    stream = io.BytesIO(raw.replace(b'"GIFTI_ENDIAN_BIG"', b'"BigEndian"'))
    stream.name = str(path)  # external data is found beside it
    parser = GiftiImageParser(mmap=False)
    parser.parse(fptr=stream)
    if parser.img is None:
        raise InputError("this XML file is not GIFTI", "Check that it is the right file")
    return parser.img


def read_gifti_mesh(path: Path) -> StoredSurface:
    arrays = {array.intent: array for array in reversed(load_gifti(path).darrays)}
    if _POINTSET not in arrays or _TRIANGLE not in arrays:
        raise InputError("this GIFTI file holds no surface", "Give one with vertices and triangles, such as *.surf.gii")
    structure = {key: value for key, value in arrays[_POINTSET].meta.items() if key == "AnatomicalStructurePrimary"}
    return StoredSurface(arrays[_POINTSET].data, arrays[_TRIANGLE].data, Frame(gifti_meta=structure))


def read_gifti_values(path: Path) -> Array:
    columns = [array.data for array in load_gifti(path).darrays if array.intent not in (_POINTSET, _TRIANGLE)]
    if not columns:
        raise InputError("this GIFTI file holds no per-vertex values", "Give one such as *.shape.gii or *.func.gii")
    values = np.column_stack(columns)
    return values[:, 0] if values.shape[1] == 1 else values
