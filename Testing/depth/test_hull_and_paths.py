import numpy as np
import pytest

from benchmarks.depth_shapes import TRENCH_MM, posed, sulcus
from brainform import InputError, _kernels
from brainform.depth import DepthOptions, DepthSolver
from brainform.io import read_surface
from brainform.mesh import Surface
from brainform.mesh.icosphere import icosphere
from brainform.mesh.surface import face_areas, signed_volume
from brainform.mesh.topology import analyze_topology
from brainform.utils.runtime import runtime
from depth.helpers import length, together


def distance_to(surface, points):
    faces, weights = _kernels.mesh.closest_points(surface.vertices, surface.faces, points, runtime())
    return np.linalg.norm(points - np.einsum("pk,pki->pi", weights, surface.vertices[surface.faces[faces]]), axis=1)


def deepest_inside(surface, paths):
    """How far any of the paths strays into the solid, by libigl's winding numbers."""
    import igl

    shares = np.linspace(0, 1, 12)[:, None, None]
    points = np.vstack([(path[1:] * shares + path[:-1] * (1 - shares)).reshape(-1, 3) for path in paths])
    inside = igl.fast_winding_number(surface.vertices.copy(), surface.faces.astype(np.int64), points) > 0.5
    return (distance_to(surface, points) * inside).max()


def test_a_sphere_is_its_own_hull():
    hull = DepthSolver(icosphere(5, 25)).hull()
    np.testing.assert_allclose(np.linalg.norm(hull.vertices, axis=1), 25, atol=0.05)
    assert face_areas(hull).sum() == pytest.approx(4 * np.pi * 25**2, rel=0.005)
    assert signed_volume(hull) > 0


def test_the_hull_sags_over_a_trench_as_the_ball_does():
    hull = DepthSolver(sulcus(10, 0, 14).surface).hull()
    across, height = np.hypot(*hull.vertices[:, :2].T) - TRENCH_MM, hull.vertices[:, 2]
    over = (np.abs(across) < 4) & (height > -10)
    error = np.abs(height[over] - np.sqrt(75) + np.sqrt(100 - across[over] ** 2))
    assert error.mean() < 0.03
    assert error.max() < 0.2
    topology = analyze_topology(hull)
    assert (topology.pieces, topology.euler, len(topology.border)) == (1, 2, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "slack"), [("adt", 0.15), ("euclidean", 0.05), ("geodesic", 0.3), ("dijkstra", 0.9)]
)
def test_a_path_runs_from_its_vertex_to_the_hull_and_is_as_long_as_the_depth(method, slack):
    surface = sulcus(2, 110, 18, seed=4).surface
    solver = DepthSolver(surface, DepthOptions(method=method))
    vertices = np.flatnonzero(solver.depth_mm > 1)[::23]
    paths = [solver.path(vertex) for vertex in vertices]
    np.testing.assert_allclose([path[0] for path in paths], surface.vertices[vertices], atol=1e-4)
    np.testing.assert_allclose([length(path) for path in paths], solver.depth_mm[vertices], atol=slack)
    assert distance_to(solver.hull(), np.array([path[-1] for path in paths])).max() < slack + 0.1
    assert (deepest_inside(surface, paths) > 1) == (method == "euclidean")


@pytest.mark.slow
def test_paths_out_of_a_real_cortex_stay_outside_it(data):
    surface = read_surface(data / "cortex/subject1/lh.white")
    solver, vertices = DepthSolver(surface), np.arange(0, len(surface.vertices), 101)
    paths = [solver.path(vertex) for vertex in vertices]
    assert np.abs([length(path) for path in paths] - solver.depth_mm[vertices]).mean() < 0.02
    assert deepest_inside(surface, paths) < 0.1


def test_paths_and_hulls_belong_to_their_own_piece():
    drum = sulcus(2, 0, 10).surface
    both = together(posed(icosphere(3, 12), 0), Surface(drum.vertices + 120, drum.faces))
    solver = DepthSolver(both)
    deepest = solver.depth_mm.argmax()
    np.testing.assert_allclose(solver.path(deepest)[[0, -1], 2], [both.vertices[deepest, 2], 120], atol=0.1)
    assert len(solver.path(0)) == 1
    assert analyze_topology(solver.hull()).pieces == 2
    for vertex in (-1, len(both.vertices)):
        with pytest.raises(InputError, match="no vertex"):
            solver.path(vertex)
