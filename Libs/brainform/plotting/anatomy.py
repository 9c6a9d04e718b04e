"""The cortex that a figure is drawn on, from a folder or from a result in memory."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Protocol, Union

import numpy as np

from brainform import morph
from brainform.io.overlays.annot import read_annot
from brainform.io.overlays.regions import Annot
from brainform.io.overlays.stored import read_overlay
from brainform.io.subjects.folder import find_any
from brainform.io.subjects.hemisphere_files import DEFAULT_ATLAS, HemisphereFiles, white_or_innermost
from brainform.io.subjects.subject import Subject, SubjectHemisphere
from brainform.io.subjects.template import cortex_in
from brainform.io.surfaces.frame import on_side
from brainform.io.surfaces.maps import read_checked_sphere, read_map
from brainform.io.surfaces.space_through_template import ribbon_in_fsaverage
from brainform.io.surfaces.surface import read_surface
from brainform.mesh.measures import mean_curvature
from brainform.mesh.surface import Surface
from brainform.morph.placement import Placement
from brainform.plotting.cortex_figure import FigureSide
from brainform.provenance.registration import sphere_on_fsaverage
from brainform.utils.arrays import Ints
from brainform.utils.diagnostics import note
from brainform.utils.errors import InputError, error_context
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.parallel import parallel_map

CORTEX_HELP = "the output of `brainform cortex` or `brainform template`, or the folder of a subject or a template"
_UNREGISTERED = "Register the subject to fsaverage with `brainform cortex` and draw on its output, or draw on fsaverage"
_SHADING_PASSES = 6  # of the curvature that stands in for sulc


class CortexInMemory(Protocol):
    """What a figure needs of a `Subject`, or of the `CortexMaps` that a higher layer defines."""

    @property
    def hemispheres(self) -> Mapping[Hemisphere, Any]:
        """Each hemisphere's `SubjectHemisphere` or `HemisphereMaps`."""

    @property
    def atlas(self) -> str | None:
        """The name of the atlas that the hemispheres hold."""


AnyCortex = Union[str, "os.PathLike[str]", CortexInMemory]


def figure_sides(
    cortex: AnyCortex, hemi: str, atlas: str | None, vertex_count: Callable[[], int | None]
) -> dict[Hemisphere, FigureSide]:
    """Return the anatomy of the hemispheres that `hemi` chooses.

    A subject that has several meshes is drawn on the one with as many vertices as `vertex_count` returns.
    """
    if isinstance(cortex, Subject) and cortex.path:
        counts = {len(part.inner.vertices) for part in cortex.hemispheres.values()}
        if vertex_count() not in (None, *counts):  # its folder may have that mesh
            cortex = cortex.path
    if isinstance(cortex, (str, os.PathLike)):
        path, files = Path(cortex), find_any(Path(cortex), f"Give {CORTEX_HELP}")
        drawable = [side for side in files if files[side].surfaces or "inflated" in files[side].maps]
        count = vertex_count() if any(files[side].other_meshes for side in drawable) else None
        calls = {side: partial(_from_files, side, files[side], count, atlas) for side in drawable}
    elif hasattr(cortex, "hemispheres") and hasattr(cortex, "atlas"):
        path, held = None, cortex.atlas or DEFAULT_ATLAS
        calls = {side: partial(_from_memory, side, part, held, atlas) for side, part in cortex.hemispheres.items()}
    else:
        raise InputError(f"`cortex` is a {type(cortex).__name__}", "Give the result of `map_cortex`, or a folder")
    calls = {side: call for side, call in calls.items() if hemi in ("both", side)}
    if not calls:
        which = "" if hemi == "both" else f"{hemi} "
        raise InputError(f"there is no {which}surface here", f"Give {CORTEX_HELP}", path)
    return dict(zip(calls, parallel_map("Reading", list(calls.values()))))


def region_labels(annot: Annot) -> Ints:
    """Return an annotation's labels, with -1 in the medial wall."""
    return np.where(annot.cortex(), annot.labels, -1)


