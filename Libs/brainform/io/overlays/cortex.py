"""Which vertices are cortex, from any of the files that say so."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from brainform.io.files import FileName, reading
from brainform.io.overlays.regions import Annot, on_surface
from brainform.io.overlays.stored import read_stored
from brainform.mesh.surface import Surface, checked_cortex
from brainform.utils.arrays import Array, Bools
from brainform.utils.errors import error_context


def read_cortex(path: FileName, surface: Surface) -> Array:
    """Read a .label file's vertices, an annotation without its medial wall, or a per-vertex mask as it is stored."""
    with reading(path, "a cortex label") as file:
        contents = read_stored(file, surface, "cortex label", labels=True)
        if contents.annot is None:
            return np.nan_to_num(contents.values)
        if ".label" in file.suffixes[-2:] and ".gii" not in file.suffixes:
            return contents.annot.labels >= 0
        return contents.annot.cortex()


def cortex_of(path: Path | None, surface: Surface) -> Bools:
    """Return the checked cortex mask in a file or, without one, that of the whole surface."""
    with error_context(path):
        return checked_cortex(read_cortex(path, surface) if path else None, surface)


def cortex_annot(cortex: Bools, surface: Surface) -> Annot:
    """Return a cortex mask as two regions, the medial wall and the cortex."""
    colours = np.array([[128, 128, 128], [220, 180, 60]])
    return on_surface(Annot(cortex.astype(int), ("medial wall", "cortex"), colours), surface)
