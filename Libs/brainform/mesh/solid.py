"""Making one closed surface without handles from a model as it comes."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from brainform import _kernels
from brainform.mesh.cleaning import clean, close_holes, with_fans
from brainform.mesh.isosurface import decimated_isosurface
from brainform.mesh.pose import Pose, ball_radius, principal_pose
from brainform.mesh.repair_log import RepairLog
from brainform.mesh.surface import Surface, compact, face_areas, signed_volume
from brainform.mesh.topology import analyze_topology, joined_pieces, wound_consistently
from brainform.mesh.voxel_topology import ball_field
from brainform.mesh.voxels import Voxels, voxelise
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import HasDiagnostics
from brainform.utils.errors import InputError
from brainform.utils.runtime import runtime

_MOST_VOXELS = 4e6


@dataclass(frozen=True, eq=False)
class Solid(HasDiagnostics):
    """The boundary of one object, as a closed surface with the topology of a sphere.

    Attributes
    ----------
    surface : Surface
        The boundary, wound outward.
    changes : tuple of str
        What was done to the input to make it so, in words.
    given : Voxels or None
        The input on a grid, against which overlap is measured. It is None if the boundary is the input's own.
    faults : tuple of str
        The changes that are so large that no s-rep can be a good model of the object.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.
    """

    surface: Surface
    changes: tuple[str, ...] = ()
    given: Voxels | None = field(default=None, repr=False)
    faults: tuple[str, ...] = ()


def solid_from_surface(surface: Surface) -> Solid:
    """Repair a model: join repeated vertices, keep the largest piece, close holes and remove handles.

    The triangles are kept unless there are handles or non-manifold places, in which case the object is meshed again.

    Parameters
    ----------
    surface : Surface
        The boundary of a solid object, such as a hippocampus. The triangles may face either way.

    Returns
    -------
    Solid
        The repaired boundary, and what was changed.

    Raises
    ------
    InputError
        If the surface is an open sheet, encloses no volume, or has flaps that leave its inside undefined.

    Examples
    --------
    >>> from brainform import mesh, morph
    >>> ball = morph.icosphere(2)
    >>> solid = mesh.solid_from_surface(mesh.Surface(ball.vertices, ball.faces[1:]))
    >>> solid.changes[0].split(",")[0]
    'closed 1 hole'
    """
    log = RepairLog()
    whole = clean(surface).surface
    has_islands = analyze_topology(whole).pieces > 1
    surface = _largest_piece(whole, log) if has_islands else whole
    if analyze_topology(surface).flip.any():
        log.add("wound the triangles alike")
        surface = wound_consistently(surface)
    if len(analyze_topology(surface).border):
        surface = close_holes(surface, log)
    topology, volume = analyze_topology(surface), signed_volume(surface)
    if not abs(volume) > 1e-4 * face_areas(surface).sum() ** 1.5:
        raise InputError("the surface encloses no volume", "Give the closed boundary of a solid object")
    if volume < 0:
        surface = Surface(surface.vertices, surface.faces[:, ::-1])
    if topology.euler != 2 or topology.pieces > 1 or not topology.is_manifold:
        surface = _remesh(surface, log)
    elif not has_islands:
        return Solid(surface, tuple(log.changes))
    return Solid(surface, tuple(log.changes), _as_given(whole, surface), tuple(log.faults))


def _as_given(whole: Surface, kept: Surface) -> Voxels:
    """Voxelise every piece, on a grid about the part that was kept. A piece wound the other way is a cavity."""
    whole = with_fans(wound_consistently(whole))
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


def _largest_piece(surface: Surface, log: RepairLog) -> Surface:
    faces, piece = surface.faces, joined_pieces(surface)[1]
    areas = np.bincount(piece, face_areas(surface))
    if len(areas) > 1 and areas.any():
        log.dropped_pieces(len(areas), 1 - areas.max() / areas.sum(), "area")
    return compact(surface.vertices, faces[piece == areas.argmax()])[0]


def _remesh(surface: Surface, log: RepairLog) -> Surface:
    """Sample the signed distance in the object's own frame, correct its topology, and take its zero level."""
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
    if any(inside.take([0, -1], axis).any() for axis in range(3)):
        cause = "the surface has loose flaps of triangles, so its inside is not defined"
        raise InputError(cause, "Remove them first, as `brainform repair` does")
    near = ndimage.maximum_filter(inside, 3) & ~ndimage.minimum_filter(inside, 3)
    depth = np.full(inside.shape, 2.0 * spacing)
    queries = origin + spacing * np.argwhere(near)
    depth[near] = np.abs(_kernels.srep.signed_distances((local.vertices, local.faces), queries, runtime())[0])
    log.add(f"remeshed at {spacing * pose.scale:.2g} mm, for its handles or branching edges")
    field = ball_field(np.where(inside, depth + 1e-9, -depth), (spacing * pose.scale) ** 3, log)
    return decimated_isosurface(field, _grid_affine(pose, origin, spacing))
