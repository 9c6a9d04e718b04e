"""Objects whose geometry is known."""

import numpy as np
from scipy.spatial.transform import Rotation

from brainform.mesh import Surface
from brainform.mesh.icosphere import icosphere

RADII = (20.0, 10.0, 5.0)


def ellipsoid(radii=RADII, order=4):
    sphere = icosphere(order)
    return Surface(sphere.vertices * radii, sphere.faces)


def ellipsoid_gap(points, radii=RADII):
    """The distance from the ellipsoid, to first order."""
    size = np.linalg.norm(points / radii, axis=-1)
    return np.abs(size - 1) * size / np.linalg.norm(points / np.square(radii), axis=-1)


def torus(ring=15.0, tube=4.0, count=(48, 16)):
    u, v = np.meshgrid(*(2 * np.pi * np.arange(n) / n for n in count), indexing="ij")
    reach = ring + tube * np.cos(v)
    a = np.arange(u.size).reshape(count)
    b, c, d = np.roll(a, -1, 0), np.roll(a, (-1, -1), (0, 1)), np.roll(a, -1, 1)
    points = np.stack([reach * np.cos(u), reach * np.sin(u), tube * np.sin(v)], -1)
    return Surface(points.reshape(-1, 3), np.stack([a, b, c, a, c, d], -1).reshape(-1, 3))


def grid_points(shape):
    """Voxel positions about the grid's centre."""
    return np.moveaxis(np.indices(shape), 0, -1) - (np.array(shape) - 1) / 2


def rotation(seed):
    return Rotation.from_quat(np.random.default_rng(seed).normal(size=4)).as_matrix()


def node_rms(first, second):
    gaps = np.stack([first.bases - second.bases, first.tips - second.tips])
    return np.sqrt((gaps**2).sum(axis=-1).mean())


def warped(surface, seed, amount=0.02):
    """By a few waves longer than the object. `surface` may be a pair of it and further points."""
    surface, points = surface if isinstance(surface, tuple) else (surface, None)
    rng, length = np.random.default_rng(seed), np.linalg.norm(np.ptp(surface.vertices, axis=0))
    waves, phases, moves = rng.normal(size=(3, 8)) * 2 / length, rng.uniform(0, 7, 8), rng.normal(size=(8, 3))
    given = surface.vertices if points is None else points
    moved = given + np.sin(given @ waves + phases) @ moves * amount * length
    return Surface(moved, surface.faces) if points is None else moved


def pebble():
    """Nearly round, with no symmetry."""
    sphere = icosphere(3)
    points = sphere.vertices
    bumps = 0.35 * np.exp(5 * (points @ [0.8, 0.6, 0] - 1)) + 0.25 * np.exp(5 * (points @ [-0.6, 0.3, 0.74] - 1))
    return Surface(points * (1 + bumps[:, None]) * [9, 8.5, 7], sphere.faces)


def horseshoe():
    """A long, thin band that is bent through 200 degrees, with a wavy edge."""
    sphere = icosphere(5)
    along, up, across = sphere.vertices.T
    fuller = (1.02 - along**2) ** -0.3
    reach, angle = 40 + 3 * across * fuller, 1.75 * along
    height = (9 + 2 * along) * up * fuller + 5 * np.sin(7 * along)
    return Surface(np.column_stack([reach * np.sin(angle), height, reach * np.cos(angle)]), sphere.faces)
