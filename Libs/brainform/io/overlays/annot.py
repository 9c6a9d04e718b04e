"""Named regions in any format."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from brainform.io.files import FileName, output_format, reading
from brainform.io.overlays.cifti import LabelTable, write_cortices
from brainform.io.overlays.freesurfer_labels import write_freesurfer_annot
from brainform.io.overlays.regions import Annot, StoredAnnot, numbered, stored
from brainform.io.overlays.stored import UNASSIGNED, read_stored
from brainform.io.staging import written_whole
from brainform.io.surfaces.frame import check_name, structure_by_name
from brainform.io.surfaces.gifti_writer import Frames, write_gifti_labels
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Ints

ANNOT_FORMATS = (".annot", ".label.gii", ".dlabel.nii")


def read_annot(path: FileName, surface: Surface) -> Annot:
    """Read the regions of `surface`. A FreeSurfer .label file gives one region, named after the file.

    Whole numbers in any format of `read_overlay` give regions named label_1 and so on, with 0 for unknown.

    Raises:
        InputError: the file is missing, damaged, of another kind, or belongs to another mesh.

    Warns:
        BrainFormWarning: regions cannot be told apart, labels lack names, or the file is of the other hemisphere.
    """
    with reading(path, "surface labels") as file:
        found = read_stored(file, surface, "annotation", labels=True)
        return found.annot or numbered(found.values, found.structure)


def write_annot(path: FileName, annot: Annot) -> None:
    """Write .annot, .label.gii or, if the name or the annot's file tells the hemisphere, .dlabel.nii.

    Raises:
        InputError: the name has another suffix, or the labels, names and colours do not fit together.

    Warns:
        BrainFormWarning: colours were changed, since .annot tells regions apart by colour alone.
    """
    suffix, whole = output_format(path, ANNOT_FORMATS), stored(annot)
    check_name(path, whole.structure)
    with written_whole(path) as file:
        if suffix == ".annot":
            write_freesurfer_annot(file, whole)
        elif suffix == ".label.gii":
            _write_gifti(file, whole)
        else:
            (keys, table), side = _keyed(whole), (whole.structure or structure_by_name(file))[6:].lower()
            codes = np.where(whole.labels < 0, np.nan, keys)[:, None]
            frames = Frames([file.name[: -len(suffix)]])
            write_cortices(file, {side if side in ("left", "right") else None: codes}, frames, table)


def _keyed(annot: StoredAnnot) -> tuple[Ints, LabelTable]:
    """Keys are never negative, so vertices without a label get an entry of their own, the last."""
    keys = np.array([*annot.keys, max(annot.keys, default=0) + 1])
    colours = np.column_stack([annot.colours / 255, annot.opacities]).tolist()
    table = {int(key): (name, tuple(rgba)) for key, name, rgba in zip(annot.keys, annot.names, colours)}
    if (annot.labels < 0).any():
        table[int(keys[-1])] = UNASSIGNED, (1.0, 1.0, 1.0, 0.0)
    return keys[annot.labels], table


def _write_gifti(path: Path, annot: StoredAnnot) -> None:
    keys, table = _keyed(annot)
    write_gifti_labels(
        path, keys, [(key, name, np.array(rgba)) for key, (name, rgba) in table.items()], annot.structure
    )
