import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.depth_shapes import polyline, posed, revolve, shortest_ways, sulcus
from brainform.io import read_overlay, read_surface
from brainform.mesh import Surface
from brainform.mesh.icosphere import icosphere, subdivide
from depth.helpers import depth, lumpy, steepest


def assert_true_depth(shape):
    error = np.abs(depth(shape.surface) - shape.depth_mm)
    assert error[shape.depth_mm > 1e-6].mean() < 0.05
    assert error.max() < 0.5


@pytest.mark.slow
@settings(max_examples=12)
@given(st.floats(0.3, 4), st.floats(0, 120), st.floats(18, 28), st.integers(0, 1000))
def test_simulated_sulci_get_their_true_depth(width, bend, length, seed):
    assert_true_depth(sulcus(width, bend, length, seed=seed))


def test_a_mesh_in_line_with_the_axes_does_too():
    assert_true_depth(sulcus(1, 90, 20))


def test_no_path_leaks_through_a_thin_blade():
    assert_true_depth(sulcus(1, 0, 20, wall=0.15, seed=1))


@pytest.mark.parametrize("order", [0, 2, 5])
def test_a_convex_surface_has_no_depth(order):
    assert depth(posed(icosphere(order, 30), 0)).max() < 0.06


@pytest.mark.slow
def test_a_cortex_keeps_its_depth_when_turned_reversed_or_subdivided(pial):
    own = depth(pial)
    assert own.max() > 20
    assert steepest(pial, own) < 1e-9
    assert np.abs(depth(posed(pial, 1)) - own).mean() < 0.015
    assert np.abs(depth(Surface(pial.vertices, pial.faces[:, ::-1])) - own).mean() < 0.005
    assert np.abs(depth(subdivide(pial))[: len(own)] - own).mean() < 0.02


@pytest.mark.slow
def test_a_real_pial_surface_agrees_with_mindboggle_and_with_itself(data):
    surface = read_surface(data / "cortex/pycortex_S1/pia_lh.gii")
    own = depth(surface)
    peer = read_overlay(data / "cortex/pycortex_S1/lh.mindboggle_depth.shape.gii", surface)
    assert np.corrcoef(own, peer)[0, 1] > 0.98
    assert steepest(surface, own) < 1e-9
    assert np.abs(depth(posed(surface, 2)) - own).mean() < 0.03
    assert np.abs(depth(subdivide(surface))[: len(own)] - own).mean() < 0.05


def test_the_floor_just_past_a_sharp_bend_sees_the_bend():
    """The wall above the bend looks nearer and is hidden. It once used up all of a vertex's rays."""
    trench = polyline([[15.5, 0], [15.5, -19], [24, -19], [24, -18], [16.5, -18], [16.5, 0]], 0.8)
    inner, outer = polyline([[0, 0], trench[0]], 1)[:-1], polyline([trench[-1], [30, 0], [30, -25], [0, -25]], 1)[1:]
    surface, row = revolve(np.vstack([inner, trench, outer]), 120, seed=3)
    truth = np.pad(shortest_ways(trench, [16, np.sqrt(99.75)]) - 10, (len(inner), len(outer)))[row]
    assert np.abs(depth(posed(surface, 0)) - truth).max() < 0.25


def walled(*corners):
    return revolve(polyline(corners, 0.7), 130, seed=0)[0]


def test_banks_that_overlap_do_not_seal_the_sulcus():
    pinch = [[15.5, -4], [16.1, -6], [15.5, -8], [15.5, -14], [16.5, -14], [16.5, -8], [15.9, -6], [16.5, -4]]
    surface = walled([0, 0], [15.5, 0], *pinch, [16.5, 0], [22, 0], [22, -18], [0, -18])
    floor = np.isclose(surface.vertices[:, 2], -14) & (np.abs(np.hypot(*surface.vertices[:, :2].T) - 16) < 0.6)
    np.testing.assert_allclose(depth(surface)[floor], 14.1, atol=0.2)


def test_no_path_leaks_where_the_sides_of_a_blade_have_crossed():
    side = [[20, 0], [20, -8], [17, -8], [16.4, -9], [16.4, -11], [17, -12], [20, -12], [20, -18]]
    surface = walled([0, 0], [15.5, 0], [15.5, -15], [16.5, -15], [16.5, 0], *side, [0, -18])
    inner_bank = np.isclose(np.hypot(*surface.vertices[:, :2].T), 15.5) & (surface.vertices[:, 2] > -16)
    np.testing.assert_allclose(depth(surface)[inner_bank], -surface.vertices[inner_bank, 2], atol=0.15)


@pytest.mark.parametrize("radius", [4.0, 14.0])
def test_the_ball_sinks_into_a_well_as_far_as_its_radius_allows(radius):
    surface = walled([0, -9], [3, -9], [3, 0], [15, 0], [15, -14], [0, -14])
    assert depth(surface, radius_mm=radius)[0] == pytest.approx(9 + np.sqrt(radius**2 - 9) - radius, abs=0.05)


def test_a_small_brain_and_a_small_ball_give_the_same_depths_to_scale():
    shape = sulcus(1, 60, 18, seed=2)
    small = Surface(shape.surface.vertices / 20, shape.surface.faces)
    assert np.abs(20 * depth(small, radius_mm=0.5) - depth(shape.surface)).mean() < 0.005


@pytest.mark.parametrize("spacing", [0.8, 3.0])
def test_the_grid_hardly_matters(spacing):
    surface = lumpy(0, radius=20)
    assert np.abs(depth(surface, spacing_mm=spacing) - depth(surface)).mean() < 0.015


def test_the_ball_settles_into_a_mouth_that_no_vertex_is_nearest_to():
    """Beside a blade every vertex is nearer to a hidden ball, and the mouth once got too few of its own."""
    shape = sulcus(4, 0, 28, wall=0.3, seed=0)
    assert np.abs(depth(shape.surface) - shape.depth_mm)[shape.depth_mm > 1].mean() < 0.02
