"""Making one closed surface without handles from a model as it comes."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from brainform import _kernels
from brainform.mesh.pose import Pose, ball_radius, principal_pose
from brainform.mesh.repair_log import RepairLog
from brainform.mesh.surface import Surface, compact, face_areas, signed_volume
from brainform.mesh.topology import Topology, analyze_topology, components, joined_pieces, outward_faces, proper_faces
from brainform.mesh.voxels import Voxels, ball_field, isosurface, voxelise
from brainform.utils.arrays import Floats, Ints
from brainform.utils.diagnostics import HasDiagnostics
from brainform.utils.errors import InputError
from brainform.utils.runtime import runtime

_MOST_VOXELS = 4e6


@dataclass(frozen=True, eq=False)
class Solid(HasDiagnostics):
    """An outward-wound `surface` with the topology of a sphere, and the `changes` that made it one."""

    surface: Surface
    changes: tuple[str, ...] = ()
    given: Voxels | None = field(default=None, repr=False)  # what it was made from, if that fills other space
    faults: tuple[str, ...] = ()  # the changes so large that no s-rep can be a good model of the object


def solid_from_surface(surface: Surface) -> Solid:
    """Repair a model: join repeated vertices, keep the largest piece, close holes and remove handles.

    The triangles are kept unless there are handles or branching edges, which take a new mesh.

    Raises:
        InputError: the surface is an open sheet, or encloses no volume.
    """
    log = RepairLog()
    surface = _used_part(surface.vertices, surface.faces)
    topology = analyze_topology(surface)
    if len(topology.border):  # STL, strips and split normals repeat vertices; joining them changes no shape
        surface = weld(surface)
        topology = analyze_topology(surface)
    whole, several = surface, topology.pieces > 1
    if several:
        surface = _largest_piece(surface, log)
        topology = analyze_topology(surface)
    if topology.flip.any():
        log.add("wound the triangles alike")
        surface = Surface(surface.vertices, outward_faces(surface, topology))
        topology = analyze_topology(surface)
    if len(topology.border):
        surface = close_holes(surface, topology, log)
        topology = analyze_topology(surface)
    volume = signed_volume(surface)
    if not abs(volume) > 1e-4 * face_areas(surface).sum() ** 1.5:
        raise InputError("the surface encloses no volume", "Give the closed boundary of a solid object")
    if volume < 0:
        surface = Surface(surface.vertices, surface.faces[:, ::-1])
    if topology.euler != 2 or topology.pieces > 1 or len(topology.crowded) or len(topology.pinched):
        surface = _remesh(surface, log)
    elif not several:
        return Solid(surface, tuple(log.changes))
    return Solid(surface, tuple(log.changes), _as_given(whole, surface), tuple(log.faults))


def _as_given(whole: Surface, kept: Surface) -> Voxels:
    """Every piece, on a grid about the part that was kept. A piece that is wound the other way is a cavity."""
    topology = analyze_topology(whole)
    if topology.flip.any():
        whole = Surface(whole.vertices, outward_faces(whole, topology))
        topology = analyze_topology(whole)
    if len(topology.border):
        whole = _with_fans(whole, topology)
    pose, shape = principal_pose(kept), (128, 96, 96)
    local, corners = pose.local_surface(whole), pose.to_local(kept.vertices)
    spacing, volume = 1.2 * np.ptp(corners, axis=0) / shape, signed_volume(local)
    origin = corners.min(axis=0) - 0.1 * np.ptp(corners, axis=0)
    mask = voxelise(local if volume > 0 else Surface(local.vertices, local.faces[:, ::-1]), origin, spacing, shape)
    return Voxels(mask, _grid_affine(pose, origin, spacing), max(mask.sum(), abs(volume) / spacing.prod()))


def _grid_affine(pose: Pose, origin: Floats, spacing: Floats | float) -> Floats:
    affine = np.eye(4)
    affine[:3, :3], affine[:3, 3] = spacing * pose.scale * pose.axes.T, pose.to_world(origin)
    return affine


def _used_part(vertices: Floats, faces: Ints) -> Surface:
    return compact(vertices, proper_faces(faces))[0]


def weld(surface: Surface) -> Surface:
    """With the vertices that lie in one place joined."""
    places = np.round(surface.vertices / (1e-7 * np.ptp(surface.vertices, axis=0).max() or 1.0)) + 0.0
    _, first, number = np.unique(places, axis=0, return_index=True, return_inverse=True)
    return _used_part(surface.vertices, first[number.ravel()][surface.faces])


def _largest_piece(surface: Surface, log: RepairLog) -> Surface:
    faces, piece = surface.faces, joined_pieces(surface)[1]
    areas = np.bincount(piece, face_areas(surface))
    if len(areas) > 1 and areas.any():
        log.dropped_pieces(len(areas), 1 - areas.max() / areas.sum(), "area")
    return _used_part(surface.vertices, faces[piece == areas.argmax()])


def _with_fans(surface: Surface, topology: Topology) -> Surface:
    start, end = topology.border.T
    hole = np.unique(components(topology.border, len(surface.vertices))[start], return_inverse=True)[1]
    centres = np.column_stack([np.bincount(hole, x) for x in surface.vertices[start].T]) / np.bincount(hole)[:, None]
    fans = np.column_stack([end, start, len(surface.vertices) + hole])
    return Surface(np.vstack([surface.vertices, centres]), np.vstack([surface.faces, fans]))


def close_holes(surface: Surface, topology: Topology, log: RepairLog) -> Surface:
    """Cover each hole with a fan about its centre."""
    closed = _with_fans(surface, topology)
    holes = len(closed.vertices) - len(surface.vertices)
    added, own = face_areas(closed)[len(surface.faces) :].sum(), face_areas(surface).sum()
    if added > 0.6 * own:
        raise InputError("the surface is an open sheet", "Give the closed boundary of a solid object")
    log.add(f"closed {holes} hole{'s' * (holes > 1)}, adding {added:.3g} mm2")
    return closed


def _remesh(surface: Surface, log: RepairLog) -> Surface:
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
    log.add(f"remeshed at {spacing * pose.scale:.2g} mm, for its handles or branching edges")
    field = ball_field(np.where(inside, depth + 1e-9, -depth), (spacing * pose.scale) ** 3, log)
    return isosurface(field, _grid_affine(pose, origin, spacing))
