"""Telling what a file on a mesh holds."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from brainform.io.overlays._overlay import read_overlay
from brainform.io.shared import FileName, format_of, reading
from brainform.io.surfaces import Gifti, read_surface, structure_by_name
from brainform.shared import InputError


def holds(path: FileName) -> str:
    """Whether a file on a mesh holds "labels", a "surface" or "values". A surface with values counts as values."""
    with reading(path, "a surface or values on one") as file:
        suffix = format_of(file)
        if suffix == ".gii":
            return Gifti(file).holds
        if suffix in (".annot", ".label"):
            return "labels"
        with suppress(InputError):
            surface = read_surface(file)
            with suppress(InputError):
                read_overlay(file, surface)
                return "values"
            return "surface"
        return "values"


def structure_of(path: Path) -> str:
    """GIFTI's name for the hemisphere that the file is of; empty if neither it nor its name says."""
    with reading(path, "a surface or values on one"):
        return (Gifti(path).structure if format_of(path) == ".gii" else "") or structure_by_name(path)