def _from_files(side: Hemisphere, own: HemisphereFiles, count: int | None, atlas: str | None) -> FigureSide:
    files = (own.on_mesh(count) if count else None) or own
    _check_atlas(side, atlas, files.annots)
    innermost = next(iter(files.surfaces), None)
    if innermost and "inflated" not in files.maps:
        with error_context(files.surfaces[innermost]):
            inflated = morph.inflate(files.surface(innermost))
        mesh, sulc = on_side(inflated.surface, side), inflated.sulc
    else:
        mesh, sulc = on_side(read_surface(files.maps["inflated"]), side), None
    if "sulc" in files.maps:
        sulc = np.nan_to_num(read_overlay(files.maps["sulc"], mesh))
    elif sulc is None:
        sulc = mean_curvature(files.surface(innermost) if innermost else mesh, _SHADING_PASSES)
    usual = next(iter(files.annots)) if len(files.annots) == 1 else files.default_atlas
    annot = files.annots.get(atlas or usual)
    return FigureSide(
        inflated=mesh,
        flat=read_map(files.maps["flat"], mesh) if "flat" in files.maps else None,
        sulc=sulc,
        cortex=cortex_in(files, mesh),
        regions=region_labels(read_annot(annot, mesh)) if annot else None,
        ribbon=partial(_ribbon_of_files, side, files) if innermost else None,
    )


def _from_memory(side: Hemisphere, part: Any, held_atlas: str, atlas: str | None) -> FigureSide:
    _check_atlas(side, atlas, [held_atlas] if part.annot else [])
    if isinstance(part, SubjectHemisphere):
        source = next(iter(part.paths.values()), None)
        with error_context(source):
            inflated = morph.inflate(part.inner)
        mesh, flat, sulc = inflated.surface, None, inflated.sulc
    else:
        mesh, flat, sulc, source = part.inflated, part.flat, part.sulc, part.source
    return FigureSide(
        inflated=on_side(mesh, side),
        flat=flat,
        sulc=sulc,
        cortex=part.cortex,
        regions=region_labels(part.annot) if part.annot and atlas != "none" else None,
        ribbon=partial(_ribbon_in_memory, side, part, source),
    )


def _check_atlas(side: Hemisphere, atlas: str | None, atlases: Collection[str]) -> None:
    if atlas not in (None, "none", *atlases):
        raise InputError(f"there is no {side} atlas {atlas}", f"Choose from {', '.join([*atlases, 'none'])}")


def _ribbon_of_files(side: Hemisphere, files: HemisphereFiles, image: Placement) -> tuple[Surface, Surface | None]:
    own = _ribbon(files.surfaces, files.surface)
    if not image.needs_registration(own[0]):
        return own
    if files.normalised:
        note("sampled-on-normalised", f"{image.name} was sampled on the subject's surfaces in MNI space", [image.name])
        return _ribbon(files.normalised.surfaces, files.normalised.surface)
    sphere = sphere_on_fsaverage(files, side)
    if sphere is None:
        raise image.mismatch(own[0], _UNREGISTERED)
    with error_context(sphere):
        return ribbon_in_fsaverage(read_checked_sphere(sphere), own[0], side, image.name, sphere.parent.parent)


def _ribbon_in_memory(
    side: Hemisphere, part: Any, source: Path | None, image: Placement
) -> tuple[Surface, Surface | None]:
    own = _ribbon(part.surfaces, part.surfaces.get)
    if not image.needs_registration(own[0]):
        return own
    if part.on_fsaverage is None:
        raise image.mismatch(own[0], _UNREGISTERED)
    return ribbon_in_fsaverage(part.on_fsaverage, own[0], side, image.name, source and source.parent.parent)


def _ribbon(kinds: Collection[str], surface: Callable[[str], Surface]) -> tuple[Surface, Surface | None]:
    """Return the white and pial surfaces or, without both, the one surface to sample around."""
    inner = white_or_innermost(kinds)
    has_both = inner in ("white", "smoothwm") and "pial" in kinds
    return surface(inner), surface("pial") if has_both else None
