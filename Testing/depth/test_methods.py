"""The paper's three measures, and what all four have in common."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage, sparse

from benchmarks.depth_shapes import posed, sulcus
from brainform import InputError, _kernels, running
from brainform.depth import DepthOptions, surface_from_mask
from brainform.depth.options import METHODS
from brainform.mesh import Surface
from brainform.utils.runtime import runtime
from depth.helpers import depth, lumpy, steepest, together


def test_euclidean_depth_cuts_through_a_bend():
    shape = sulcus(2, 120, 16, wall=9, seed=0)
    assert (shape.depth_mm - shape.straight_mm).max() > 1
    np.testing.assert_allclose(depth(shape.surface, method="euclidean"), shape.straight_mm, atol=0.1)


def test_geodesic_depth_follows_the_wall():
    shape = sulcus(3, 90, 18)
    assert (shape.along_mm - shape.depth_mm).max() > 1
    np.testing.assert_allclose(depth(shape.surface, method="geodesic"), shape.along_mm, atol=0.05)


@settings(max_examples=5)
@given(st.integers(0, 1000))
def test_geodesics_are_libigls_exact_ones(seed):
    import igl

    surface = lumpy(seed, radius=5.0, order=4)  # edges short enough to be left whole
    # Alone, it would be refused as smaller than the ball. Each piece is measured by itself.
    larger = lumpy(0, order=2)
    both = together(surface, Surface(larger.vertices + 50, larger.faces))
    own = depth(both, method="geodesic", crown_mm=0.05)[: len(surface.vertices)]
    none, everywhere = np.empty(0, np.int64), np.arange(len(own))
    faces = surface.faces.astype(np.int64)
    exact = igl.exact_geodesic(surface.vertices.copy(), faces, np.flatnonzero(own == 0), none, everywhere, none)
    assert exact.max() > 1
    np.testing.assert_allclose(own, exact, atol=1e-4)


def test_dijkstra_is_the_published_method_as_scipy_computes_it():
    solid = np.zeros((41, 41, 41), bool)
    solid[8:33, 8:33, 8:33] = True
    solid[19:22, 18:23, 18:] = solid[19:30, 12:23, 16:19] = False  # a shaft, and a gallery at its foot
    closed = ndimage.distance_transform_edt(ndimage.distance_transform_edt(~solid) <= 5) > 5
    number = np.arange(solid.size).reshape(solid.shape)
    shifts = [shift for shift in itertools.product((-1, 0, 1), repeat=3) if any(shift)]
    sulcal = number[closed & ~solid]
    before = np.concatenate([np.roll(number, shift, (0, 1, 2)).ravel()[sulcal] for shift in shifts])
    costs = np.repeat(np.linalg.norm(shifts, axis=1), len(sulcal)) * ~solid.ravel()[before]
    graph = sparse.csr_matrix((costs, (before, np.tile(sulcal, 26))), (solid.size,) * 2)
    graph.eliminate_zeros()
    steps = sparse.csgraph.dijkstra(graph, indices=number[~closed], min_only=True).reshape(solid.shape)

    surface = surface_from_mask(solid, np.eye(4))
    # Two spikes set the bounding box, and with it the kernel's voxels, exactly on these.
    points = surface.vertices.copy()
    for axis, (pick, end) in itertools.product(range(3), ((np.argmin, 7), (np.argmax, 33))):
        points[pick(surface.vertices[:, axis]), axis] = end
    own = depth(Surface(points, surface.faces), method="dijkstra", radius_mm=5, spacing_mm=1)
    ends = [steps[tuple(round_(surface.vertices).astype(int).T)] for round_ in (np.floor, np.ceil)]
    beside = np.minimum(*ends)  # each vertex lies between a solid voxel and an open one
    assert beside.max() > 20
    assert np.mean(np.abs(own - beside) < 1e-3) > 0.97
    assert own.max() == pytest.approx(beside.max(), abs=1e-3)


@settings(max_examples=10)
@given(st.integers(0, 10_000))
def test_the_way_out_is_no_shorter_than_a_line_and_no_longer_than_a_walk(seed):
    surface = posed(lumpy(seed, radius=16), seed)
    line, way, walk = (depth(surface, method=name, crown_mm=0.0) for name in ("euclidean", "adt", "geodesic"))
    assert line.min() == 0
    assert (line < way + 0.02).all()
    assert (way < walk + 0.15).all()
    assert steepest(surface, way) < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_the_thread_count_changes_no_byte(method):
    surface, results = sulcus(1, 90, 14, seed=0).surface, []
    for threads in (1, 3):
        with running(threads=threads):
            results.append(depth(surface, method=method).tobytes())
    assert results[0] == results[1]


@pytest.mark.parametrize(
    ("method", "stage"),
    [("adt", "following the sulci"), ("dijkstra", "closing the sulci"), ("geodesic", "following geodesics")],
)
def test_a_listener_can_cancel(method, stage):
    def listen(name, fraction):
        if name == stage:
            raise KeyboardInterrupt

    with running(progress=listen, threads=2), pytest.raises(KeyboardInterrupt):
        depth(lumpy(0), method=method)


@pytest.mark.parametrize("options", [{"method": "fast"}, {"radius_mm": 0}, {"spacing_mm": 6}, {"crown_mm": -1}])
def test_options_out_of_range_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        DepthOptions(**options)


@pytest.mark.parametrize(
    "settings", [("x", 10, 2, 0), ("adt", np.nan, 2, 0), ("adt", 10, 0, 0), ("adt", 10, 1e-4, 0), ("adt", 10, 2, -1)]
)
def test_the_kernel_checks_its_own_arguments(settings):
    surface = lumpy(0, order=2)
    with pytest.raises(ValueError, match=r"method|spacing|grid|crown"):
        _kernels.depth.Field(surface.vertices, surface.faces, *settings, runtime())
