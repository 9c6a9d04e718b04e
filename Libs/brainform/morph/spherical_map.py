"""The map to a sphere, and coordinates on it."""

from __future__ import annotations

import numpy as np

from brainform import _kernels
from brainform.mesh.pose import best_rotation
from brainform.mesh.spheres import directions, unit
from brainform.mesh.surface import Surface, vertex_areas
from brainform.morph.folds import RADIUS, as_stored, sound_sphere, warn_of_folds
from brainform.morph.options import PAPER, MapOptions
from brainform.morph.prepared_mesh import prepare
from brainform.utils.arrays import Floats
from brainform.utils.runtime import runtime


def sphere(surface: Surface, options: MapOptions | None = None) -> Surface:
    """Map a closed surface one-to-one onto a sphere of radius 100 about the origin, turned as the surface is.

    Raises:
        InputError: the surface has handles, holes or several pieces.
    """
    options, sheet = options or MapOptions(), prepare(surface)
    sheet.require_sphere()
    mesh = sheet.mesh
    if options.method == PAPER:
        points = _kernels.morph.unfold_as_published(mesh.vertices, mesh.faces, True, runtime())
        points = as_stored(RADIUS * unit(points @ _rotation_onto(points, mesh)))
        warn_of_folds(Surface(points, mesh.faces), "sphere")
    else:
        settings = options.near_mm, options.far_mm, options.area_weight
        points = _kernels.morph.embed(mesh.vertices, mesh.faces, *settings, runtime())
        points = sound_sphere(points @ _rotation_onto(points, mesh), mesh)
    return Surface(sheet.spread(points), sheet.given_faces())


def _rotation_onto(points: Floats, mesh: Surface) -> Floats:
    areas = vertex_areas(mesh)
    centred = mesh.vertices - np.average(mesh.vertices, axis=0, weights=areas)
    return best_rotation((points * areas[:, None]).T @ centred)


def latitude_longitude(sphere: Surface) -> tuple[Floats, Floats]:
    """In degrees. Latitude is +90 at +z; longitude is 0 at +x and +90 at +y.

    Raises:
        InputError: the surface is not a sphere.
    """
    x, y, z = directions(sphere).vertices.T
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
