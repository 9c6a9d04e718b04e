"""Choosing what to show of a subject's result."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from brainform.io.files import IMAGE_SUFFIXES, format_of
from brainform.io.images.image import read_image
from brainform.io.overlays.contents import holds
from brainform.io.overlays.stored import read_overlay
from brainform.io.sreps.object import read_solid
from brainform.io.sreps.srep import is_srep, read_any_srep, sreps_in
from brainform.io.surfaces.maps import PATCH, read_checked_sphere, read_map
from brainform.io.surfaces.surface import read_surface
from brainform.mesh.pose import mirrored
from brainform.mesh.surface import Surface, vertex_normals
from brainform.morph.resampling import icosphere
from brainform.plotting.colours import distinct_colours
from brainform.plotting.thumbnails import save_parcels, save_smaller, save_sreps, save_surface
from brainform.srep.representation import SRep, implied_boundary


def save_picture(path: Path, files: Any, options: Any) -> None:
    """From a finished job's files. A command's own picture comes first. Writes nothing if there is nothing to show."""
    output = files.output
    if output.is_dir():
        _from_folder(path, files)
    elif is_srep(output):
        srep = read_any_srep(output)
        save_sreps(path, [srep], _object_of(srep, files, options) if isinstance(srep, SRep) else None)
    elif format_of(output) == PATCH:
        save_surface(path, read_map(output, read_surface(files.surface)), None)
    elif (kind := holds(output)) == "surface":
        mapped = read_surface(output)
        save_surface(path, mapped, _origins(mapped, files))
    else:
        mesh = read_surface(output) if format_of(output) in (".vtk", ".vtp") else _mesh_of(files, options)
        save_surface(path, mesh, read_overlay(output, mesh) if kind == "values" else None)


def _from_folder(path: Path, files: Any) -> None:
    folder = files.output
    if pictures := sorted(folder.glob("*.png")):
        save_smaller(path, pictures[-1])
    elif hasattr(files, "image") and (sreps := [read_any_srep(each) for each in sreps_in(folder).values()]):
        save_sreps(path, sreps)
    elif getattr(files, "srep", None):
        srep = read_any_srep(files.srep)
        save_sreps(path, [srep], implied_boundary(srep) if isinstance(srep, SRep) else None)
    elif parcels := next(folder.glob("parcels.*"), None):
        mesh = None if format_of(parcels) in IMAGE_SUFFIXES else read_surface(files.surface)
        labels = (read_image(parcels).data if mesh is None else read_overlay(parcels, mesh)).astype(int).clip(0)
        colours = distinct_colours(labels.max() + 1)
        if mesh is None:
            save_parcels(path, np.atleast_3d(labels), colours)
        else:
            save_surface(path, mesh, colours[labels] / 255)


def _object_of(srep: SRep, files: Any, options: Any) -> Surface:
    if not hasattr(files, "object"):
        return implied_boundary(srep)
    surface = read_solid(files.object, options).surface
    return mirrored(surface) if getattr(options, "mirror", False) else surface


def _origins(mapped: Surface, files: Any) -> Any:
    """Colours that show where a map's vertices came from: the way that each faced on the folded surface."""
    if getattr(files, "feature", None):
        return read_overlay(files.feature, mapped)
    folded = read_surface(files.surface) if getattr(files, "surface", None) else None
    return None if folded is None else 0.6 + 0.4 * vertex_normals(folded)


def _mesh_of(files: Any, options: Any) -> Surface:
    """That of the values which `resample` or `depth` wrote."""
    if hasattr(files, "target"):
        return read_checked_sphere(files.target) if files.target else icosphere(options.ico)
    if format_of(files.surface) in IMAGE_SUFFIXES:
        return read_surface(files.mesh or next(files.output.parent.glob("*.surf.gii")))
    return read_surface(files.surface)
