"""Named regions in any format."""

from __future__ import annotations

import numpy as np

from brainform.io.files import FileName, output_format, reading
from brainform.io.overlays.cifti import write_cortices
from brainform.io.overlays.freesurfer_labels import write_freesurfer_annot
from brainform.io.overlays.regions import Annot, StoredAnnot, numbered, stored
from brainform.io.overlays.stored import UNASSIGNED, read_stored
from brainform.io.staging import written_whole
from brainform.io.surfaces.frame import check_name, structure_by_name
from brainform.io.surfaces.gifti_writer import LabelTable, write_gifti_labels
from brainform.io.surfaces.metadata import Frames
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Ints
from brainform.utils.hemisphere import Hemisphere

ANNOT_FORMATS = (".annot", ".label.gii", ".dlabel.nii")


def read_annot(path: FileName, surface: Surface) -> Annot:
    """Read the named regions of a surface.

    Parameters
    ----------
    path : str or path-like
        A .annot, .label.gii or .dlabel.nii file. A FreeSurfer .label file gives one region, named after the file.
        Whole numbers in any format of `read_overlay` give regions named label_1 and so on, with 0 for unknown.
    surface : Surface
        The surface that the regions lie on.

    Returns
    -------
    Annot
        Each vertex's region, and the regions' names and colours.

    Raises
    ------
    InputError
        If the file is missing, damaged, of another kind, or belongs to another mesh or hemisphere.

    Warns
    -----
    BrainFormWarning
        If regions cannot be told apart, or labels lack names.

    Examples
    --------
    >>> import numpy as np
    >>> from brainform import io, morph
    >>> ball = morph.icosphere(2)
    >>> labels = (ball.vertices[:, 2] > 0).astype(int)
    >>> colours = np.array([[0, 0, 255], [255, 0, 0]])
    >>> io.write_annot("halves.annot", io.Annot(labels, ("south", "north"), colours))
    >>> io.read_annot("halves.annot", ball).names
    ('south', 'north')
    """
    with reading(path, "surface labels") as file:
        contents = read_stored(file, surface, "annotation", labels=True)
        return contents.annot or numbered(contents.values, contents.structure)


def write_annot(path: FileName, annot: Annot) -> None:
    """Write the named regions of a surface, whole or not at all.

    An .annot tells regions apart by colour alone, so colours that are shared change a little, with a note.

    Parameters
    ----------
    path : str or path-like
        The file to write: .annot, .label.gii or .dlabel.nii. The last needs the hemisphere, from this name or
        from the file that `annot` was read from.
    annot : Annot
        The regions.

    Raises
    ------
    InputError
        If the name has another suffix or is the other hemisphere's, or the labels, names and colours do not fit.
    """
    suffix = output_format(path, ANNOT_FORMATS)
    annot = stored(annot)
    check_name(path, annot.structure)
    keys, table = _keys_and_table(annot)
    with written_whole(path) as file:
        if suffix == ".annot":
            write_freesurfer_annot(file, annot)
        elif suffix == ".label.gii":
            write_gifti_labels(file, keys, table, annot.structure, annot.mesh)
        else:
            side = Hemisphere.parse(annot.structure or structure_by_name(file))
            codes = np.where(annot.labels < 0, np.nan, keys)[:, None]
            write_cortices(file, {side: codes}, Frames([file.name[: -len(suffix)]]), table, {side: annot.mesh})


def _keys_and_table(annot: StoredAnnot) -> tuple[Ints, LabelTable]:
    """Return each vertex's key, and the label table. No key is negative, so unlabelled vertices get a last entry."""
    keys = np.array([*annot.keys, max(annot.keys, default=0) + 1])
    colours = np.column_stack([annot.colours / 255, annot.opacities]).tolist()
    table = {int(key): (name, tuple(rgba)) for key, name, rgba in zip(annot.keys, annot.names, colours)}
    if (annot.labels < 0).any():
        table[int(keys[-1])] = UNASSIGNED, (1.0, 1.0, 1.0, 0.0)
    return keys[annot.labels], table
