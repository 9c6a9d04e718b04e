"""From a GIFTI file's XML to its arrays. Importing nibabel's parser takes longer than reading a hemisphere."""

from __future__ import annotations

import binascii
import io
import math
import re
import zlib
from functools import partial
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring

import numpy as np

from brainform.io.binary import take
from brainform.io.files import MOST_DEFLATION
from brainform.io.surfaces.frame import Transform
from brainform.io.surfaces.gifti_space import SPACES, UNKNOWN
from brainform.utils.arrays import Array
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError
from brainform.utils.parallel import in_background

_AGAIN = "Copy or export the file again"
_LONG = 4096  # bytes of data that are worth keeping from the XML parser
_HELD = "BrainFormData"  # the attribute that numbers them
_USUAL_INTENTS = {"pointset", "triangle", "vector", "node index", "label", "shape", "time series", "none"}
# The standard's words, the C library's constants that some writers leak, and nibabel's short forms.
_WORDS: dict[str, dict[str | None, str]] = {
    "Encoding": {
        **dict.fromkeys(("ASCII", "GIFTI_ENCODING_ASCII"), "text"),
        **dict.fromkeys(("Base64Binary", "GIFTI_ENCODING_B64BIN", "B64BIN"), "base64"),
        **dict.fromkeys(("GZipBase64Binary", "GIFTI_ENCODING_B64GZ", "B64GZ", None), "packed"),
        **dict.fromkeys(("ExternalFileBinary", "GIFTI_ENCODING_EXTBIN", "External"), "external"),
    },
    "Endian": {
        **dict.fromkeys(("LittleEndian", "GIFTI_ENDIAN_LITTLE", "little", None), "<"),
        **dict.fromkeys(("BigEndian", "GIFTI_ENDIAN_BIG", "big"), ">"),
    },
    "ArrayIndexingOrder": {"RowMajorOrder": "C", "C": "C", None: "C", "ColumnMajorOrder": "F", "F": "F"},
}
_SHORT_SPACES = dict(zip(("unknown", "scanner", "aligned", "talairach", "mni", "template"), SPACES))


class DataArray(NamedTuple):
    intent: str  # such as "pointset" or "node index"
    data: Array
    meta: dict[str, str]
    transforms: tuple[Transform, ...]


class Label(NamedTuple):
    key: int
    name: str
    rgba: tuple[float, ...]


class Document(NamedTuple):
    arrays: list[DataArray]
    meta: dict[str, str]
    labels: list[Label]


def parse_gifti(path: Path) -> Document:
    """Call it within `reading`."""
    markup, held = _without_long_data(path.read_bytes())
    root = fromstring(markup)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if (gifti := next(root.iter("GIFTI"), None)) is None:
        raise InputError("this XML file is not GIFTI", "Check that it is the right file")
    elements = list(gifti.iter("DataArray"))
    if (stated := int(gifti.get("NumberOfDataArrays", len(elements)))) != len(elements):
        warn(
            "gifti-arrays-missing",
            f"{path.name} states {stated} arrays, but holds {len(elements)}; some may be lost",
            [path.name],
        )

    def read(part: list[Element]) -> list[DataArray]:
        return [_array(path, each, held) for each in part]

    half = (len(elements) + 1) // 2
    with in_background(partial(read, elements[:half]), worthwhile=len(held) > 1) as first:
        rest = read(elements[half:])
        return Document(first() + rest, _metadata(gifti), list(map(_label, gifti.iterfind(".//LabelTable/Label"))))


def _without_long_data(raw: bytes) -> tuple[bytes, list[memoryview]]:
    """The markup, and the plain text of its long Data elements, which the parser would copy several times."""
    view, parts, held, done, end = memoryview(raw), list[memoryview](), list[memoryview](), 0, 0
    while (tag := raw.find(b"<Data>", end)) >= 0 and (end := raw.find(b"<", start := tag + len(b"<Data>"))) >= 0:
        if end - start > _LONG and raw.startswith(b"</Data>", end) and raw.find(b"&", start, end) < 0:
            parts += [view[done:tag], memoryview(f'<Data {_HELD}="{len(held)}">'.encode())]
            held.append(view[start:end])
            done = end
    return b"".join([*parts, view[done:]]), held


def _metadata(parent: Element) -> dict[str, str]:
    return {md.findtext("Name", "").strip(): md.findtext("Value", "").strip() for md in parent.iterfind("MetaData/MD")}


def _label(element: Element) -> Label:
    rgba = (*(float(element.get(name, 0)) for name in ("Red", "Green", "Blue")), float(element.get("Alpha", 1)))
    return Label(int(element.get("Key", element.get("Index", 0))), (element.text or "").strip(), rgba)


