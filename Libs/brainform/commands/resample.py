"""Carry per-vertex values, labels, a surface or a flat map from one sphere's mesh to another's."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from brainform import morph
from brainform.commands.declaration import Command, Summary, input_path, kind_by_summary, output_file
from brainform.commands.support.options import SeriesOptions, SideOptions, UnitOptions
from brainform.cortex.file_resampling import resample_cifti, resample_file
from brainform.io.files import CIFTI_SUFFIXES, format_of
from brainform.io.overlays.annot import ANNOT_FORMATS
from brainform.io.overlays.overlay import OVERLAY_FORMATS
from brainform.io.surfaces.frame import common_side, on_side
from brainform.io.surfaces.maps import FLAT_FORMATS, read_checked_sphere
from brainform.io.surfaces.surface import read_surface
from brainform.mesh.surface import Surface, check_same_mesh, vertex_areas
from brainform.morph.resampling import MAX_ORDER, METHODS
from brainform.utils.errors import InputError, error_context
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.options import option

_FORMATS = tuple(dict.fromkeys(OVERLAY_FORMATS + ANNOT_FORMATS + FLAT_FORMATS))


@dataclass(frozen=True)
class Files:
    """The files of `brainform resample`."""

    values: Path = input_path("an overlay, annot, label, CIFTI file or surface on the sphere's mesh", positional=True)
    sphere: Path = input_path("the sphere of that mesh, registered to the target if they are of different brains")
    target: Path | None = input_path("the sphere whose mesh to carry them to", required=False)
    output: Path = output_file(
        "the values, labels or surface on the target's mesh", _FORMATS, kind_by_summary, "resampled.gii"
    )
    anatomy: Path | None = input_path("for the method area: the folded surface whose areas count", required=False)
    right_sphere: Path | None = input_path(
        "to carry all of a CIFTI file: the right hemisphere's sphere", required=False
    )
    right_target: Path | None = input_path("the sphere to carry the right hemisphere to", required=False)


@dataclass(frozen=True)
class ResampleOptions(SeriesOptions, UnitOptions, SideOptions):
    """The options of `brainform resample`."""

    ico: int | None = option(
        None, "in place of a target, a regular sphere of this order", kind=int, low=0, high=MAX_ORDER
    )
    labels: bool = option(False, "take an overlay's values as labels, which are not mixed")
    method: str = option(
        METHODS[0],
        "how values are carried: auto interpolates, or averages by area if the target is much coarser; "
        "area averages and keeps the integral, as for thickness; "
        "sum keeps the total, as for area",
        choices=METHODS,
    )


def resample(files: Files, options: ResampleOptions) -> Summary:
    """Run `brainform resample`, and return its summary."""
    if files.right_sphere or files.right_target:
        return _resample_both_cortices(files, options)
    if files.anatomy and options.method not in ("auto", "area"):
        raise InputError("`anatomy` was given without its method", 'Add `method="area"`')
    sphere, target = _read_spheres(files.sphere, files.target, options.ico, options.hemi)
    areas = None
    if files.anatomy:
        with error_context(files.anatomy):
            anatomy = read_surface(files.anatomy, "mm")  # only the ratios of its areas count
            check_same_mesh(anatomy, sphere, "folded surface")
        areas = vertex_areas(anatomy)
    kind = resample_file(
        files.values,
        files.output,
        sphere,
        target,
        labels=options.labels,
        method=options.method,
        areas=areas,
        tr=options.tr,
        unit=options.unit,
    )
    return {"kind": kind, "vertices": len(target.vertices)}


def _resample_both_cortices(files: Files, options: ResampleOptions) -> Summary:
    suffix = format_of(files.values)
    if suffix not in CIFTI_SUFFIXES or format_of(files.output) != suffix or not files.right_sphere or files.anatomy:
        remedy = "Give a CIFTI file, an output of its kind and both spheres, without `anatomy`"
        raise InputError("a right sphere is for carrying a whole CIFTI file", remedy)
    spheres = {
        Hemisphere.LEFT: _read_spheres(files.sphere, files.target, options.ico, Hemisphere.LEFT),
        Hemisphere.RIGHT: _read_spheres(files.right_sphere, files.right_target, options.ico, Hemisphere.RIGHT),
    }
    kind, vertices = resample_cifti(
        files.values, files.output, spheres, labels=options.labels, method=options.method, tr=options.tr
    )
    return {"kind": kind, "vertices": vertices}


def _read_spheres(sphere: Path, target: Path | None, ico: int | None, hemi: str) -> tuple[Surface, Surface]:
    if (target is None) == (ico is None):
        raise InputError("there must be one mesh to resample to", "Give either `target` or `ico`")
    spheres = {path: read_checked_sphere(path) for path in (sphere, target) if path}
    side = common_side(spheres, hemi)
    source, destination = spheres[sphere], spheres[target] if target else morph.icosphere(ico or 0)
    return on_side(source, source.hemisphere or side), on_side(destination, destination.hemisphere or side)


COMMAND = Command("resample", Files, ResampleOptions, resample)
