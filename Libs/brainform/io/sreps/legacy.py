"""SlicerSALT's older s-rep: a header.xml that names three .vtp files. Its coordinates are taken as LPS."""

from __future__ import annotations

import re
from pathlib import Path, PureWindowsPath
from xml.etree import ElementTree

import numpy as np

from brainform.io.files import LPS_FLIP, reading
from brainform.io.surfaces.polydata import load_polydata, write_polydata
from brainform.srep.rectangular import from_rectangular
from brainform.srep.representation import SRep, quads
from brainform.utils.arrays import Floats
from brainform.utils.errors import InputError

_NOT_XML = re.compile(r"[\x00-\x1f\ud800-\udfff]")  # control codes, and bytes of a name that are not Unicode
_PARTS = ("up", "down", "crest")


def _locate(header: Path, stated: str) -> Path:
    """Find a file that the header names. One beside the header comes first, since a moved set keeps its paths."""
    name = PureWindowsPath(stated)  # which splits at either slash
    places = [header.parent / name.name, header.parent / name.as_posix()]
    if not name.root:
        places.reverse()
    for place in places:
        if place.is_file():
            return place
    raise InputError(f"it names {stated}, which is missing", "Put that file beside the header")


def _read_part(path: Path) -> Floats:
    """Return the bases and the spokes of one .vtp file, as one array of shape (2, n, 3)."""
    from vtkmodules.util.numpy_support import vtk_to_numpy

    with reading(path, "the spokes of an s-rep"):
        data = load_polydata(path)
        arrays = [data.GetPointData().GetArray(name) for name in ("spokeDirection", "spokeLength")]
        if any(array is None for array in arrays):
            raise InputError("the file lacks spokeDirection or spokeLength", "Export the s-rep again")
        bases, directions, lengths = map(vtk_to_numpy, (data.GetPoints().GetData(), *arrays))
        return np.array([bases, directions * lengths[:, None]], float) * LPS_FLIP


def _entries(path: Path) -> dict[str, str]:
    raw = path.read_bytes()
    declared = re.match(rb"<\?xml[^>]*encoding=.([-\w]+)", raw)  # the parser itself knows no Asian code page
    root = ElementTree.fromstring(raw.decode(declared[1].decode()) if declared else raw)
    entries = {child.tag: (child.text or "").strip() for child in root}
    return entries if root.tag == "s-rep" else {}


def spoke_files(header: Path) -> list[str]:
    """Return the paths of the .vtp files, as the header states them."""
    with reading(header, "an s-rep"):
        return [name for tag, name in _entries(header).items() if tag.endswith("Spoke")]


def read_legacy(path: Path) -> SRep:
    """Read a header and its three .vtp files, in the radial or the rectangular ordering."""
    entries = _entries(path)
    if not all(map(entries.get, ("nRows", "nCols", *(f"{part}Spoke" for part in _PARTS)))):
        raise InputError("this XML file is not a whole s-rep header", "Check that it is the right file")
    rows, columns = int(entries["nRows"]), int(entries["nCols"])
    up, down, crest = (_read_part(_locate(path, entries[f"{part}Spoke"])) for part in _PARTS)
    lines, count = 2 * (rows + columns) - 4, up.shape[1]
    if up.shape != down.shape or crest.shape[1] != lines or count not in (rows * columns, lines * (rows // 2 + 1)):
        cause = (
            f"{count} up, {down.shape[1]} down and {crest.shape[1]} crest spokes do not make a {rows} x {columns} grid"
        )
        raise InputError(cause, "Check that the four files belong together")
    if count == rows * columns:
        return from_rectangular(up.reshape(2, rows, columns, 3), down.reshape(2, rows, columns, 3), crest)
    up, down = up.reshape(2, lines, -1, 3), down.reshape(2, lines, -1, 3)
    return SRep(*np.concatenate([up, crest[:, :, None], down[:, :, ::-1]], axis=2))


def write_legacy(path: Path, srep: SRep, folder: Path) -> None:
    """Write in the radial ordering. `folder` is where the files will end up, since readers need absolute paths."""
    rows = 2 * srep.steps + 1
    columns = srep.lines // 2 + 2 - rows
    if columns < 2:
        cause = f"the legacy format cannot hold {srep.lines} lines of {srep.steps} steps"
        raise InputError(cause, f"Use at least {2 * rows} lines, or write .srep.json")
    if _NOT_XML.search(str(folder / path.name)):
        cause = "the legacy format stores its own path, and this one is not valid text"
        raise InputError(cause, "Rename the file or its folders, or write .srep.json")
    entries = {"nRows": rows, "nCols": columns, "meshType": "Quad", "color": "", "isMean": False, "meanStatPath": ""}
    root, side = ElementTree.Element("s-rep"), np.arange(srep.steps + 1)
    for part, chosen in zip(_PARTS, (side, -1 - side, side[-1:] + 1)):
        name = f"{path.stem}.{part}.vtp"
        entries[f"{part}Spoke"] = folder / name
        bases, spokes = (array[:, chosen].reshape(-1, 3) for array in (srep.bases, srep.spokes))
        lengths, numbers = np.linalg.norm(spokes, axis=1), np.arange(len(bases))
        write_polydata(
            path.with_name(name),
            bases,
            polygons=quads(numbers.reshape(srep.lines, -1)),
            lines=[np.r_[numbers, 0]] if part == "crest" else None,
            point_data={"spokeLength": lengths, "spokeDirection": spokes * LPS_FLIP / lengths[:, None]},
        )
    for tag, value in entries.items():
        element = ElementTree.SubElement(root, tag)
        element.text = str(value)
        if tag == "color":
            for channel, share in (("red", "0"), ("green", "0.5"), ("blue", "0")):
                ElementTree.SubElement(element, channel).text = share
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
