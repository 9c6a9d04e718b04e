"""Carry per-vertex values, labels, a surface or a flat map from one sphere's mesh to another's."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from brainform import morph
from brainform.commands.declaration import Command, Summary, input_path, kind_by_summary, output_file
from brainform.commands.support.sides import SideOptions
from brainform.io.files import CIFTI_SUFFIXES, format_of, reading, unwrapped
from brainform.io.overlays.annot import ANNOT_FORMATS, read_annot, write_annot
from brainform.io.overlays.cifti import Dense, write_cortices
from brainform.io.overlays.contents import holds
from brainform.io.overlays.overlay import OVERLAY_FORMATS, write_maps, write_overlay
from brainform.io.overlays.regions import numbered, stored
from brainform.io.overlays.stored import read_maps
from brainform.io.surfaces.frame import check_side, common_side, described, frame_of, on_side, side_of
from brainform.io.surfaces.maps import FLAT_FORMATS, PATCH, is_patch, read_checked_sphere, read_map, write_patch
from brainform.io.surfaces.surface import read_surface, write_surface
from brainform.mesh.surface import Surface, per_vertex, vertex_areas
from brainform.morph.resampling import MAX_ORDER, METHODS
from brainform.morph.surface_resampling import resample_surface
from brainform.utils.arrays import Array, Floats
from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError, error_context
from brainform.utils.options import option

_FORMATS = tuple(dict.fromkeys(OVERLAY_FORMATS + ANNOT_FORMATS + FLAT_FORMATS))
_COARSER, _ALIASED = 3, 0.4  # a ratio of vertex counts, and a share of the values' spread


@dataclass(frozen=True)
class Files:
    values: Path = input_path("an overlay, annot, label, CIFTI file or surface on the sphere's mesh", positional=True)
    sphere: Path = input_path("the sphere of that mesh, registered to the target if they are of different brains")
    target: Path | None = input_path("the sphere whose mesh to carry them to", required=False)
    output: Path = output_file("the same on that mesh", _FORMATS, kind_by_summary, "resampled.gii")
    anatomy: Path | None = input_path("for the method area: the folded surface whose areas count", required=False)
    right_sphere: Path | None = input_path(
        "to carry all of a CIFTI file: the right hemisphere's sphere", required=False
    )
    right_target: Path | None = input_path("and its target", required=False)


@dataclass(frozen=True)
class ResampleOptions(SideOptions):
    ico: int | None = option(
        None, "in place of a target, a regular sphere of this order", kind=int, low=0, high=MAX_ORDER
    )
    labels: bool = option(False, "an overlay's values are labels, not to be mixed")
    method: str = option(
        METHODS[0],
        "area averages and keeps the integral, as for thickness; sum keeps the total, as for area",
        choices=METHODS,
    )


def resample(files: Files, options: ResampleOptions) -> Summary:
    if files.right_sphere or files.right_target:
        return _whole_cifti(files, options)
    (sphere, target), kind = _spheres(files.sphere, files.target, options, options.hemi), holds(files.values)
    if kind == "surface":
        _resample_surface(files, sphere, target, options)
        return {"kind": kind, "vertices": len(target.vertices)}
    areas = _areas(files.anatomy, sphere, options)
    if kind == "labels":
        annot = stored(read_annot(files.values, sphere))
        carried = replace(
            annot, labels=morph.resample(annot.labels, sphere, target, labels=True, method=options.method, areas=areas)
        )
        if files.output.name.lower().endswith(ANNOT_FORMATS):
            write_annot(files.output, carried)
        else:
            write_overlay(files.output, np.r_[annot.keys, 0][carried.labels], target, "label")
    else:
        maps = read_maps(files.values, sphere)
        values = morph.resample(maps.values, sphere, target, labels=options.labels, method=options.method, areas=areas)
        if options.method == METHODS[0] and not options.labels:
            _check_aliasing(maps.values, values, sphere, target)
        if options.labels and files.output.name.lower().endswith(ANNOT_FORMATS):
            write_annot(files.output, numbered(values, maps.structure))
        else:
            write_maps(files.output, values, described(target, structure=maps.structure), "value", maps.frames)
    if format_of(files.values) in CIFTI_SUFFIXES and format_of(files.output) in CIFTI_SUFFIXES:
        with reading(files.values, "a CIFTI file") as file:
            if len(set(Dense(file).axis.name)) > 1:
                warn(
                    "one-cortex-carried",
                    f"only one cortex of {files.values.name} was carried; --right-sphere carries all of it",
                    [files.values.name],
                )
    return {"kind": kind, "vertices": len(target.vertices)}


def _spheres(own: Path, theirs: Path | None, options: ResampleOptions, side: str) -> tuple[Surface, Surface]:
    if (theirs is None) == (options.ico is None):
        raise InputError("there must be one mesh to resample to", "Give either --target or --ico")
    spheres = {path: read_checked_sphere(path) for path in filter(None, (own, theirs))}
    known = common_side(spheres, side)
    target = spheres[theirs] if theirs else morph.icosphere(options.ico or 0)
    return on_side(spheres[own], known), on_side(target, known)


def _areas(path: Path | None, sphere: Surface, options: ResampleOptions) -> Floats | None:
    if path and options.method != "area":
        raise InputError("--anatomy was given without its method", "Add --method area")
    with error_context(path):
        return per_vertex(vertex_areas(read_surface(path)), sphere, "folded surface") if path else None


def _check_aliasing(given: Array, carried: Array, sphere: Surface, target: Surface) -> None:
    if len(sphere.vertices) > _COARSER * len(target.vertices):
        given, carried = (each.reshape(len(each), -1)[:, 0] for each in (given, carried))
        lost = carried - morph.resample(given, sphere, target, method="area")
        if (known := np.isfinite(lost)).any() and lost[known].std() > _ALIASED * carried[known].std() > 1e-9:
            warn(
                "aliasing",
                "the values vary between the target's vertices, where interpolation skips them; --method area averages",
            )


def _resample_surface(files: Files, sphere: Surface, target: Surface, options: ResampleOptions) -> None:
    if options.method != METHODS[0]:
        raise InputError("a surface is always interpolated", "Leave out --method", files.values)
    with reading(files.values, "a surface") as given, unwrapped(given) as file:
        flat = is_patch(file)
    surface = read_map(files.values, sphere) if flat else read_surface(files.values)
    check_side(files.values, frame_of(surface).structure, sphere)
    with error_context(files.values):
        carried = resample_surface(surface, sphere, target)
    if format_of(files.output) == PATCH:
        kept = np.asarray(np.isin(target.faces, carried.faces).all(axis=1))
        write_patch(files.output, target, kept, carried)
    else:
        like = on_side(surface, side_of(surface) or side_of(sphere))
        write_surface(files.output, carried, like=like, anatomical=bool(np.ptp(carried.vertices[:, 2])))


def _whole_cifti(files: Files, options: ResampleOptions) -> Summary:
    suffix = format_of(files.values)
    if suffix not in CIFTI_SUFFIXES or format_of(files.output) != suffix or not files.right_sphere or files.anatomy:
        remedy = "Give a CIFTI file, an output of its kind and both spheres, without --anatomy"
        raise InputError("a right sphere is for carrying a whole CIFTI file", remedy)
    given = {"left": (files.sphere, files.target), "right": (files.right_sphere, files.right_target)}
    spheres = {side: _spheres(*paths, options, side) for side, paths in given.items()}
    with reading(files.values, "a CIFTI file") as file:
        dense = Dense(file)
        labels = options.labels or dense.table is not None
        cortices: dict[str | None, Array] = {
            side: morph.resample(dense.cortex(side), *spheres[side], labels=labels, method=options.method)
            for side in dense.sides
        }
    write_cortices(files.output, cortices, dense.frames, dense.table, dense)
    return {"kind": "labels" if labels else "values", "vertices": sum(map(len, cortices.values()))}


COMMAND = Command("resample", Files, ResampleOptions, resample)
