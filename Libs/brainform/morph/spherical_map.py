"""The map to a sphere, and coordinates on it."""

from __future__ import annotations

import numpy as np

from brainform import _kernels
from brainform.mesh.pose import best_rotation
from brainform.mesh.spheres import directions, unit
from brainform.mesh.surface import Surface, vertex_areas
from brainform.morph.folds import RADIUS, as_stored, unfolded_sphere, warn_of_folds
from brainform.morph.options import PAPER, MapOptions
from brainform.morph.prepared_mesh import prepare
from brainform.utils.arrays import Floats
from brainform.utils.runtime import runtime


def sphere(surface: Surface, options: MapOptions | None = None) -> Surface:
    """Map a closed surface one-to-one onto a sphere, while preserving distances as well as possible.

    Parameters
    ----------
    surface : Surface
        A surface with the topology of a sphere, such as one hemisphere's white surface.
    options : MapOptions, optional
        The method, and the weights of distances and areas.

    Returns
    -------
    Surface
        The same mesh on a sphere of radius 100 about the origin, turned to lie as the surface does.

    Raises
    ------
    InputError
        If the surface has handles, holes, non-manifold places or several pieces. `mesh.repair` corrects those.

    Warns
    -----
    BrainFormWarning
        If ``method="fischl1999"`` left folded triangles.

    Examples
    --------
    >>> import numpy as np
    >>> from brainform import mesh, morph
    >>> ball = morph.icosphere(2)
    >>> sphere = morph.sphere(mesh.Surface(ball.vertices * [0.3, 0.6, 0.4], ball.faces))
    >>> bool(np.allclose(np.linalg.norm(sphere.vertices, axis=1), 100))
    True
    """
    options, prepared = options or MapOptions(), prepare(surface)
    prepared.require_sphere()
    mesh = prepared.mesh
    if options.method == PAPER:
        points = _kernels.morph.unfold_as_published(mesh.vertices, mesh.faces, True, runtime())
        points = as_stored(RADIUS * unit(points @ _rotation_onto(points, mesh)))
        warn_of_folds(Surface(points, mesh.faces), "sphere")
    else:
        settings = options.near_mm, options.far_mm, options.area_weight
        points = _kernels.morph.embed(mesh.vertices, mesh.faces, *settings, runtime())
        points = unfolded_sphere(points @ _rotation_onto(points, mesh), mesh)
    return prepared.given_map(points)


def _rotation_onto(points: Floats, mesh: Surface) -> Floats:
    areas = vertex_areas(mesh)
    centred = mesh.vertices - np.average(mesh.vertices, axis=0, weights=areas)
    return best_rotation((points * areas[:, None]).T @ centred)


def latitude_longitude(sphere: Surface) -> tuple[Floats, Floats]:
    """Give each vertex of a sphere its latitude and longitude.

    Parameters
    ----------
    sphere : Surface
        A sphere of any radius and centre.

    Returns
    -------
    latitude : ndarray, shape (n_vertices,)
        In degrees, from -90 at -z to +90 at +z.
    longitude : ndarray, shape (n_vertices,)
        In degrees, from -180 to 180. It is 0 at +x and +90 at +y.

    Raises
    ------
    InputError
        If the surface is not a sphere.
    """
    x, y, z = directions(sphere).vertices.T
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))
