"""Telling what a file on a mesh holds."""

from __future__ import annotations

from contextlib import suppress

from brainform.io.overlays._overlay import read_overlay
from brainform.io.shared import FileName, format_of, reading
from brainform.io.surfaces import load_gifti, read_surface
from brainform.shared import InputError


def holds(path: FileName) -> str:
    """Whether a file on a mesh holds "labels", a "surface" or "values". A surface with values counts as values."""
    with reading(path, "a surface or values on one") as file:
        suffix = format_of(file)
        if suffix == ".gii":
            image = load_gifti(file)
            if len(image.get_arrays_from_intent("pointset")) and len(image.darrays) == 2:
                return "surface"
            return "labels" if len(image.labeltable.labels) > 1 else "values"
        if suffix in (".annot", ".label"):
            return "labels"
        with suppress(InputError):
            surface = read_surface(file)
            with suppress(InputError):
                read_overlay(file, surface)
                return "values"
            return "surface"
        return "values"
