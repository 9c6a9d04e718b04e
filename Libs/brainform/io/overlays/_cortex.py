"""Which vertices are cortex, from any of the files that say so."""

from __future__ import annotations

from pathlib import Path

from brainform.io.overlays._annot import read_annot
from brainform.io.overlays._contents import holds
from brainform.io.overlays._overlay import read_overlay
from brainform.io.shared import FileName, format_of, reading
from brainform.mesh import Surface
from brainform.mesh.shared import checked_cortex
from brainform.shared import Array, Bools, blame


def read_cortex(path: FileName, surface: Surface) -> Array:
    """A .label file's vertices, an annotation without its medial wall, or a per-vertex mask as it is stored."""
    with reading(path, "a cortex label") as file:
        if format_of(file) == ".label":
            return read_annot(file, surface).labels >= 0
        if holds(file) == "labels":
            return read_annot(file, surface).cortex()
        return read_overlay(file, surface)


def cortex_of(path: Path | None, surface: Surface) -> Bools:
    with blame(path):
        return checked_cortex(read_cortex(path, surface) if path else None, surface)
