"""Telling what a file on a mesh holds."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from brainform.io.files import CIFTI_SUFFIXES, FileName, format_of, reading, unwrapped
from brainform.io.overlays.cifti import Dense
from brainform.io.overlays.stored import read_overlay
from brainform.io.surfaces.frame import structure_of_file
from brainform.io.surfaces.freesurfer import is_curv
from brainform.io.surfaces.gifti import Gifti
from brainform.io.surfaces.maps import is_patch
from brainform.io.surfaces.polydata import read_point_data, states_maps
from brainform.io.surfaces.surface import read_surface
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import Hemisphere


def sides_of(path: FileName) -> list[Hemisphere]:
    """Return the hemispheres that a file of values or labels states or, failing that, is named for."""
    with reading(path, "per-vertex values") as given, unwrapped(given) as file:
        suffix, structure = format_of(file), ""
        if suffix in CIFTI_SUFFIXES:
            return Dense(file).sides
        if suffix == ".gii":
            structure = Gifti(file).structure
        elif suffix in (".vtk", ".vtp"):
            structure = read_point_data(file)[1]
        side = Hemisphere.parse(structure_of_file(given, structure))
    return [side] if side else []


def is_own_overlay(path: Path) -> bool:
    """Return whether a file is a VTK model that BrainForm wrote for its values. Any other model's arrays are extras."""
    if format_of(path) not in (".vtk", ".vtp"):
        return False
    with reading(path, "a surface") as given, unwrapped(given) as file:
        return states_maps(file)


def lacks_mesh(path: Path) -> bool:
    """Return whether a file is of a kind that holds values or labels, but no surface."""
    with reading(path, "a surface or values on one") as given, unwrapped(given) as file:
        suffix = format_of(file)
        if suffix == ".gii":
            return b"NIFTI_INTENT_POINTSET" not in file.read_bytes() and not Gifti(file).has_points
        return suffix in (*CIFTI_SUFFIXES, ".annot", ".label", ".mgh", ".mgz") or is_curv(file)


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
            surface = read_surface(file, "mm")
            with suppress(InputError):
                read_overlay(file, surface)
                return "values"
            return "surface"
        return "values"
