"""Which vertices are cortex, from any of the files that say so."""

from __future__ import annotations

from brainform._arrays import Array
from brainform.io import _gifti
from brainform.io._annot import read_annot
from brainform.io._files import FileName, format_of, reading
from brainform.io._overlay import read_overlay
from brainform.mesh import Surface


def read_cortex(path: FileName, surface: Surface) -> Array:
    """A .label file's vertices, an annotation without its medial wall, or a per-vertex mask as it is stored."""
    with reading(path, "a cortex label") as file:
        if format_of(file) == ".label":
            return read_annot(file, surface).labels >= 0
        # Workbench gives even a plain mask a table, with one entry.
        if format_of(file) == ".annot" or (format_of(file) == ".gii" and len(_gifti.load(file).labeltable.labels) > 1):
            return read_annot(file, surface).cortex()
        return read_overlay(file, surface)
