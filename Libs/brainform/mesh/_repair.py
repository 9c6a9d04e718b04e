"""Making one closed surface without handles from a model as it comes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform.mesh._pose import ball_radius, principal_pose
from brainform.mesh._surface import Surface, compact, face_areas, signed_volume
from brainform.mesh._topology import Topology, components, joined_pieces, outward_faces, proper_faces, survey
from brainform.mesh._voxels import ball_field, dropped_pieces, isosurface, voxelise
from brainform.shared import Floats, InputError, Ints, runtime

_MOST_VOXELS = 4e6


@dataclass(frozen=True, eq=False)
class Solid:
    """An outward-wound `surface` with the topology of a sphere, and the `changes` that made it one."""

    surface: Surface
    changes: tuple[str, ...] = ()


def solid_from_surface(surface: Surface) -> Solid:
    """Repair a model: join repeated vertices, keep the largest piece, close holes and remove handles.

    The triangles are kept unless there are handles or branching edges, which take a new mesh.

    Raises:
        InputError: the surface is an open sheet, or encloses no volume.
    """
    changes: list[str] = []
    surface = _used_part(surface.vertices, surface.faces)
    topology = survey(surface)
    if len(topology.border):  # STL, strips and split normals repeat vertices; joining them changes no shape
        surface = weld(surface)
        topology = survey(surface)
    if topology.pieces > 1:
        surface = _largest_piece(surface, changes)
        topology = survey(surface)
    if topology.flip.any():
        changes.append("wound the triangles alike")
        surface = Surface(surface.vertices, outward_faces(surface, topology))
        topology = survey(surface)
    if len(topology.border):
        surface = close_holes(surface, topology, changes)
        topology = survey(surface)
    volume = signed_volume(surface)
    if not abs(volume) > 1e-4 * face_areas(surface).sum() ** 1.5:
        raise InputError("the surface encloses no volume", "Give the closed boundary of a solid object")
    if volume < 0:
        surface = Surface(surface.vertices, surface.faces[:, ::-1])
    if topology.euler != 2 or topology.pieces > 1 or len(topology.crowded) or len(topology.pinched):
        surface = _remesh(surface, changes)
    return Solid(surface, tuple(changes))


def _used_part(vertices: Floats, faces: Ints) -> Surface:
    return compact(vertices, proper_faces(faces))[0]


def weld(surface: Surface) -> Surface:
    """With the vertices that lie in one place joined."""
    places = np.round(surface.vertices / (1e-7 * np.ptp(surface.vertices, axis=0).max() or 1.0)) + 0.0
    _, first, number = np.unique(places, axis=0, return_index=True, return_inverse=True)
    return _used_part(surface.vertices, first[number.ravel()][surface.faces])


def _largest_piece(surface: Surface, changes: list[str]) -> Surface:
    faces, piece = surface.faces, joined_pieces(surface)[1]
    areas = np.bincount(piece, face_areas(surface))
    if len(areas) > 1 and areas.any():
        changes.append(dropped_pieces(len(areas), 1 - areas.max() / areas.sum(), "area"))
    return _used_part(surface.vertices, faces[piece == areas.argmax()])


def close_holes(surface: Surface, topology: Topology, changes: list[str]) -> Surface:
    """Cover each hole with a fan about its centre."""
    start, end = topology.border.T
    hole = np.unique(components(topology.border, len(surface.vertices))[start], return_inverse=True)[1]
    centres = np.column_stack([np.bincount(hole, x) for x in surface.vertices[start].T]) / np.bincount(hole)[:, None]
    fans = np.column_stack([end, start, len(surface.vertices) + hole])
    closed = Surface(np.vstack([surface.vertices, centres]), np.vstack([surface.faces, fans]))
    added, own = face_areas(closed)[-len(fans) :].sum(), face_areas(surface).sum()
    if added > 0.6 * own:
        raise InputError("the surface is an open sheet", "Give the closed boundary of a solid object")
    changes.append(f"closed {len(centres)} hole{'s' * (len(centres) > 1)}, adding {added:.3g} mm2")
    return closed


def _remesh(surface: Surface, changes: list[str]) -> Surface:
    """Sample the signed distance in the object's own frame, mend its topology, and take its zero level."""
    from scipy import ndimage

    pose = principal_pose(surface)
    local = pose.local_surface(surface)
    extent, volume = np.ptp(local.vertices, axis=0), signed_volume(local)
    spacing = min(ball_radius(volume) / 12, volume / face_areas(local).sum() / 1.5)
    spacing = max(spacing, np.cbrt(extent.prod() / _MOST_VOXELS))
    origin = local.vertices.min(axis=0) - 2.5 * spacing
    inside = voxelise(local, origin, spacing, tuple((extent / spacing).astype(int) + 7))
    if not inside.any():
        raise InputError("the surface encloses no volume", "Give the closed boundary of a solid object")
    near = ndimage.maximum_filter(inside, 3) & ~ndimage.minimum_filter(inside, 3)
    depth = np.full(inside.shape, 2.0 * spacing)
    queries = origin + spacing * np.argwhere(near)
    depth[near] = np.abs(_kernels.srep.signed_distances((local.vertices, local.faces), queries, runtime())[0])
    field, mended = ball_field(np.where(inside, depth + 1e-9, -depth), (spacing * pose.scale) ** 3)
    changes += [f"remeshed at {spacing * pose.scale:.2g} mm, for its handles or branching edges", *mended]
    affine = np.eye(4)
    affine[:3, :3], affine[:3, 3] = spacing * pose.scale * pose.axes.T, pose.to_world(origin)
    return isosurface(field, affine)
