"""Objects on a grid of voxels, and the voxelisation of closed surfaces."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from brainform import _kernels
from brainform.mesh.pose import MIRROR, transform
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Bools, Floats
from brainform.utils.runtime import runtime


def voxelise(surface: Surface, origin: Floats, spacing: Floats | float, shape: tuple[int, ...]) -> Bools:
    """Return which points of the grid lie inside the closed, outward-wound surface."""
    points = (surface.vertices - origin) / spacing
    return _kernels.mesh.voxelise((points, surface.faces), shape, runtime()).reshape(shape)


@dataclass(frozen=True, eq=False)
class Voxels:
    """An object on a grid, which need not hold all of it."""

    mask: Bools
    affine: Floats
    count: float  # the whole object's volume, in voxels

    def mirrored(self) -> Voxels:
        """Return the object's reflection in the plane x = 0."""
        return replace(self, affine=np.diag([*MIRROR, 1]) @ self.affine)

    def dice(self, surface: Surface) -> float:
        """Return the Dice overlap between the object and the inside of a closed, outward-wound surface."""
        faces = surface.faces if np.linalg.det(self.affine) > 0 else surface.faces[:, ::-1]
        on_grid = Surface(transform(np.linalg.inv(self.affine), surface.vertices), faces)
        inside = voxelise(on_grid, np.zeros(3), 1.0, self.mask.shape)
        return float(2 * np.count_nonzero(inside & self.mask) / (np.count_nonzero(inside) + self.count))


def simplified(surface: Surface, vertices: int) -> Surface:
    """Decimate a closed manifold to about so many vertices, by quadric error. A smaller one is not changed."""
    return Surface(*_kernels.mesh.simplify((surface.vertices, surface.faces), vertices, runtime()))
