"""A user's surface prepared for the kernels, and the way back to the user's numbering."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.mesh.cleaning import clean, nearest_where_unused
from brainform.mesh.surface import Surface, bounds, derived, signed_volume
from brainform.mesh.topology import analyze_topology, is_nondegenerate, outward_faces
from brainform.morph.topology_defects import describe_defects
from brainform.utils.arrays import Array, Bools, Floats, Ints
from brainform.utils.diagnostics import note
from brainform.utils.errors import InputError


@dataclass(frozen=True, eq=False)
class PreparedMesh:
    """A cleaned, outward-wound mesh, and its relation to the surface that was given."""

    given: Surface
    mesh: Surface
    kept_vertices: Ints  # for each of the mesh's vertices, its number in the given surface
    kept_faces: Bools  # which of the given faces the mesh has
    vertex_map: Ints  # for each given vertex, its number in the mesh, or -1 if no face uses it
    corners: Ints  # the mesh's faces in the given numbering, which may repeat vertices along seams
    inward: bool  # most of the given faces are wound the other way

    def defects(self) -> list[str]:
        """Describe what keeps the mesh from being a topological sphere."""
        return describe_defects(self.mesh, self.kept_vertices)

    def require_sphere(self) -> None:
        """Refuse a mesh that is not a topological sphere."""
        defects = self.defects()
        if defects:
            remedy = "Give one closed hemisphere whose topology has been corrected, as `brainform repair` does"
            raise InputError(f"the surface is not a topological sphere: it has {'; '.join(defects)}", remedy)

    def given_faces(self, chosen: Bools | None = None) -> Ints:
        """Return the mesh's faces in the given numbering, all wound as most of the given ones are."""
        faces = self.corners if chosen is None else self.corners[chosen]
        return faces[:, ::-1] if self.inward else faces

    def given_map(self, points: Floats) -> Surface:
        """Return the map that puts the mesh's vertices at `points`, with the given numbering and hemisphere."""
        return derived(self.given, self.to_given(points), self.given_faces())

    def given_face_mask(self, chosen: Bools) -> Bools:
        """Turn a mask of the mesh's faces into one of the given faces."""
        mask = self.kept_faces.copy()
        mask[self.kept_faces] = chosen
        return mask

    def to_given(self, values: Array, *, zero_unused: bool = False) -> Array:
        """Carry values to the given vertices. An unused vertex gets zero, or else the value of the nearest one."""
        if not zero_unused:
            return values[nearest_where_unused(self.vertex_map, self.given, self.mesh)]
        carried = values[self.vertex_map]
        carried[self.vertex_map < 0] = 0
        return carried


def prepare(surface: Surface) -> PreparedMesh:
    """Clean a surface and wind it outward. Its cuts and holes stay open."""
    degenerate = np.count_nonzero(~is_nondegenerate(surface.faces))
    if degenerate:
        note("degenerate-triangles", f"{degenerate} triangles name a vertex twice, and were left out")
    cleaned = clean(surface, only_closing_seams=True)
    mesh = cleaned.surface
    if bounds(mesh.vertices)[1].max() == 0:
        raise InputError("all of the surface's vertices are at one point", "Make the surface again")
    corners = surface.faces if cleaned.kept_faces.all() else surface.faces[cleaned.kept_faces]
    faces = _wound_outward(mesh)
    flipped = faces[:, 0] != mesh.faces[:, 0]
    if flipped.any():
        mesh = Surface(mesh.vertices, faces)
        corners = np.where(flipped[:, None], corners[:, ::-1], corners)
    return PreparedMesh(
        given=surface,
        mesh=mesh,
        kept_vertices=cleaned.kept_vertices,
        kept_faces=cleaned.kept_faces,
        vertex_map=cleaned.vertex_map,
        corners=corners,
        inward=bool(flipped.mean() > 0.5),
    )


def _wound_outward(mesh: Surface) -> Ints:
    topology = analyze_topology(mesh)
    if len(topology.border):  # an open surface has no inside, so the winding of most faces says which side is out
        reverse = topology.flip ^ (topology.flip.mean() > 0.5)
        return np.where(reverse[:, None], mesh.faces[:, ::-1], mesh.faces)
    if topology.pieces == 1 and not topology.flip.any():  # the usual case, quickly
        return mesh.faces if signed_volume(mesh) >= 0 else mesh.faces[:, ::-1]
    return outward_faces(mesh)
