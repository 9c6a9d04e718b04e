"""Generated surfaces for the mapping tests, and checks on maps that share no code with the package."""

from functools import cache

import numpy as np
from scipy.spatial import ConvexHull, Delaunay
from scipy.spatial.transform import Rotation

from brainform.datasets.fsaverage import fsaverage5
from brainform.mesh import Surface

cortex = cache(fsaverage5)


def coarse_cortex(name):
    """The coarser level that fsaverage5's first vertices make."""
    ball = cortex(f"sphere_{name.partition('_')[2]}").vertices[:2562]
    faces = ConvexHull(ball).simplices
    outward = (normals(ball, faces) * ball[faces[:, 0]]).sum(axis=1) > 0
    return Surface(cortex(name).vertices[:2562], np.where(outward[:, None], faces, faces[:, ::-1]))


def random_ball(count, seed):
    """An irregular mesh on the unit sphere, slivers and all, wound outward."""
    points = np.random.default_rng(seed).normal(size=(count, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    faces = ConvexHull(points).simplices
    outward = np.einsum("ij,ij->i", normals(points, faces), points[faces[:, 0]] - points.mean(axis=0)) > 0
    return Surface(points, np.where(outward[:, None], faces, faces[:, ::-1]))


def waves(points, seed, frequency):
    rng = np.random.default_rng(seed)
    return np.sin(points @ rng.normal(scale=frequency, size=(3, 12)) + rng.uniform(0, 6, 12)).sum(axis=1) / np.sqrt(6)


def lumpy(count, seed, height=0.15):
    ball = random_ball(count, seed)
    radii = np.exp(height * waves(ball.vertices, seed, 3))
    return Surface(ball.vertices * radii[:, None] * [25, 45, 35], ball.faces)


def sheet(count=25, size=60.0):
    """A flat square of irregular triangles, anticlockwise from +z."""
    grid = np.mgrid[:count, :count].reshape(2, -1).T.astype(float)
    inner = ((grid > 0) & (grid < count - 1)).all(axis=1)
    grid[inner] += np.random.default_rng(0).uniform(-0.3, 0.3, (inner.sum(), 2))
    return Surface(np.column_stack([grid * size / (count - 1), np.zeros(len(grid))]), Delaunay(grid).simplices)


def torus(count=24):
    i, j = np.mgrid[:count, :count].reshape(2, -1)
    u, v = 2 * np.pi * i / count, 2 * np.pi * j / count
    a, b, c, d = ((i + di) % count * count + (j + dj) % count for di, dj in [(0, 0), (1, 0), (1, 1), (0, 1)])
    points = np.column_stack([(30 + 10 * np.cos(v)) * np.cos(u), (30 + 10 * np.cos(v)) * np.sin(u), 10 * np.sin(v)])
    return Surface(points, np.vstack([np.column_stack([a, b, c]), np.column_stack([a, c, d])]))


def rotation(seed):
    return Rotation.from_quat(np.random.default_rng(seed).normal(size=4)).as_matrix()


def normals(points, faces):
    return np.cross(points[faces[:, 1]] - points[faces[:, 0]], points[faces[:, 2]] - points[faces[:, 0]]) / 2


def border(faces):
    directed = {(a, b) for face in faces.tolist() for a, b in zip(face, face[1:] + face[:1])}
    return np.array([(a, b) for a, b in directed if (b, a) not in directed])


def is_disc(faces):
    rim = border(faces)
    euler = len(np.unique(faces)) - (faces.size + len(rim)) // 2 + len(faces)
    return euler == 1 and len(np.unique(rim[:, 0])) == len(rim)


def assert_covers_once(sphere, sign=1):
    """Every solid angle has one sign, and they add up to 4 pi."""
    assert np.allclose(np.linalg.norm(sphere.vertices, axis=1), 100, atol=1e-3)
    a, b, c = np.moveaxis(sphere.vertices[sphere.faces] / 100, 1, 0)
    angles = 2 * np.arctan2((a * np.cross(b, c)).sum(axis=1), 1 + (a * b + b * c + c * a).sum(axis=1)) * sign
    assert angles.min() > 0
    assert abs(angles.sum() - 4 * np.pi) < 1e-3


def assert_one_to_one(flat, sign=1):
    """Every triangle has one orientation, and no two edges of the outline cross."""
    assert not flat.vertices[:, 2].any()
    assert (sign * normals(flat.vertices, flat.faces)[:, 2]).min() > 0
    p, q = (flat.vertices[border(flat.faces), :2] @ [1, 1j]).T
    straddles = ((q - p).conj()[:, None] * (p - p[:, None])).imag * ((q - p).conj()[:, None] * (q - p[:, None])).imag
    assert not ((straddles < -1e-12) & (straddles.T < -1e-12)).any()
