"""Writing GIFTI. nibabel's writer cannot be told to compress lightly, and takes longer than an inflation."""

from __future__ import annotations

import base64
import zlib
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement

from brainform.io.surfaces._frame import Frame
from brainform.mesh import Surface
from brainform.shared import Array


def write_gifti_mesh(path: Path, surface: Surface, frame: Frame) -> None:
    points = _array("POINTSET", surface.vertices.astype("<f4"), frame.gifti_meta)
    _write(path, {}, [points, _array("TRIANGLE", surface.faces.astype("<i4"), {})])


def write_gifti_values(path: Path, columns: dict[str, Array], frame: Frame) -> None:
    arrays = [_array("SHAPE", values.astype("<f4"), {"Name": name}) for name, values in columns.items()]
    _write(path, frame.gifti_meta, arrays)


def _write(path: Path, meta: dict[str, str], arrays: list[Element]) -> None:
    root = Element("GIFTI", Version="1.0", NumberOfDataArrays=str(len(arrays)))
    root.extend([_metadata(meta), Element("LabelTable"), *arrays])
    ElementTree(root).write(path, encoding="UTF-8", xml_declaration=True)


def _metadata(entries: dict[str, str]) -> Element:
    element = Element("MetaData")
    for name, value in entries.items():
        entry = SubElement(element, "MD")
        SubElement(entry, "Name").text, SubElement(entry, "Value").text = name, value
    return element


def _array(intent: str, values: Array, meta: dict[str, str]) -> Element:
    attributes = {
        "Intent": f"NIFTI_INTENT_{intent}",
        "DataType": f"NIFTI_TYPE_{values.dtype.name.upper()}",
        "ArrayIndexingOrder": "RowMajorOrder",
        "Dimensionality": str(values.ndim),
        **{f"Dim{axis}": str(length) for axis, length in enumerate(values.shape)},
        "Encoding": "GZipBase64Binary",
        "Endian": "LittleEndian",
        "ExternalFileName": "",
        "ExternalFileOffset": "0",
    }
    element = Element("DataArray", attributes)
    element.append(_metadata(meta))
    if intent == "POINTSET":  # the standard asks for a transform; this one says nothing
        system = SubElement(element, "CoordinateSystemTransformMatrix")
        SubElement(system, "DataSpace").text = SubElement(system, "TransformedSpace").text = "NIFTI_XFORM_UNKNOWN"
        SubElement(system, "MatrixData").text = "1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1"
    # Coordinates and measures seldom repeat, so looking for repeats in them is wasted.
    packer = zlib.compressobj(1, strategy=zlib.Z_HUFFMAN_ONLY if values.dtype.kind == "f" else zlib.Z_DEFAULT_STRATEGY)
    SubElement(element, "Data").text = base64.b64encode(packer.compress(values.tobytes()) + packer.flush()).decode()
    return element
