"""Telling what a file on a mesh holds."""

from __future__ import annotations

from contextlib import suppress

from brainform.io.files import FileName, format_of, reading, unwrapped
from brainform.io.overlays.stored import read_overlay
from brainform.io.surfaces.gifti import Gifti
from brainform.io.surfaces.maps import is_patch
from brainform.io.surfaces.surface import read_surface
from brainform.utils.errors import InputError


def holds(path: FileName) -> str:
    """Return what a file holds: "labels", a "surface" or "values". A surface with values counts as values."""
    with reading(path, "a surface or values on one") as given, unwrapped(given) as file:
        suffix = format_of(file)
        if suffix == ".gii":
            return Gifti(file).holds
        if suffix in (".annot", ".label", ".dlabel.nii"):
            return "labels"
        if is_patch(file):
            return "surface"
        with suppress(InputError):
            surface = read_surface(file)
            with suppress(InputError):
                read_overlay(file, surface)
                return "values"
            return "surface"
        return "values"
