"""Checks around nibabel's GIFTI parser. This module loads nibabel, so import it where it is used."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
from nibabel.gifti.parse_gifti_fast import GiftiImageParser
from nibabel.gifti.util import array_index_order_codes, gifti_encoding_codes
from nibabel.nifti1 import data_type_codes, xform_codes

from brainform.io.binary import require_bytes
from brainform.io.surfaces.frame import Transform
from brainform.utils.errors import InputError

_AGAIN = "Copy or export the file again"
_MAX_DIMENSIONS = 9


def load_gifti(path: Path) -> tuple[Any, dict[Any, list[Transform]]]:
    """Return a file's GiftiImage, and the coordinate systems of each array. Call it within `reading`."""
    parser = _CheckedParser()
    with path.open("rb") as stream:
        try:
            parser.parse(fptr=stream)
        except KeyError as error:
            raise InputError(f"an array is described as {error!s:.60}, which GIFTI does not have", _AGAIN) from error
    if parser.img is None:
        raise InputError("this XML file is not GIFTI", "Check that it is the right file")
    if any(array.data is None for array in parser.img.darrays):
        raise InputError("an array lacks its data", _AGAIN)
    if parser.stated_count > parser.img.numDA:
        raise InputError(f"it states {parser.stated_count} arrays, but holds {parser.img.numDA}", _AGAIN)
    return parser.img, parser.transforms


class _CheckedParser(GiftiImageParser):  # type: ignore[misc]
    """A parser that checks each array's header before its data are read, and keeps all of its coordinate systems."""

    def __init__(self) -> None:
        super().__init__(mmap=False)
        self.stated_count = 0
        self.transforms: dict[Any, list[Transform]] = {}

    def StartElementHandler(self, name: str, attrs: dict[str, str]) -> None:
        if name == "GIFTI":
            self.stated_count = int(attrs.pop("NumberOfDataArrays", 0))  # or nibabel would warn in its own way
        if name == "DataArray":
            _check_dimensions(attrs)
        super().StartElementHandler(name, attrs)
        if name == "DataArray":
            self.transforms[self.da] = []
            _check_storage(self.da, Path(self.fname).parent)
        if name == "Data" and self.da.data is not None:
            raise InputError("an array has its data twice", _AGAIN)

    def CharacterDataHandler(self, data: str) -> None:
        # Line ends mean nothing among GIFTI's numbers, but nibabel needs as many numbers on each line.
        super().CharacterDataHandler(data.replace("\n", " ") if self.write_to in ("Data", "MatrixData") else data)

    def EndElementHandler(self, name: str) -> None:
        super().EndElementHandler(name)
        if name == "CoordinateSystemTransformMatrix":  # nibabel keeps only an array's last
            system = self.da.coordsys
            source, target = xform_codes.niistring[system.dataspace], xform_codes.niistring[system.xformspace]
            self.transforms[self.da].append(Transform(source, target, np.reshape(system.xform, (4, 4))))


def _check_dimensions(attributes: dict[str, str]) -> None:
    """Refuse a shape that is absurd, since nibabel loops over as many axes as are claimed."""
    count = int(attributes.get("Dimensionality", 0))
    if count > _MAX_DIMENSIONS:
        raise InputError(f"an array claims {count} dimensions", _AGAIN)
    if any(int(attributes.get(f"Dim{axis}", -1)) < 0 for axis in range(count)):
        raise InputError("an array lacks its size", _AGAIN)


def _check_storage(array: Any, folder: Path) -> None:
    """Refuse an array that is not of real numbers, that nibabel could misread, or that its external file lacks."""
    dtype = data_type_codes.dtype[array.datatype]
    if dtype.kind not in "iuf":
        raise InputError("an array does not hold real numbers", "Give a file of real numbers")
    encoding = gifti_encoding_codes.label[array.encoding]
    by_columns = array_index_order_codes.label[array.ind_ord] == "ColumnMajorOrder"
    if encoding == "ASCII" and by_columns and sum(length > 1 for length in array.dims) > 1:
        cause = "an array is ASCII text in column-major order, which programs lay out in different ways"
        raise InputError(cause, "Export the file with a binary encoding, or in row-major order")
    if encoding == "External":
        file = folder / array.ext_fname
        if not file.is_file():
            raise InputError(f"its data are in {file.name}, which is missing", "Put that file beside it")
        require_bytes(file.stat().st_size, array.ext_offset + math.prod(array.dims) * dtype.itemsize)
