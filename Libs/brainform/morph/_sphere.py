"""The map to a sphere, and coordinates on it."""

from __future__ import annotations

import numpy as np

from brainform import _kernels
from brainform._arrays import Floats
from brainform._errors import InputError
from brainform._runtime import runtime
from brainform.mesh._pose import best_rotation
from brainform.mesh._surface import Surface, face_areas, used_vertices, vertex_areas
from brainform.morph._folds import RADIUS, as_stored, sound_sphere, unit, warn_of_folds
from brainform.morph._inflate import inflate
from brainform.morph._options import PAPER, InflateOptions, MapOptions
from brainform.morph._sheet import prepare

_PAPER_REACH_MM = 10.0


def sphere(surface: Surface, options: MapOptions | None = None) -> Surface:
    """Map a closed surface one-to-one onto a sphere of radius 100 about the origin, turned as the surface is.

    Raises:
        InputError: the surface has handles, holes or several pieces.
    """
    options, sheet = options or MapOptions(), prepare(surface)
    sheet.require_sphere()
    mesh = sheet.mesh
    if options.method == PAPER:
        points = as_stored(RADIUS * unit(_as_published(mesh)))
        warn_of_folds(Surface(points, mesh.faces), "sphere")
    else:
        settings = options.near_mm, options.far_mm, options.area_weight
        points = _kernels.morph.embed(mesh.vertices, mesh.faces, *settings, runtime())
        points = sound_sphere(points @ _rotation_onto(points, mesh), mesh)
    return Surface(sheet.spread(points), sheet.given_faces())


def _as_published(mesh: Surface) -> Floats:
    radius = float(np.sqrt(face_areas(mesh).sum() / (4 * np.pi)))
    inflated = inflate(mesh, InflateOptions(method=PAPER)).surface.vertices
    start = radius * unit(inflated - inflated.mean(axis=0))
    return _kernels.morph.unfold_as_published(mesh.vertices, mesh.faces, start, radius, _PAPER_REACH_MM, runtime())


def _rotation_onto(points: Floats, mesh: Surface) -> Floats:
    areas = vertex_areas(mesh)
    centred = mesh.vertices - np.average(mesh.vertices, axis=0, weights=areas)
    return best_rotation((points * areas[:, None]).T @ centred)


def fit_sphere(points: Floats) -> tuple[Floats, float]:
    """The centre of the nearest sphere, and the spread of the points' distances from it as a share of their mean."""
    mean = points.mean(axis=0)
    arms = points - mean
    centre = mean + np.linalg.lstsq(2 * arms.T @ arms, arms.T @ (arms**2).sum(axis=1), rcond=None)[0]
    radii = np.linalg.norm(points - centre, axis=1)
    return centre, float(radii.std() / max(radii.mean(), 1e-300))


def directions(surface: Surface) -> Surface:
    """A spherical surface, of any radius and centre, on the unit sphere."""
    centre, spread = fit_sphere(surface.vertices[used_vertices(surface)])
    if spread > 0.02:
        cause = f"this surface is not a sphere: its radius varies by {100 * spread:.0f}%"
        raise InputError(cause, "Give a spherical map, such as `brainform sphere` makes")
    return Surface(unit(surface.vertices - centre), surface.faces)


def latitude_longitude(sphere: Surface) -> tuple[Floats, Floats]:
    """In degrees. Latitude is +90 at +z; longitude is 0 at +x and +90 at +y.

    Raises:
        InputError: the surface is not a sphere.
    """
    x, y, z = directions(sphere).vertices.T
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
