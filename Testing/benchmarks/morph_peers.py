"""Other programs' spheres, flat maps and inflations, each from a Surface to a Surface."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from brainform import io
from brainform.mesh import Surface
from brainform.mesh._surface import face_areas


def cat_sphere(surface):
    import cat_surf

    points, *_ = cat_surf.surf_to_sphere(surface.vertices.copy(), surface.faces.copy(), stop_at=6, relax=True)
    return Surface(points, surface.faces)


def slim_flat(patch):
    """Twenty iterations on the symmetric Dirichlet energy, from Tutte's embedding in a circle of the same area."""
    import igl

    vertices, faces = np.asfortranarray(patch.vertices), np.asfortranarray(patch.faces)
    rim = igl.boundary_loop(faces.astype(np.int64))
    circle = igl.map_vertices_to_circle(vertices, rim) * np.sqrt(face_areas(patch).sum() / np.pi)
    start = np.asfortranarray(_tutte(igl.adjacency_matrix(faces.astype(np.int64)).astype(float).tocsr(), rim, circle))
    unpinned = np.empty(0, np.int32), np.empty((0, 2), order="F"), 0.0
    state = igl.slim_precompute(vertices, faces, start, igl.MappingEnergyType.SYMMETRIC_DIRICHLET, *unpinned)
    return Surface(np.pad(igl.slim_solve(state, 20), [(0, 0), (0, 1)]), patch.faces)


def _tutte(links, rim, places):
    from scipy.sparse import csgraph, linalg

    plane, inside = np.zeros((links.shape[0], 2)), np.ones(links.shape[0], bool)
    plane[rim], inside[rim] = places, False
    springs = csgraph.laplacian(links).tocsr()[inside]
    factors = linalg.splu(springs[:, inside].tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    plane[inside] = factors.solve(-(springs @ plane))
    return plane


def workbench_inflated(surface):
    """Its "very inflated" surface, with iterations in proportion to the vertices. The time includes its files."""
    scale = f"{0.75 * len(surface.vertices) / 32492:.2f}"
    with tempfile.TemporaryDirectory() as folder:
        given, usual, very = (Path(folder) / f"{name}.surf.gii" for name in ("given", "usual", "very"))
        io.write_surface(given, surface)
        subprocess.run(
            ["wb_command", "-surface-generate-inflated", given, usual, very, "-iterations-scale", scale], check=True
        )
        return io.read_surface(very)
