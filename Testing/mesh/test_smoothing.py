import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import Delaunay

from brainform import InputError, mesh, morph, running
from brainform.mesh.smoothing import smooth_polyline


@pytest.mark.parametrize("fwhm", [15, 40])
def test_a_spherical_harmonic_decays_as_the_heat_equation_says(fwhm):
    sphere = morph.icosphere(4)
    x, y, _ = sphere.vertices.T / 100
    harmonic = (x + 1j * y) ** 4
    variance = fwhm**2 / (8 * np.log(2))
    smoothed = mesh.smooth(harmonic.real, sphere, fwhm_mm=fwhm)
    assert smoothed.shape == x.shape
    gain = smoothed @ harmonic.real / (harmonic.real @ harmonic.real)
    assert -np.log(gain) == pytest.approx(4 * 5 * variance / (2 * 100**2), rel=0.03)


def test_maps_are_smoothed_apart_and_missing_values_neither_fill_nor_spread():
    sphere = morph.icosphere(3)
    level = np.where(sphere.vertices[:, 0] > 50, np.nan, 3)
    noise = np.random.default_rng(0).normal(size=len(level))
    both = mesh.smooth(np.column_stack([level, noise]), sphere, 30)
    assert np.allclose(both[:, 0], level, equal_nan=True)
    assert np.array_equal(both[:, 1], mesh.smooth(noise, sphere, 30))
    assert np.array_equal(mesh.smooth(level, sphere, 0), level, equal_nan=True)


@pytest.mark.parametrize(("count", "fwhm"), [(41, 10), (42, 1e9), (42, -1), (42, np.nan), (42, np.inf)])
def test_a_map_of_another_mesh_or_an_impossible_width_is_refused(count, fwhm):
    with pytest.raises(InputError):
        mesh.smooth(np.ones(count), morph.icosphere(1), fwhm)


def uneven_plane(seed):
    """A square of 60 mm whose triangles are irregular, and several times as large on one side as on the other."""
    x, y = np.random.default_rng(seed).uniform(size=(2, 12_000))
    points = 60 * np.column_stack([x**2, y, 0 * x])
    return mesh.Surface(points, Delaunay(points[:, :2]).simplices)


@pytest.mark.parametrize("x_mm", [12, 45])
def test_an_impulse_gets_the_stated_width_among_small_triangles_and_large(x_mm):
    plane = uneven_plane(0)
    source = np.linalg.norm(plane.vertices - [x_mm, 30, 0], axis=1).argmin()
    blurred = mesh.smooth(np.arange(len(plane.vertices)) == source, plane, 6)
    offsets = (plane.vertices - plane.vertices[source])[:, :2]
    variances = np.average(offsets**2, axis=0, weights=blurred * mesh.vertex_areas(plane))
    assert np.sqrt(8 * np.log(2) * variances) == pytest.approx([6, 6], rel=0.03)


@given(st.integers(0, 99), st.floats(0.1, 150), st.integers(1, 40))
def test_smoothing_keeps_the_mean_and_the_range_with_any_number_of_threads(seed, fwhm, count):
    rng, ball = np.random.default_rng(seed), morph.icosphere(2)
    surface = mesh.Surface(ball.vertices + rng.normal(0, 3, (162, 3)), ball.faces)
    values, areas = rng.uniform(size=(162, count)), mesh.vertex_areas(surface)
    smoothed = mesh.smooth(values, surface, fwhm)
    assert areas @ smoothed == pytest.approx(areas @ values, rel=0.01)
    assert values.min() <= smoothed.min() and smoothed.max() <= values.max()
    with running(threads=1):
        assert np.array_equal(mesh.smooth(values, surface, fwhm), smoothed)


def test_the_wall_is_missing_and_lends_nothing():
    sphere = morph.icosphere(3)
    cortex = sphere.vertices[:, 0] < 70
    smoothed = mesh.smooth(np.where(cortex, 2.5, 99), sphere, 30, cortex=cortex)
    assert np.allclose(smoothed, np.where(cortex, 2.5, np.nan), equal_nan=True)


def test_a_zigzag_becomes_straight_but_for_its_ends_and_junctions():
    zigzag = np.column_stack([np.arange(6.0), (-1.0) ** np.arange(6), np.zeros(6)])
    assert smooth_polyline(zigzag, 1)[:, 1].tolist() == [1, 0, 0, 0, 0, -1]
    forked = np.array([[2, 1], [0, 1], [3, 2], [3, 4], [2, 5]])
    assert smooth_polyline(zigzag, 1, forked)[:, 1].tolist() == [1, 0, 1, 0, 1, -1]
    assert np.array_equal(smooth_polyline(zigzag[:1], 3), zigzag[:1])
