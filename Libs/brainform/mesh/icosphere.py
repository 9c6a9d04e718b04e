"""Subdivision, and the regular spheres that it makes."""

from __future__ import annotations

import numpy as np

from brainform.mesh.surface import Surface


def subdivide(surface: Surface) -> Surface:
    """Split each triangle in four at its edges' midpoints. The old vertices keep their numbers."""
    count, faces = len(surface.vertices), surface.faces.astype(np.int64)
    ahead = np.roll(faces, -1, axis=1)
    edges, index = np.unique((np.minimum(faces, ahead) * count + np.maximum(faces, ahead)).ravel(), return_inverse=True)
    middle = count + index.reshape(-1, 3)
    tips = np.stack([faces, middle, np.roll(middle, 1, axis=1)], axis=-1).reshape(-1, 3)
    midpoints = (surface.vertices[edges // count] + surface.vertices[edges % count]) / 2
    return Surface(np.vstack([surface.vertices, midpoints]), np.vstack([tips, middle]))


def icosphere(order: int, radius: float = 1.0) -> Surface:
    """Subdivide an icosahedron `order` times, for 10 * 4**order + 2 vertices with poles on the z axis."""
    turn = np.arange(10) * np.pi / 5
    # Systems differ in a sine's last bit, which a registration on this grid would enlarge.
    cosines, sines = np.round([np.cos(turn), np.sin(turn)], 14) + 0.0
    belt = np.column_stack([2 * cosines, 2 * sines, (-1.0) ** np.arange(10)]) / np.sqrt(5)
    a, b, c, d = ((np.arange(0, 10, 2) + k) % 10 + 1 for k in range(4))
    strips = [(0 * a, a, c), (a, b, c), (b, d, c), (b, 0 * a + 11, d)]
    sphere = Surface(np.vstack([[0, 0, 1], belt, [0, 0, -1]]), np.vstack([np.column_stack(s) for s in strips]))
    for _ in range(order):
        finer = subdivide(sphere)
        sphere = Surface(finer.vertices / np.linalg.norm(finer.vertices, axis=1, keepdims=True), finer.faces)
    return Surface(radius * sphere.vertices, sphere.faces)
