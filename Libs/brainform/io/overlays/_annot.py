"""Named regions of a surface: FreeSurfer annot and label files, and GIFTI labels."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainform.io.shared import FileName, format_of, output_format, reading
from brainform.io.surfaces import load_gifti
from brainform.mesh import Surface
from brainform.mesh.shared import per_vertex
from brainform.shared import Bools, InputError, Ints

ANNOT_FORMATS = (".annot", ".label.gii")
CALCARINE = {"pericalcarine", "scalcarine", "calcarine"}
_NOT_CORTEX = {"", "???", "unknown", "corpuscallosum", "medialwall"}


@dataclass(frozen=True, eq=False)
class Annot:
    labels: Ints  # for each vertex, an index into names, or -1
    names: tuple[str, ...]
    colours: Ints  # (len(names), 3), from 0 to 255

    def cortex(self) -> Bools:
        """Everything but the medial wall."""
        return (self.labels >= 0) & ~named(self, _NOT_CORTEX)


def named(annot: Annot, wanted: set[str]) -> Bools:
    """The vertices of the regions so named, whatever their case, separators and hemisphere prefix."""
    return np.isin(annot.labels, [k for k, name in enumerate(annot.names) if _plain(name) in wanted])


def _plain(name: str) -> str:
    words = name.lower().replace("-", " ").replace("_", " ").replace(".", " ").split()
    return "".join(word for word in words if word not in ("ctx", "lh", "rh", "l", "r"))


def read_annot(path: FileName, surface: Surface) -> Annot:
    """Read the regions of `surface`. A FreeSurfer .label file gives one region, named after the file."""
    readers = {".annot": _read_freesurfer, ".gii": _read_gifti}
    with reading(path, "surface labels") as file:
        if format_of(file) == ".label":
            return _read_label(file, len(surface.vertices))
        if format_of(file) not in readers:
            raise InputError("this is not a file of surface labels", "Give a .annot, .label or .label.gii file")
        annot = readers[format_of(file)](file)
        per_vertex(annot.labels, surface, "annotation")
        return annot


def _read_freesurfer(path: Path) -> Annot:
    from nibabel.freesurfer import read_annot as read

    codes, table, names = read(path, orig_ids=True)
    return _from_codes(codes, table[: len(names), 4], [name.decode(errors="replace") for name in names], table[:, :3])


def _read_gifti(path: Path) -> Annot:
    image = load_gifti(path)
    table = image.labeltable.labels
    if not table:
        raise InputError("this GIFTI file has no label table", "Give a *.label.gii file")
    colours = np.round([[255 * (part or 0) for part in label.rgba[:3]] for label in table]).astype(int)
    names = [getattr(label, "label", None) or "" for label in table]
    return _from_codes(image.darrays[0].data.ravel(), np.array([label.key for label in table]), names, colours)


def _from_codes(codes: Ints, keys: Ints, names: list[str], colours: Ints) -> Annot:
    order = np.argsort(keys, kind="stable")
    index = order[np.searchsorted(keys, codes, sorter=order).clip(max=len(keys) - 1)]
    return Annot(np.where(keys[index] == codes, index, -1), tuple(names), colours[: len(names)])


def _read_label(path: Path, vertex_count: int) -> Annot:
    _, count, *rows = path.read_text(encoding="latin-1").strip().splitlines()
    vertices = np.array([row.split()[0] for row in rows], int)
    if len(vertices) != int(count):
        raise InputError(f"the label lists {len(vertices)} of its {int(count)} vertices", "Copy or export it again")
    if len(vertices) == 0 or vertices.min() < 0 or vertices.max() >= vertex_count:
        cause = f"the label does not name vertices of this surface, which has {vertex_count}"
        raise InputError(cause, "Give the one that belongs to this surface")
    labels = np.full(vertex_count, -1)
    labels[vertices] = 0
    return Annot(labels, (path.stem,), np.array([[220, 180, 60]]))


def write_annot(path: FileName, annot: Annot) -> None:
    """Write .annot, which tells regions apart by colour alone, or .label.gii."""
    from nibabel import freesurfer, gifti

    if output_format(path, ANNOT_FORMATS) == ".annot":
        table = np.column_stack([annot.colours, np.zeros(len(annot.names), int)])
        freesurfer.write_annot(Path(path), annot.labels, table, list(annot.names))
        return
    image = gifti.GiftiImage(darrays=[gifti.GiftiDataArray(annot.labels.astype(np.int32), "NIFTI_INTENT_LABEL")])
    for key, (name, colour) in enumerate(zip(annot.names, annot.colours)):
        image.labeltable.labels.append(gifti.GiftiLabel(key, *(colour / 255), 1.0))
        image.labeltable.labels[-1].label = name
    Path(path).write_bytes(image.to_bytes())
