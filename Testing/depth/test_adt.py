import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.depth_shapes import posed, sulcus
from brainform.depth import DepthOptions, sulcal_depth
from brainform.io import read_overlay, read_surface
from brainform.mesh import Surface
from brainform.mesh._icosphere import icosphere, subdivide
from brainform.mesh._topology import edges


def depth(surface, **options):
    return sulcal_depth(surface, DepthOptions(**options)).depth_mm


def steepest(surface, depth_mm):
    """The most by which depth changes along an edge, beyond the edge's length."""
    a, b = edges(surface).T
    return (np.abs(depth_mm[a] - depth_mm[b]) - np.linalg.norm(surface.vertices[a] - surface.vertices[b], axis=1)).max()


def assert_true_depth(shape):
    error = np.abs(depth(shape.surface) - shape.depth_mm)
    assert error[shape.depth_mm > 1e-6].mean() < 0.05
    assert error.max() < 0.5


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


def test_a_cortex_keeps_its_depth_when_turned_reversed_or_subdivided(pial):
    own = depth(pial)
    assert own.max() > 20
    assert steepest(pial, own) < 1e-9
    assert np.abs(depth(posed(pial, 1)) - own).mean() < 0.015
    assert np.abs(depth(Surface(pial.vertices, pial.faces[:, ::-1])) - own).mean() < 0.005
    assert np.abs(depth(subdivide(pial))[: len(own)] - own).mean() < 0.02


def test_a_real_pial_surface_agrees_with_mindboggle_and_with_itself(data):
    surface = read_surface(data / "cortex/pycortex_S1/pia_lh.gii")
    own = depth(surface)
    peer = read_overlay(data / "cortex/pycortex_S1/lh.mindboggle_depth.shape.gii", surface)
    assert np.corrcoef(own, peer)[0, 1] > 0.98
    assert steepest(surface, own) < 1e-9
    assert np.abs(depth(posed(surface, 2)) - own).mean() < 0.03
    assert np.abs(depth(subdivide(surface))[: len(own)] - own).mean() < 0.05
