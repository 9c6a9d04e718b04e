"""The mesh kernels that several analyses share, against independent libraries."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from brainform import _kernels, morph
from brainform.mesh import Surface
from brainform.mesh.icosphere import icosphere
from brainform.mesh.topology import analyze_topology, are_among, components
from brainform.utils.runtime import runtime
from morph_shapes import lumpy, waves

SEEDS = st.integers(0, 10**6)


def gaps_to(vertices, faces, queries):
    found, weights = _kernels.mesh.closest_points(vertices, faces, queries, runtime())
    assert weights.min() >= 0 and np.allclose(weights.sum(axis=1), 1)
    return np.linalg.norm(np.einsum("pk,pki->pi", weights, vertices[faces[found]]) - queries, axis=1)


@given(SEEDS, st.integers(4, 600), st.sampled_from([1e-9, 1, 1e9]), st.sampled_from([0, 1e4]))
def test_closest_points_agree_with_libigl_at_any_size_and_place(seed, count, scale, offset):
    igl = pytest.importorskip("igl")
    shape, rng = lumpy(count, seed), np.random.default_rng(seed)
    queries = np.vstack([shape.vertices + rng.normal(size=(count, 3)) * spread for spread in (0, 1e-4, 10, 1e4)])
    expected = np.sqrt(igl.point_mesh_squared_distance(queries, shape.vertices.copy(), shape.faces.astype(np.int64))[0])
    found = gaps_to((shape.vertices + offset) * scale, shape.faces, (queries + offset) * scale) / scale
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-6)


def test_triangles_without_area_are_their_edges():
    vertices, faces = np.array([[0.0, 0, 0], [2, 0, 0], [1, 0, 0], [9, 9, 9]]), np.array([[0, 1, 2], [3, 3, 3]])
    assert gaps_to(vertices, faces, np.array([[1.5, 3, 0], [-1, 0, 0], [9, 9, 7.0]])) == pytest.approx([3, 1, 2])


@given(SEEDS, st.integers(1, 60), st.integers(0, 60))
def test_components_are_scipys(seed, count, link_count):
    links = np.random.default_rng(seed).integers(0, count, (link_count, 2))
    graph = sparse.coo_matrix((np.ones(link_count), tuple(links.T)), (count, count))
    assert np.array_equal(components(links, count), sparse.csgraph.connected_components(graph, directed=False)[1])


@given(st.lists(st.integers(-9, 9)), st.lists(st.integers(-9, 9), min_size=1))
def test_membership_is_numpys(keys, known):
    assert np.array_equal(are_among(np.array(keys, int), np.array(known)), np.isin(keys, known))


@given(SEEDS)
def test_a_pinch_is_found_whatever_the_winding_and_the_holes(seed):
    ball, rng = icosphere(1), np.random.default_rng(seed)
    faces = np.delete(np.where(ball.faces == 11, 0, ball.faces), rng.integers(80), axis=0)  # the poles are one vertex
    faces = np.where(rng.random((len(faces), 1)) < 0.5, faces, faces[:, ::-1])
    assert list(analyze_topology(Surface(ball.vertices, rng.permutation(faces))).non_manifold_vertices) == [0]


@pytest.mark.slow
def test_a_large_mesh_in_scattered_order_gets_its_own_numbers_back():
    ball = icosphere(6)
    order = np.random.default_rng(0).permutation(len(ball.vertices))
    points = ball.vertices[order]
    ripples = waves(points, 0, 12)
    surface = Surface(points * (60 + ripples[:, None]), np.argsort(order)[ball.faces])
    assert np.corrcoef(morph.inflate(surface).sulc, ripples)[0, 1] < -0.8
    assert np.linalg.norm(morph.sphere(surface).vertices - 100 * points, axis=1).max() < 5


@given(SEEDS, st.integers(0, 40))
def test_a_survey_is_the_same_whether_or_not_the_faces_are_wound_alike(seed, holes):
    """Faces wound alike are surveyed vertex by vertex, and others edge by edge."""
    ball, rng = icosphere(1), np.random.default_rng(seed)
    faces = rng.permutation(np.vstack([ball.faces, ball.faces + 43]))[holes:]  # two balls, and an unused vertex
    vertices = np.vstack([ball.vertices, np.zeros(3), ball.vertices + 300])
    mixed = np.where(rng.random((len(faces), 1)) < 0.5, faces, faces[:, ::-1])
    quick, slow = analyze_topology(Surface(vertices, faces)), analyze_topology(Surface(vertices, mixed))
    assert np.array_equal(quick.piece, slow.piece) and quick.euler == slow.euler and not quick.flip.any()
    assert sorted(np.sort(quick.border).tolist()) == sorted(np.sort(slow.border).tolist())
    assert sorted(quick.non_manifold_vertices) == sorted(slow.non_manifold_vertices)
