"""Between closed surfaces and fields on a grid. A field is positive inside and negative on the grid's border."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from brainform import _kernels
from brainform.mesh.pose import MIRROR, ball_radius, transform
from brainform.mesh.repair_log import RING_SHAPED, RepairLog
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Bools, Floats
from brainform.utils.runtime import runtime

# Marching tetrahedra join a grid point to these 14 neighbours.
NEIGHBOURS = np.zeros((3, 3, 3), bool)
NEIGHBOURS[1:, 1:, 1:] = NEIGHBOURS[:2, :2, :2] = True


def voxelise(surface: Surface, origin: Floats, spacing: Floats | float, shape: tuple[int, ...]) -> Bools:
    """Which points of the grid lie inside the closed, outward-wound surface."""
    return _kernels.mesh.voxelise(((surface.vertices - origin) / spacing, surface.faces), shape, runtime()).reshape(
        shape
    )


@dataclass(frozen=True, eq=False)
class Voxels:
    """An object on a grid, which need not hold all of it."""

    mask: Bools
    affine: Floats
    count: float  # the whole object's volume, in voxels

    def mirrored(self) -> Voxels:
        return replace(self, affine=np.diag([*MIRROR, 1]) @ self.affine)

    def dice(self, surface: Surface) -> float:
        """With a closed, outward-wound surface."""
        faces = surface.faces if np.linalg.det(self.affine) > 0 else surface.faces[:, ::-1]
        on_grid = Surface(transform(np.linalg.inv(self.affine), surface.vertices), faces)
        inside = voxelise(on_grid, np.zeros(3), 1.0, self.mask.shape)
        return float(2 * np.count_nonzero(inside & self.mask) / (np.count_nonzero(inside) + self.count))


def simplified(surface: Surface, vertices: int) -> Surface:
    """A closed manifold with no more than about so many vertices. A smaller one is returned as it is."""
    return Surface(*_kernels.mesh.simplify((surface.vertices, surface.faces), vertices, runtime()))


def isosurface(field: Floats, affine: Floats) -> Surface:
    """The outward-wound zero level, less its slivers. `affine` takes grid indices to millimetres."""
    points, faces = _kernels.mesh.isosurface(field.ravel(), field.shape, runtime())
    coarser = simplified(Surface(points, faces), int(np.clip(len(points) // 5, 1000, 20_000)))
    faces = coarser.faces if np.linalg.det(affine) > 0 else coarser.faces[:, ::-1]
    return Surface(transform(affine, coarser.vertices), faces)


def ball_field(field: Floats, voxel_mm3: float, log: RepairLog) -> Floats:
    """Return the field, changed so that its zero level is one sphere."""
    from scipy import ndimage

    pieces, count = ndimage.label(field > 0, NEIGHBOURS)
    sizes = np.bincount(pieces.ravel())[1:]
    kept = pieces == sizes.argmax() + 1
    if count > 1:
        log.dropped_pieces(count, 1 - sizes.max() / sizes.sum(), "volume")
    outside = ndimage.label(~kept, NEIGHBOURS)[0]
    solid = outside != outside[0, 0, 0]
    if solid.sum() > kept.sum():
        log.add(f"filled cavities of {voxel_mm3 * (solid.sum() - kept.sum()):.3g} mm3")
    field = np.where(solid == (field > 0), field, np.where(solid, field.max(), field.min()))
    if not to_make_a_ball(field, fill=False).any():
        return field

    pockets = _pockets(solid)
    if pockets.any():
        log.add(f"filled pockets of {voxel_mm3 * pockets.sum():.3g} mm3 behind narrow openings")
        solid, field = solid | pockets, np.where(pockets, field.max(), field)
    depth = ndimage.distance_transform_edt(solid) - ndimage.distance_transform_edt(~solid)
    cut, plugs = (to_make_a_ball(depth + 0.1 * field / np.abs(field).max(), fill) for fill in (False, True))
    changed, action = (cut, "cut handles") if cut.sum() < plugs.sum() else (plugs, "plugged tunnels")
    if changed.any():
        log.add(f"{action}, changing {voxel_mm3 * changed.sum():.3g} mm3")
    # The point of a plug that is furthest from the object gives the radius of its tunnel.
    radius = -depth[plugs].min(initial=0.0)
    if radius > max(0.25 * ball_radius(solid.sum()), 2.0):
        log.add(f"{RING_SHAPED}, with a hole about {2 * radius * np.cbrt(voxel_mm3):.2g} mm across", fault=True)
    return np.where(changed, np.where(solid, -0.3, 0.3) * np.abs(field).clip(1e-6), field)


def _pockets(solid: Bools) -> Bools:
    """The sizeable spaces, such as a bone's marrow, that a small ball rolled over the outside stays far from."""
    from scipy import ndimage

    radius = 0.1 * ball_radius(solid.sum())
    margin = int(radius) + 2
    empty = np.pad(~solid, margin, constant_values=True)
    centres = ndimage.label(ndimage.distance_transform_edt(empty) > radius)[0]
    hidden = empty & (ndimage.distance_transform_edt(centres != centres[0, 0, 0]) > radius + 1)
    spaces = ndimage.label(hidden[(slice(margin, -margin),) * 3], NEIGHBOURS)[0]
    return (spaces > 0) & (np.bincount(spaces.ravel())[spaces] > 0.005 * solid.sum())


def to_make_a_ball(field: Floats, fill: bool) -> Bools:
    """The points that must change sides."""
    return _kernels.mesh.ball_region(field.ravel(), field.shape, fill, runtime()).reshape(field.shape) ^ (field > 0)
