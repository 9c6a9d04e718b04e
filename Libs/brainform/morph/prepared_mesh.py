"""A user's surface as the kernels need it, and the way back to the user's numbering."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.mesh.surface import Surface, bounds, compact, signed_volume
from brainform.mesh.topology import Topology, analyze_topology, first_copies, is_closed, outward_faces
from brainform.morph.topology_defects import describe_defects
from brainform.utils.arrays import Array, Bools, Ints
from brainform.utils.diagnostics import note
from brainform.utils.errors import InputError


@dataclass(frozen=True, eq=False)
class Sheet:
    given: Surface
    mesh: Surface  # every vertex used, every face proper and wound outward
    numbers: Ints  # of the mesh's vertices, in the given surface
    proper: Bools  # which of the given faces the mesh has
    topology: Topology
    inward: bool  # most of the given faces are wound the other way
    corners: Ints  # the mesh's faces in the given numbering, which may repeat vertices along seams
    copies: Ints | None = None  # then, for each given vertex, the first in its place

    def defects(self) -> list[str]:
        return describe_defects(self.mesh, self.topology, self.numbers)

    def require_sphere(self) -> None:
        if defects := self.defects():
            remedy = "Give one closed hemisphere whose topology has been corrected, as `brainform repair` does"
            raise InputError(f"the surface is not a topological sphere: it has {'; '.join(defects)}", remedy)

    def given_faces(self, chosen: Bools | None = None) -> Ints:
        """The mesh's faces in the given numbering, all wound as most of the given ones are."""
        faces = self.corners if chosen is None else self.corners[chosen]
        return faces[:, ::-1] if self.inward else faces

    def with_copies(self, values: Array) -> Array:
        """Values for the given vertices, where a repeated one has those of the first in its place."""
        return values if self.copies is None else values[self.copies]

    def spread(self, values: Array) -> Array:
        """From the mesh's vertices to the given ones: an unused vertex follows the nearest used one."""
        if len(self.numbers) == len(self.given.vertices):
            return values
        from scipy.spatial import KDTree

        source = KDTree(self.mesh.vertices).query(self.given.vertices)[1]
        source[self.numbers] = np.arange(len(self.numbers))
        return values[source]


def prepare(surface: Surface) -> Sheet:
    a, b, c = surface.faces.T
    proper = (a != b) & (b != c) & (c != a)
    if not proper.all():
        note("degenerate-triangles", f"{np.count_nonzero(~proper)} triangles name a vertex twice, and were left out")
    given = surface.faces if proper.all() else surface.faces[proper]
    mesh, numbers = compact(surface.vertices, given)
    if bounds(mesh.vertices)[1].max() == 0:
        raise InputError("all of the surface's vertices are at one point", "Make the surface again")
    topology, copies = analyze_topology(mesh), None
    if len(topology.border) and is_closed(surface):
        copies = first_copies(surface)
        a, b, c = copies[surface.faces].T
        proper = (a != b) & (b != c) & (c != a)
        given = surface.faces[proper]
        mesh, numbers = compact(surface.vertices, copies[given])
        topology = analyze_topology(mesh)
    if len(topology.border):  # an open surface has no inside, so its own winding says which side is out
        reverse = topology.flip ^ (topology.flip.mean() > 0.5)
        faces = np.where(reverse[:, None], mesh.faces[:, ::-1], mesh.faces)
    elif topology.pieces == 1 and not topology.flip.any():  # the usual case, quickly
        faces = mesh.faces if signed_volume(mesh) >= 0 else mesh.faces[:, ::-1]
    else:
        faces = outward_faces(mesh, topology)
    turned = faces[:, 0] != mesh.faces[:, 0]
    if turned.any():
        mesh, given = Surface(mesh.vertices, faces), np.where(turned[:, None], given[:, ::-1], given)
    return Sheet(surface, mesh, numbers, proper, topology, bool(turned.mean() > 0.5), given, copies)
