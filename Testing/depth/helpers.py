import numpy as np

from brainform.depth import DepthOptions, sulcal_depth
from brainform.mesh import Surface
from brainform.mesh.icosphere import icosphere
from brainform.mesh.topology import edges


def depth(surface, **options):
    return sulcal_depth(surface, DepthOptions(**options)).depth_mm


def steepest(surface, depth_mm):
    """The most by which depth changes along an edge, beyond the edge's length."""
    a, b = edges(surface).T
    return (np.abs(depth_mm[a] - depth_mm[b]) - np.linalg.norm(surface.vertices[a] - surface.vertices[b], axis=1)).max()


def carved(sink, radius=30.0, order=5):
    """A sphere whose vertices are pushed in by sink(unit directions)."""
    sphere = icosphere(order)
    return Surface(sphere.vertices * (radius - sink(sphere.vertices))[:, None], sphere.faces)


def lumpy(seed, order=4, radius=12.0):
    """A small folded blob."""
    waves = np.random.default_rng(seed).normal(0, 5, (3, 6))
    return carved(lambda unit: 0.09 * radius * np.sin(unit @ waves + seed).sum(axis=1), radius, order)


def together(*surfaces):
    starts = np.cumsum([0, *(len(surface.vertices) for surface in surfaces)])
    return Surface(
        np.vstack([surface.vertices for surface in surfaces]),
        np.vstack([surface.faces + start for surface, start in zip(surfaces, starts)]),
    )


def length(curve):
    return np.linalg.norm(np.diff(curve, axis=0), axis=1).sum()
