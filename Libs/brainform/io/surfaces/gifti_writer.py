"""Writing GIFTI. nibabel's writer cannot be told to compress lightly, and takes longer than an inflation."""

from __future__ import annotations

import base64
import re
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from brainform.io.surfaces.frame import ANATOMICAL, Frame, Transform, structure_by_name
from brainform.io.surfaces.gifti_space import stored_as
from brainform.mesh.pose import transform
from brainform.mesh.surface import Surface, once_per_mesh
from brainform.utils.arrays import Array, Floats, Ints
from brainform.utils.parallel import in_background

_Array = tuple[Element, bytes]  # and its data
_MOST_PACKED = 2_000_000  # values. Packing saves a seventh of a long series' size, and takes most of the time.


class Frames(NamedTuple):
    """What a file says about its several maps, or its series."""

    names: Sequence[str] = ()
    tr_s: float | None = None
    start_s: float | None = None  # the time within a TR for which each scan stands


def write_gifti_mesh(path: Path, surface: Surface, frame: Frame) -> None:
    (matrix, transforms, meta), kind = stored_as(frame), frame.kind or ANATOMICAL
    meta = {**_structure(path, frame.structure), "GeometricType": kind, **meta}
    if frame.layer and kind == ANATOMICAL:
        meta["AnatomicalStructureSecondary"] = frame.layer
    with in_background(lambda: _triangles(surface)) as triangles:
        points = _array("POINTSET", transform(matrix, surface.vertices).astype("<f4"), meta, transforms)
        _write(path, {}, [points, triangles()], count=2)


@once_per_mesh
def _triangles(surface: Surface) -> _Array:
    return _array("TRIANGLE", surface.faces.astype("<i4", copy=False), {})


def write_gifti_values(path: Path, maps: Iterable[Array], frames: Frames, structure: str) -> None:
    """`frames` names each of the maps, which may be made as they are asked for."""
    times = {"TimeStep": frames.tr_s, "StartTime": frames.start_s}
    meta = {key: f"{value:.7g}" for key, value in times.items() if value is not None}
    count, intent = len(frames.names), "TIME_SERIES" if frames.tr_s else "SHAPE"
    arrays = (
        _array(
            intent, values.astype("<f4", copy=False), {"Name": name, **meta}, packed=len(values) * count < _MOST_PACKED
        )
        for values, name in zip(maps, frames.names)
    )
    _write(path, _structure(path, structure), arrays, count=count)


def write_gifti_labels(path: Path, keys: Ints, table: Iterable[tuple[int, str, Floats]], structure: str) -> None:
    """`table` has each label's key, its name, and its red, green, blue and opacity from 0 to 1."""
    labels = []
    for key, name, colour in table:
        shares = {channel: f"{share:.6g}" for channel, share in zip(("Red", "Green", "Blue", "Alpha"), colour)}
        labels.append(Element("Label", {"Key": str(key), **shares}))
        labels[-1].text = _as_xml(name)
    name = path.name[: -len(".label.gii")]
    _write(path, _structure(path, structure), [_array("LABEL", keys.astype("<i4"), {"Name": name})], labels)


def _structure(path: Path, known: str) -> dict[str, str]:
    structure = known or structure_by_name(path)
    return {"AnatomicalStructurePrimary": structure} if structure else {}


def _as_xml(text: str) -> str:
    return re.sub(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def _write(
    path: Path, meta: dict[str, str], arrays: Iterable[_Array], labels: Iterable[Element] = (), count: int = 1
) -> None:
    """An array at a time, so that a long series is never held as text."""
    (table := Element("LabelTable")).extend(labels)
    with path.open("wb") as stream:
        stream.write(
            f'<?xml version="1.0" encoding="UTF-8"?>\n<GIFTI Version="1.0" NumberOfDataArrays="{count}">'.encode()
        )
        stream.write(tostring(_metadata(meta), "utf-8") + tostring(table, "utf-8"))
        for element, data in arrays:
            stream.writelines(
                [tostring(element, "utf-8").removesuffix(b"</DataArray>"), b"<Data>", data, b"</Data></DataArray>"]
            )
        stream.write(b"</GIFTI>")


def _metadata(entries: dict[str, str]) -> Element:
    element = Element("MetaData")
    for name, value in entries.items():
        entry = SubElement(element, "MD")
        SubElement(entry, "Name").text, SubElement(entry, "Value").text = name, _as_xml(value)
    return element


def _array(
    intent: str, values: Array, meta: dict[str, str], transforms: Iterable[Transform] = (), *, packed: bool = True
) -> _Array:
    attributes = {
        "Intent": f"NIFTI_INTENT_{intent}",
        "DataType": f"NIFTI_TYPE_{values.dtype.name.upper()}",
        "ArrayIndexingOrder": "RowMajorOrder",
        "Dimensionality": str(values.ndim),
        **{f"Dim{axis}": str(length) for axis, length in enumerate(values.shape)},
        "Encoding": "GZipBase64Binary" if packed else "Base64Binary",
        "Endian": "LittleEndian",
        "ExternalFileName": "",
        "ExternalFileOffset": "0",
    }
    element = Element("DataArray", attributes)
    element.append(_metadata(meta))
    for source, target, matrix in transforms:
        system = SubElement(element, "CoordinateSystemTransformMatrix")
        SubElement(system, "DataSpace").text, SubElement(system, "TransformedSpace").text = source, target
        SubElement(system, "MatrixData").text = "\n".join(" ".join(f"{x:.12g}" for x in row) for row in matrix)
    if not packed:
        return element, base64.b64encode(np.ascontiguousarray(values).data)
    # Coordinates and measures seldom repeat, so looking for repeats in them is wasted.
    packer = zlib.compressobj(1, strategy=zlib.Z_HUFFMAN_ONLY if values.dtype.kind == "f" else zlib.Z_DEFAULT_STRATEGY)
    return element, base64.b64encode(packer.compress(values.tobytes()) + packer.flush())
