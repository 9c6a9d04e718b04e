"""Gradients against finite differences, and the paper's energies against their formulas."""

import numpy as np
import pytest

from brainform import _kernels, morph
from brainform.utils.runtime import runtime
from morph_shapes import lumpy, normals, sheet

PLANE, FREE, RADIUS = 0.0, -1.0, 40.0
# Distance, area, spring, softness and leniency.
TERMS = [(1, 0, 0, 0, 0), (1, 0, 0, 0, 10), (0, 1, 0, 0, 0), (0, 1, 0, 0.3, 0)]


def on(space, points):
    return RADIUS * points / np.linalg.norm(points, axis=1, keepdims=True) if space > 0 else points


def case(space, noise):
    mesh = sheet(10) if space == PLANE else morph.icosphere(2)
    shake = np.random.default_rng(3).normal(scale=noise, size=mesh.vertices.shape) * [1, 1, space != PLANE]
    vertices = mesh.vertices * [0.3, 0.5, 0.4] if space != PLANE else mesh.vertices * [1.1, 0.8, 1]
    return vertices, mesh.faces, on(space, mesh.vertices * (1 if space == PLANE else 0.4) + shake)


def assert_gradient(energy, at, space, step, tolerance):
    gradient = energy(at)[1].reshape(-1, 3)
    rng = np.random.default_rng(4)
    for _ in range(5):
        direction = rng.normal(size=at.shape) * [1, 1, space != PLANE] + gradient / np.abs(gradient).mean()
        ahead, behind = (on(space, at + sign * step * direction) for sign in (1, -1))
        assert energy(ahead)[0] - energy(behind)[0] == pytest.approx(np.sum(gradient * (ahead - behind)), rel=tolerance)


@pytest.mark.parametrize(
    ("space", "weights"),
    [(space, weights) for space in (PLANE, RADIUS) for weights in TERMS] + [(FREE, (0.3, 0, 1, 0, 0))],
)
def test_the_papers_gradients(space, weights):
    vertices, faces, at = case(space, noise=4.0)  # enough to fold triangles
    assert_gradient(
        lambda x: _kernels.morph.paper_energy(vertices, faces, x, space, 20.0, *weights), at, space, 1e-6, 1e-5
    )


@pytest.mark.parametrize("space", [PLANE, RADIUS, FREE])
def test_the_default_methods_gradients(space):
    vertices, faces, at = case(space, noise=0.3)
    assert_gradient(lambda x: _kernels.morph.map_energy(vertices, faces, x, space, 20.0), at, space, 1e-3, 5e-3)


def test_the_area_term_counts_only_folded_triangles():
    vertices, faces, at = case(PLANE, noise=4.0)
    now, rest = normals(at, faces)[:, 2], normals(vertices, faces)[:, 2]
    assert 0 < (now <= 0).sum() < len(now)
    expected = np.sum((now <= 0) * ((now - rest) ** 2 - rest**2) / rest) / (2 * len(faces))
    assert _kernels.morph.paper_energy(vertices, faces, at, PLANE, 5.0, 0, 1, 0, 0, 0)[0] == pytest.approx(expected)


def test_geodesics_on_a_ball_are_great_circles():
    ball, nothing = morph.icosphere(5), np.zeros((0, 3))
    sources = np.arange(0, 10000, 200, dtype=np.int32)
    a, b, distances, _ = _kernels.morph.pair_distances(ball.vertices, ball.faces, nothing, sources, 60.0, runtime())
    exact = 200 * np.arcsin(np.linalg.norm(ball.vertices[a] - ball.vertices[b], axis=1) / 200)
    assert np.abs(distances / exact - 1).mean() < 0.003


def test_kernels_refuse_what_is_not_a_sphere_or_a_disc():
    mesh = lumpy(100, 0)
    with pytest.raises(ValueError, match="not a"):
        _kernels.morph.embed(mesh.vertices, np.delete(mesh.faces, [0, 90], axis=0), 10, 30, 0.2, runtime())
    with pytest.raises(ValueError, match="range"):
        _kernels.morph.embed(mesh.vertices[:50], mesh.faces, 10, 30, 0.2, runtime())
