"""Named regions in any format."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from brainform import InputError
from brainform.io.overlays._freesurfer_labels import read_freesurfer_annot, read_label, write_freesurfer_annot
from brainform.io.overlays._regions import Annot, StoredAnnot, find_codes, stored
from brainform.io.shared import FileName, format_of, output_format, reading, written_whole
from brainform.io.surfaces import Gifti, check_side, frame_of, structure_by_name, write_gifti_labels
from brainform.mesh import Surface
from brainform.mesh.shared import per_vertex
from brainform.shared import warn

ANNOT_FORMATS = (".annot", ".label.gii")
_UNASSIGNED = "???"  # Workbench's name for no label


def read_annot(path: FileName, surface: Surface) -> Annot:
    """Read the regions of `surface`. A FreeSurfer .label file gives one region, named after the file.

    Raises:
        InputError: the file is missing, damaged, of another kind, or belongs to another mesh.

    Warns:
        BrainFormWarning: regions cannot be told apart, labels lack names, or the file is of the other hemisphere.
    """
    with reading(path, "surface labels") as file:
        count, suffix = len(surface.vertices), format_of(file)
        if suffix not in (".annot", ".label", ".gii"):
            raise InputError("this is not a file of surface labels", "Give a .annot, .label or .label.gii file")
        if suffix == ".annot":
            annot = read_freesurfer_annot(file)
        else:
            annot = read_label(file, count) if suffix == ".label" else _read_gifti(file, count)
        per_vertex(annot.labels, surface, "annotation")
        check_side(file, annot.structure, surface)
        return replace(annot, structure=annot.structure or structure_by_name(file) or frame_of(surface).structure)


def _read_gifti(path: Path, count: int) -> StoredAnnot:
    gifti = Gifti(path)
    if not (table := gifti.table):
        raise InputError("this GIFTI file has no label table", "Give a *.label.gii file")
    codes = gifti.values(count, absent=-1)
    if codes.ndim > 1:
        warn(f"{path.name} holds {codes.shape[1]} sets of labels; the first was read")
        codes = codes[:, 0]
    keys, names = [label.key for label in table], [getattr(label, "label", None) or "" for label in table]
    if len(set(zip(keys, names))) > len(set(keys)):
        raise InputError("its table gives two labels one key", "Give each its own")
    labels = find_codes(path, codes, np.array(keys))
    if len(table) > 1 and (names[-1], table[-1].alpha) == (_UNASSIGNED, 0) and keys[-1] > max(keys[:-1]):
        labels[labels == len(table) - 1] = -1
        table, keys, names = table[:-1], keys[:-1], names[:-1]
    colours = np.round([[255 * (part or 0) for part in label.rgba[:3]] for label in table]).astype(int)
    opacities = tuple(1.0 if label.alpha is None else label.alpha for label in table)
    return StoredAnnot(labels, tuple(names), colours, tuple(keys), opacities, gifti.structure)


def write_annot(path: FileName, annot: Annot) -> None:
    """Write .annot or .label.gii.

    Raises:
        InputError: the name has another suffix, or the labels, names and colours do not fit together.

    Warns:
        BrainFormWarning: colours were changed, since .annot tells regions apart by colour alone.
    """
    suffix, whole = output_format(path, ANNOT_FORMATS), stored(annot)
    with written_whole(path) as file:
        (write_freesurfer_annot if suffix == ".annot" else _write_gifti)(file, whole)


def _write_gifti(path: Path, annot: StoredAnnot) -> None:
    """GIFTI's keys are never negative, so vertices without a label get an entry of their own, the last."""
    keys = np.array([*annot.keys, max(annot.keys, default=0) + 1])
    table = list(zip(annot.keys, annot.names, np.column_stack([annot.colours / 255, annot.opacities])))
    if (annot.labels < 0).any():
        table.append((keys[-1], _UNASSIGNED, np.array([1.0, 1, 1, 0])))
    write_gifti_labels(path, keys[annot.labels], table, annot.structure)
