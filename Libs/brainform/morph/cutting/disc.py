"""Turning a patch, as people cut it, into a topological disc."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.mesh.surface import Surface, compact, face_areas
from brainform.mesh.topology import analyze_topology, components
from brainform.morph.prepared_mesh import PreparedMesh
from brainform.morph.topology_defects import describe_defects
from brainform.utils.arrays import Bools, Ints
from brainform.utils.errors import InputError

_LARGEST_HOLE = 0.25  # of the outline's length
_CUT_IT = "Cut it first, with `brainform cut` or curves of your own"


@dataclass(frozen=True, eq=False)
class Disc:
    """A patch whose holes are covered, so that it has one border."""

    mesh: Surface  # the patch, followed by a vertex and a fan of faces over each hole
    kept_vertices: Ints  # for each of the patch's vertices, its number in the prepared mesh
    face_count: int  # of the patch
    outline: Ints  # (k, 2)

    @property
    def holes(self) -> int:
        """The number of holes that were covered."""
        return len(self.mesh.vertices) - len(self.kept_vertices)


def _chosen(mesh: Surface, kept: Bools) -> Ints:
    """Return the kept faces. If that is all of them, it is the mesh's own array, whose topology is cached."""
    return mesh.faces if kept.all() else mesh.faces.compress(kept, axis=0)


def trim(mesh: Surface, patch: Bools) -> Bools:
    """Return the patch's largest piece, without the vertices at which it touches itself or what was dropped."""
    kept = patch.copy()
    while kept.any():
        faces = np.flatnonzero(kept)
        topology = analyze_topology(Surface(mesh.vertices, _chosen(mesh, kept)))
        if topology.pieces > 1:
            kept[faces[topology.piece != np.bincount(topology.piece).argmax()]] = False
            continue
        # A patch file lists vertices, so a dropped face would come back if all three of its own stayed.
        used = np.bincount(mesh.faces[faces].ravel(), minlength=len(mesh.vertices)) > 0
        dropped = mesh.faces[patch & ~kept]
        loose = np.concatenate([topology.non_manifold_vertices, dropped[used[dropped].all(axis=1), 0]])
        if not len(loose):
            return kept
        kept &= ~np.isin(mesh.faces, loose).any(axis=1)
    raise InputError("the patch has no triangles that hold together", "Give a larger patch")


def as_disc(prepared: PreparedMesh, kept: Bools) -> Disc:
    """Cover the small holes of a trimmed patch. A patch that is closed, is a ring or has handles is refused."""
    mesh, numbers = compact(prepared.mesh.vertices, _chosen(prepared.mesh, kept))
    border = analyze_topology(mesh).border
    if not len(border):
        raise InputError("the patch is still closed, and a closed surface cannot lie flat", _CUT_IT)
    defects = describe_defects(mesh, prepared.kept_vertices[numbers], holes_allowed=True)
    if defects:
        raise InputError(
            f"the patch is not a disc: it has {'; '.join(defects)}",
            "Cut through these, or run `brainform repair` on the closed surface",
        )
    loop = np.unique(components(border, len(numbers))[border[:, 0]], return_inverse=True)[1]
    lengths = np.bincount(loop, np.linalg.norm(mesh.vertices[border[:, 0]] - mesh.vertices[border[:, 1]], axis=1))
    outer, *holes = np.argsort(-lengths)
    if lengths[outer] < 0.2 * np.sqrt(face_areas(mesh).sum()):
        raise InputError(f"the patch is still closed but for an opening {lengths[outer]:.1f} mm around", _CUT_IT)
    if holes and lengths[holes[0]] > _LARGEST_HOLE * lengths[outer] and np.count_nonzero(loop == holes[0]) > 12:
        vertex = prepared.kept_vertices[numbers[border[loop == holes[0], 0][0]]]
        cause = f"the patch is a ring: it has a hole {lengths[holes[0]]:.0f} mm around, at vertex {vertex}"
        raise InputError(cause, "Add a cut from the hole to the outline")
    rims = [border[loop == hole] for hole in holes]
    centres = [mesh.vertices[rim[:, 0]].mean(axis=0) for rim in rims]
    fans = [np.column_stack([rim[:, ::-1], np.full(len(rim), len(numbers) + k)]) for k, rim in enumerate(rims)]
    bridged = Surface(np.vstack([mesh.vertices, *centres]), np.vstack([mesh.faces, *fans]))
    return Disc(bridged, numbers, len(mesh.faces), border[loop == outer])
