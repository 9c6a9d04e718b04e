"""Generated objects, for demonstrations and tests."""

from __future__ import annotations

import numpy as np

from brainform.mesh.icosphere import icosphere
from brainform.mesh.surface import Surface


def synthetic_hippocampus(seed: int = 0) -> Surface:
    """Generate a hippocampus-like object: a bent and twisted slab with a broad, bumpy head and a tail that curls up.

    Parameters
    ----------
    seed : int, default=0
        The seed of the bend, curl, twist, head size and length, which each vary by up to 15%.

    Returns
    -------
    Surface
        A closed surface about 40 mm long, where a right hippocampus lies in RAS.
    """
    sphere = icosphere(4)
    bend, curl, twist, head, length = np.random.default_rng(seed).uniform(0.85, 1.15, 5)
    across, along, up = sphere.vertices.T
    width = (6.5 + 2.8 * head * along + 1.2 * along**2) * across
    ridges = 0.5 * np.cos(7 * across) * np.exp(-(((along - 0.6) / 0.3) ** 2)) * up.clip(0) ** 2
    height = (4.0 + 1.1 * head * along + 0.8 * along**2) * up + ridges
    turn = 0.45 * twist * along
    x = width * np.cos(turn) - height * np.sin(turn) - 6 * bend * along**2
    z = width * np.sin(turn) + height * np.cos(turn) + 2.5 * curl * along**2 * (1 - along)
    return Surface(np.column_stack([x + 28, 20 * length * along - 20, z - 14]), sphere.faces)
