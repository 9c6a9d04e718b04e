"""Carrying whatever a file holds from one sphere's mesh to another's, with its names, colours and timing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from brainform.io.files import CIFTI_SUFFIXES, FileName, format_of, reading, unwrapped
from brainform.io.overlays.annot import ANNOT_FORMATS, read_annot, write_annot
from brainform.io.overlays.cifti import Dense, write_cortices
from brainform.io.overlays.contents import holds
from brainform.io.overlays.overlay import write_maps, write_overlay
from brainform.io.overlays.regions import numbered, stored
from brainform.io.overlays.stored import read_maps
from brainform.io.surfaces.frame import check_side, described, frame_of, on_side
from brainform.io.surfaces.maps import PATCH, is_patch, read_map, write_patch
from brainform.io.surfaces.surface import read_surface, write_surface
from brainform.mesh.surface import Surface
from brainform.morph.aliasing import warn_of_aliasing
from brainform.morph.resampling import resample
from brainform.morph.surface_resampling import resample_surface
from brainform.utils.arrays import Array, Floats
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError, error_context
from brainform.utils.hemisphere import Hemisphere


def resample_file(
    path: FileName,
    output: FileName,
    sphere: Surface,
    target: Surface,
    *,
    labels: bool = False,
    method: str = "interpolate",
    areas: Floats | None = None,
) -> str:
    """Carry a file of values, labels, a surface or a flat map to another mesh, keeping its names and timing.

    For an array in memory, use `brainform.morph.resample`, which has the same arguments.

    Parameters
    ----------
    path : path-like
        An overlay, annotation, label, CIFTI file, surface or patch on the mesh of `sphere`.
    output : path-like
        The file to write, whose suffix gives the format.
    sphere, target : Surface
        The spheres of the two meshes, registered to each other if they are of different brains.
    labels : bool, default=False
        Whether an overlay's values are labels, which must not be mixed.
    method : {"interpolate", "area", "sum"}, default="interpolate"
        How values are carried. A surface is always interpolated.
    areas : ndarray, shape (n_vertices,), optional
        For the method "area", each vertex's area on the folded surface, in mm2.

    Returns
    -------
    {"values", "labels", "surface"}
        What the file held.

    Raises
    ------
    InputError
        If the file does not fit the sphere, or the output's format cannot hold it.

    Warns
    -----
    BrainFormWarning
        If interpolation skips detail, or only one cortex of a CIFTI file is carried.
    """
    path, output, kind = Path(path), Path(output), holds(path)
    if kind == "surface":
        if method != "interpolate":
            raise InputError("a surface is always interpolated", "Leave out `method`", path)
        _resample_surface(path, output, sphere, target)
        return kind
    is_annotation = output.name.lower().endswith(ANNOT_FORMATS)
    if kind == "labels":
        annot = stored(read_annot(path, sphere))
        carried = resample(annot.labels, sphere, target, labels=True, method=method, areas=areas)
        if is_annotation:
            write_annot(output, replace(annot, labels=carried))
        else:
            write_overlay(output, np.append(annot.keys, 0)[carried], target, "label")  # -1, for no label, gives 0
    else:
        maps = read_maps(path, sphere)
        values = resample(maps.values, sphere, target, labels=labels, method=method, areas=areas)
        if method == "interpolate" and not labels:
            warn_of_aliasing(maps.values, values, sphere, target)
        if labels and is_annotation:
            write_annot(output, numbered(values, maps.structure))
        else:
            write_maps(output, values, described(target, structure=maps.structure), "value", maps.frames)
    if format_of(path) in CIFTI_SUFFIXES and format_of(output) in CIFTI_SUFFIXES:
        with reading(path, "a CIFTI file") as file:
            if len(set(Dense(file).axis.name)) > 1:
                message = f"only one cortex of {path.name} was carried; `right_sphere` carries all of it"
                warn("one-cortex-carried", message, [path.name])
    return kind


def resample_cifti(
    path: Path, output: Path, spheres: Mapping[Hemisphere, tuple[Surface, Surface]], *, labels: bool, method: str
) -> tuple[str, int]:
    """Carry both cortices of a CIFTI file, given each one's sphere and target. Return its kind and its vertices."""
    with reading(path, "a CIFTI file") as file:
        dense = Dense(file)
        labels = labels or dense.table is not None
        cortices: dict[str | None, Array] = {
            side: resample(dense.cortex(side), *spheres[Hemisphere(side)], labels=labels, method=method)
            for side in dense.sides
        }
    meshes: dict[str | None, str] = {side: spheres[side][1].fingerprint for side in dense.sides}
    write_cortices(output, cortices, dense.frames, dense.table, meshes, dense)
    return "labels" if labels else "values", sum(map(len, cortices.values()))


def _resample_surface(path: Path, output: Path, sphere: Surface, target: Surface) -> None:
    with reading(path, "a surface") as given, unwrapped(given) as file:
        is_flat = is_patch(file)
    surface = read_map(path, sphere) if is_flat else read_surface(path)
    check_side(path, frame_of(surface).structure, sphere)
    with error_context(path):
        carried = resample_surface(surface, sphere, target)
    if format_of(output) == PATCH:
        kept = np.asarray(np.isin(target.faces, carried.faces).all(axis=1))
        write_patch(output, target, kept, carried)
    else:
        like = on_side(surface, surface.hemisphere or sphere.hemisphere)
        write_surface(output, carried, like=like, anatomical=bool(np.ptp(carried.vertices[:, 2])))