def _transform(element: Element) -> Transform:
    names = [element.findtext(tag, "").strip() or UNKNOWN for tag in ("DataSpace", "TransformedSpace")]
    source, target = (_SHORT_SPACES.get(name, name) for name in names)
    if unknown := {source, target} - set(SPACES):
        raise InputError(f"it names the space {min(unknown)[:60]}, which GIFTI does not have", _AGAIN)
    numbers = element.findtext("MatrixData", "").split()
    return Transform(source, target, np.array(numbers, float).reshape(4, 4) if numbers else np.eye(4))


def _intent(element: Element) -> str:
    stated = element.get("Intent", "none")
    if (name := stated.removeprefix("NIFTI_INTENT_").lower().replace("_", " ")) not in _USUAL_INTENTS:
        from nibabel.nifti1 import intent_codes

        if stated not in intent_codes.code:
            raise InputError(f"an array has the intent {stated[:60]}, which GIFTI does not have", _AGAIN)
    return name


def _word(element: Element, attribute: str) -> str:
    if (stated := element.get(attribute)) not in _WORDS[attribute]:
        raise InputError(f"an array's {attribute} is {str(stated)[:60]!r}, which GIFTI does not have", _AGAIN)
    return _WORDS[attribute][stated]


def _array(path: Path, element: Element, held: list[memoryview]) -> DataArray:
    transforms = tuple(map(_transform, element.iterfind("CoordinateSystemTransformMatrix")))
    return DataArray(_intent(element), _data(path, element, held), _metadata(element), transforms)


def _data(path: Path, element: Element, held: list[memoryview]) -> Array:
    if (count := int(element.get("Dimensionality", 0))) > 9:
        raise InputError("an array claims ten or more dimensions", "Export the file again")
    shape = [int(element.get(f"Dim{axis}", -1)) for axis in range(count)]
    kind = element.get("DataType", "").removeprefix("NIFTI_TYPE_").lower()
    if not re.fullmatch(r"u?int(8|16|32|64)|float(32|64)", kind):
        raise InputError(f"an array's values are of type {kind[:60]!r}", "Give a file of real numbers")
    if min(shape, default=0) < 0 or len(found := element.findall("Data")) != 1:
        raise InputError("an array lacks its size or its data", _AGAIN)
    dtype, encoding = np.dtype(_word(element, "Endian") + np.dtype(kind).char), _word(element, "Encoding")
    order, size = _word(element, "ArrayIndexingOrder"), math.prod(shape) * dtype.itemsize
    text = held[int(found[0].attrib[_HELD])] if _HELD in found[0].attrib else (found[0].text or "").encode("ascii")
    if encoding == "text":
        values, order = _from_text(path, bytes(text), dtype, shape, order)
    elif encoding == "external":
        values = _from_file(path, element, dtype, size)
    else:
        raw = binascii.a2b_base64(text)
        raw = _unpacked(raw, size) if encoding == "packed" else raw
        if len(raw) != size:
            raise InputError(f"an array holds {len(raw)} bytes, and its header calls for {size}", _AGAIN)
        values = np.frombuffer(raw, dtype)
    return values.reshape(shape, order="F" if order == "F" else "C")


def _unpacked(packed: bytes, size: int) -> bytes:
    if size > MOST_DEFLATION * len(packed):
        raise InputError(f"an array is cut short: it cannot hold {size} bytes", _AGAIN)
    unpacker = zlib.decompressobj()
    raw = unpacker.decompress(packed, size + 1)
    if not unpacker.eof:
        raise InputError(f"an array does not end after the {size} bytes that its header calls for", _AGAIN)
    return raw


def _from_text(path: Path, text: bytes, dtype: np.dtype[np.generic], shape: list[int], order: str) -> tuple[Array, str]:
    """And their true order. Line ends mean nothing in GIFTI, but nibabel writes rows whatever the order."""
    lines = text.strip().splitlines()
    if order == "F" and lines and shape == [len(lines), len(lines[0].split())] and min(shape) > 1:
        warn(
            "gifti-order-assumed",
            f"{path.name} says that its text runs by columns, but has a line for each row, and was read by rows",
            [path.name],
        )
        order = "C"
    return np.loadtxt(io.StringIO(b" ".join(lines).decode("ascii")), dtype, comments=None, ndmin=1), order


def _from_file(path: Path, element: Element, dtype: np.dtype[np.generic], size: int) -> Array:
    file, offset = path.parent / element.get("ExternalFileName", ""), int(element.get("ExternalFileOffset") or 0)
    if not file.is_file():
        raise InputError(f"its data are in {file.name}, which is missing", "Put that file beside it")
    with file.open("rb") as stream:
        stream.seek(offset)
        return take(stream.read(min(size, file.stat().st_size)), 0, dtype.str, size // dtype.itemsize)
