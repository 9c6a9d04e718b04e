"""The template that a batch was registered to, and its own mesh, on which group maps then lie."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainform import morph
from brainform.group.spheres import Spheres
from brainform.group.subjects import SubjectResults
from brainform.io.overlays.annot import read_annot
from brainform.io.subjects.hemisphere_files import DEFAULT_ATLAS
from brainform.io.subjects.template import default_template, find_template, read_template
from brainform.io.surfaces.frame import on_side
from brainform.io.surfaces.maps import read_checked_sphere
from brainform.io.surfaces.space import in_space
from brainform.io.surfaces.surface import read_surface
from brainform.mesh.fsaverage_shape import is_fsaverage
from brainform.mesh.spheres import directions
from brainform.mesh.surface import Surface, face_areas
from brainform.morph.folds import RADIUS
from brainform.utils.arrays import Array
from brainform.utils.diagnostics import note, warn
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.space import MNI305, Space

DEFAULT_ORDER = 5
STUDY_TEMPLATE = Space("study-template")  # of any template that is none of the standard ones
_MOST_UNEVEN = 2.0  # the ratio of the largest triangle to the smallest, in a regular sphere


@dataclass(frozen=True, eq=False)
class Anatomy:
    """What is known of a common mesh's vertices. A template gives what it has, and the subjects the rest."""

    mesh: Surface  # a sphere, or the subjects' mean surface
    folded: Surface | None = None  # in the space that it states
    inflated: Surface | None = None
    regions: Array | None = None  # each vertex's name, or an empty string


def recorded_template(spheres: Spheres) -> Path | None:
    """Return the folder of the template to which the batch registered the subjects, if that can be found."""
    for subject in spheres.subjects:
        if (path := spheres.registered_path(subject)) is None:
            continue
        record = subject.maker(path)
        if record is None:
            if "sphere.reg" in path.name:
                note("taken-as-fsaverage", "spheres named sphere.reg were taken to be registered to fsaverage")
                return default_template(None)
            return None
        if given := [source.path for source in record.inputs.get("template", ())]:
            folder = template_holding(Path(os.path.commonpath([file.parent for file in given])))
            if folder is None:
                message = "the batch's template has been moved, so the group's maps lie on a regular sphere"
                warn("template-moved", f"{message}; give it as `template` to have them on its mesh")
            return folder
        return _fsaverage_of(subject) if record.command == "cortex" else None
    return None


def template_holding(folder: Path) -> Path | None:
    """Return the template that has files in this folder, which may be its ``surf``."""
    for place in (folder.parent,) if folder.name == "surf" else (folder,):
        with suppress(InputError, OSError):
            find_template(place)
            return place
    return None


def template_anatomy(folder: Path, side: Hemisphere, order: int | None) -> Anatomy:
    """Return one hemisphere of a template on its own mesh or, if that is finer than `order`, on a coarser one."""
    template, files = read_template(folder, side), find_template(folder)[side]
    own = template.sphere
    mesh = on_side(_coarsened(Surface(RADIUS * directions(own).vertices, own.faces), order), side)

    def carried(values: Array, labels: bool = False) -> Array:
        is_own = len(mesh.vertices) == len(own.vertices)
        return values if is_own else morph.resample(values, own, mesh, labels=labels, method="interpolate")

    folded = inflated = regions = None
    if template.surface:
        space = MNI305 if is_fsaverage(template.surface.vertices) else template.surface.space
        space = space if space.is_template else STUDY_TEMPLATE
        folded = in_space(on_side(Surface(carried(template.surface.vertices), mesh.faces), side), space)
    if "inflated" in files.maps:
        inflated = on_side(Surface(carried(read_surface(files.maps["inflated"]).vertices), mesh.faces), side)
    if atlas := files.annots.get(DEFAULT_ATLAS) or next(iter(files.annots.values()), None):
        annot = read_annot(atlas, own)
        regions = np.array([*annot.names, ""], object)[carried(annot.labels, labels=True)]
    return Anatomy(mesh, folded, inflated, regions)


def sphere_anatomy(path: Path, side: Hemisphere | None) -> Anatomy:
    """Return a sphere's mesh, with its template's anatomy if it is a template's. That has both sides' spheres."""
    sphere, folder = read_checked_sphere(path), template_holding(path.parent)
    side = side or sphere.hemisphere
    spheres = {x: files.maps["sphere"] for x, files in find_template(folder).items()} if folder else {}
    own = spheres.get(sphere.hemisphere or "")
    if folder and own and side in spheres and np.array_equal(read_checked_sphere(own).faces, sphere.faces):
        return template_anatomy(folder, Hemisphere(side), None)
    return Anatomy(on_side(Surface(sphere.vertices, sphere.faces), side))


def _fsaverage_of(subject: SubjectResults) -> Path | None:
    """Return the fsaverage that `cortex` found for a subject. They all have the same coordinates."""
    name = str(subject.figure("template")).replace("\\", "/").rpartition("/")[2]
    places = [place for file in subject.inputs("subject")[:1] for place in (file, *list(file.parents)[:3])]
    found = filter(None, map(default_template, places))
    return next((folder for folder in found if folder.name == name), default_template(None))


def _coarsened(sphere: Surface, order: int | None) -> Surface:
    """Return a sphere with no more vertices than an icosphere of this order.

    The first vertices of fsaverage are fsaverage5's, and likewise for any icosahedron that was subdivided.
    """
    from scipy.spatial import ConvexHull

    if order is None or len(sphere.vertices) <= (count := 10 * 4**order + 2):
        return sphere
    points = sphere.vertices[:count]
    faces = ConvexHull(points).simplices
    faces = np.where((np.linalg.det(points[faces]) > 0)[:, None], faces, faces[:, ::-1])
    areas = face_areas(Surface(points, faces))
    if areas.max() < _MOST_UNEVEN * areas.min():
        return Surface(points, faces)
    note("regular-sphere", f"the template has no mesh of order {order}, so the group's maps lie on a regular sphere")
    return morph.icosphere(order)
