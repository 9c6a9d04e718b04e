"""Writing surfaces, values and labels as GIFTI, through nibabel."""

from __future__ import annotations

import base64
import itertools
import re
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from brainform.io.surfaces.frame import ANATOMICAL, Frame, structure_by_name
from brainform.io.surfaces.gifti_space import stored_as
from brainform.io.surfaces.metadata import MESH, STRUCTURE, Frames, quantity_entries, timing_entries
from brainform.io.surfaces.space import STAMP_KEY, space_stamp
from brainform.mesh.pose import transform
from brainform.mesh.surface import Surface, once_per_mesh
from brainform.utils.arrays import Array, Ints

LabelTable = Mapping[int, tuple[str, tuple[float, ...]]]  # by key: the name, and RGBA from 0 to 1
_MAX_COMPRESSED_VALUES = 2_000_000  # compression saves a seventh of a long series' size, and takes most of the time


def write_gifti_mesh(path: Path, surface: Surface, frame: Frame) -> None:
    """Write a surface in the space, and with the metadata, of `frame`."""
    from nibabel.gifti import GiftiCoordSystem

    matrix, transforms, geometry = stored_as(frame)
    kind = frame.kind or ANATOMICAL
    meta = {**_structure(path, frame.structure), "GeometricType": kind, **geometry}
    if frame.layer and kind == ANATOMICAL:
        meta["AnatomicalStructureSecondary"] = frame.layer
    if stamp := space_stamp(surface, frame):
        meta[STAMP_KEY] = stamp
    points = transform(matrix, surface.vertices).astype("f4")
    arrays = [_describe("pointset", points, meta), _describe("triangle", surface.faces.astype("i4", copy=False), {})]
    systems = b"".join(GiftiCoordSystem(*system).to_xml() for system in transforms)  # an array of nibabel's holds one
    _write(path, {}, arrays, [systems + _data_element(points), _triangles_element(surface)])


@once_per_mesh
def _triangles_element(surface: Surface) -> bytes:
    return _data_element(surface.faces.astype("i4", copy=False))


def write_gifti_values(path: Path, maps: Iterable[Array], frames: Frames, structure: str, mesh: str) -> None:
    """Write one map for each name in `frames`, on the mesh of that fingerprint. The maps may be made on demand."""
    # A statistic's own intent is not used, since FreeSurfer opens no such array as an overlay.
    intent = "time series" if frames.tr_s else "shape"
    remaining = (values.astype("f4", copy=False) for values in maps)
    first = next(remaining)
    compress = len(first) * len(frames.names) < _MAX_COMPRESSED_VALUES
    arrays = []
    for k, name in enumerate(frames.names):
        meta = {"Name": name, **timing_entries(frames), **quantity_entries(frames.quantity_of(k))}
        arrays.append(_describe(intent, first, meta, compress=compress))
    data = (_data_element(values, compress=compress) for values in itertools.chain([first], remaining))
    _write(path, {**_structure(path, structure), MESH: mesh}, arrays, data)


def write_gifti_labels(path: Path, keys: Ints, table: LabelTable, structure: str, mesh: str) -> None:
    """Write each vertex's key, and the table that names and colours the keys."""
    from nibabel.gifti import GiftiLabel, GiftiLabelTable

    labels = GiftiLabelTable()
    for key, (name, rgba) in table.items():
        label = GiftiLabel(key, *(f"{channel:.6g}" for channel in rgba))
        label.label = _valid_in_xml(name)
        labels.labels.append(label)
    values = keys.astype("i4")
    array = _describe("label", values, {"Name": path.name[: -len(".label.gii")]})
    meta = _structure(path, structure) | ({MESH: mesh} if mesh else {})
    _write(path, meta, [array], [_data_element(values)], labels)


def _structure(path: Path, known: str) -> dict[str, str]:
    structure = known or structure_by_name(path)
    return {STRUCTURE: structure} if structure else {}


def _valid_in_xml(text: str) -> str:
    return re.sub(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def _describe(intent: str, values: Array, meta: dict[str, str], *, compress: bool = True) -> Any:
    """Return a GiftiDataArray that states the shape and type of `values`, but holds none of them."""
    from nibabel.gifti import GiftiDataArray

    meta = {name: _valid_in_xml(value) for name, value in meta.items()}
    array = GiftiDataArray(values[:0], intent, encoding="GZipBase64Binary" if compress else "Base64Binary", meta=meta)
    array.dims = list(values.shape)
    array.coordsys = None
    return array


def _data_element(values: Array, *, compress: bool = True) -> bytes:
    raw = values.tobytes()
    if compress:
        # Coordinates and measures seldom repeat, so looking for repeats in them is wasted.
        strategy = zlib.Z_HUFFMAN_ONLY if values.dtype.kind == "f" else zlib.Z_DEFAULT_STRATEGY
        compressor = zlib.compressobj(1, strategy=strategy)
        raw = compressor.compress(raw) + compressor.flush()
    return b"<Data>%b</Data>" % base64.b64encode(raw)


def _write(path: Path, meta: dict[str, str], arrays: list[Any], data: Iterable[bytes], labels: Any = None) -> None:
    """Write nibabel's document, with `data` in the places of its empty Data elements.

    Given the values, nibabel would hold a whole series as text, and compress at a level that is five times as slow.
    """
    from nibabel.gifti import GiftiImage, GiftiMetaData

    image = GiftiImage(meta=GiftiMetaData(meta), labeltable=labels, darrays=arrays)
    *parts, end = re.split(rb"<Data>[^<]*</Data>|<Data />", image.to_xml())
    with path.open("wb") as stream:
        for markup, element in zip(parts, data):
            stream.writelines([markup, element])
        stream.write(end)
