import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

from brainform import BrainFormWarning, InputError, srep
from brainform.mesh.surface import signed_volume
from brainform.mesh.topology import analyze_topology
from brainform.srep.chart import slowest_modes
from brainform.srep.measures import curvedness, histograms
from brainform.srep.quality import quality_of
from brainform.srep.representation import moved
from srep.shapes import RADII, ellipsoid, ellipsoid_gap, node_rms, rotation

EXACT = srep.ellipsoid_srep(RADII)
GRIDS = st.tuples(st.integers(2, 20).map(lambda half: 2 * half), st.integers(1, 5))


@given(GRIDS, st.floats(1.1, 4), st.floats(1.1, 4))
def test_an_ellipsoids_spokes_are_its_normals(grid, long, flat):
    radii = np.array([long * flat, flat, 1.0])
    model = srep.ellipsoid_srep(tuple(radii), *grid)
    assert ellipsoid_gap(model.tips, radii).max() < 1e-12
    askew = np.delete(np.cross(model.spokes, model.tips / radii**2), model.steps + 1, axis=1)
    assert np.abs(askew).max() < 1e-12


@pytest.mark.parametrize(("across_crest", "steps", "mean"), [(False, 16, 0.005), (True, 23, 0.015)])
def test_interpolated_tips_lie_on_the_ellipsoid(across_crest, steps, mean):
    dense = srep.interpolate(EXACT, 3, across_crest=across_crest)
    assert (dense.lines, dense.steps) == (192, steps)
    assert ellipsoid_gap(dense.tips).mean() < mean


@given(GRIDS, st.integers(0, 3), st.integers(0, 1000))
def test_interpolation_keeps_the_stored_spokes_and_follows_a_motion(grid, level, seed):
    model, turn = srep.ellipsoid_srep(RADII, *grid), rotation(seed)
    dense = srep.interpolate(moved(model, lambda points: points @ turn), level)
    np.testing.assert_allclose(dense.tips[:: 2**level, :: 2**level], model.tips @ turn, atol=1e-9)
    assert node_rms(dense, moved(srep.interpolate(model, level), lambda points: points @ turn)) < 1e-9


@given(GRIDS, st.booleans())
def test_the_implied_boundary_is_an_outward_sphere(grid, mirror):
    model = srep.ellipsoid_srep(RADII, *grid)
    boundary = srep.implied_boundary(model.mirrored() if mirror else model)
    topology = analyze_topology(boundary)
    assert (topology.euler, len(topology.border), len(topology.non_manifold_edges), topology.flip.any()) == (
        2,
        0,
        0,
        False,
    )
    assert 0 < signed_volume(boundary) <= ConvexHull(boundary.vertices).volume * (1 + 1e-9)


def test_dice_of_nested_solids_is_a_ratio_of_volumes():
    inner, outer = signed_volume(srep.implied_boundary(EXACT)), signed_volume(ellipsoid((24, 12, 6)))
    assert quality_of(EXACT, ellipsoid((24, 12, 6))).dice == pytest.approx(2 * inner / (inner + outer), abs=0.002)


def test_quality_notices_crossed_spokes_and_a_skeleton_outside():
    assert quality_of(EXACT, ellipsoid()).faults == ()
    bases, tips = EXACT.bases.copy(), EXACT.tips
    tips[[5, 6], 1] = tips[[6, 5], 1]
    bases[18, 2, 2] = 9
    quality = quality_of(srep.SRep(bases, tips - bases), ellipsoid())
    assert quality.points_outside == 1 and quality.crossed_cells > 0
    assert "outside" in quality.faults[0] and "cross" in quality.faults[1]


def test_a_spheres_slowest_modes_are_linear():
    sphere = ellipsoid((1, 1, 1), 3)
    modes, ratio = slowest_modes(sphere)
    assert ratio == pytest.approx(1, abs=1e-6)
    assert np.linalg.lstsq(sphere.vertices, modes.T, rcond=None)[1].max() < 1e-3


def test_an_ellipsoids_measures():
    sizes = srep.measure(srep.ellipsoid_srep(RADII, 96, 8))
    a, b = 0.9 * (20 - 25 / 20), 0.9 * (10 - 25 / 10)
    assert sizes.length_mm == pytest.approx(40)
    assert sizes.spine_length_mm == pytest.approx(2 * (a * a - b * b) / a)
    assert (sizes.width_mm[24], sizes.thickness_mm[24, 0]) == pytest.approx((20, 10))
    assert sizes.volume_mm3 == pytest.approx(4000 * np.pi / 3, rel=0.03)


def test_an_ellipsoids_curvedness():
    surface, radii = ellipsoid(order=5), np.array(RADII)
    support = 1 / np.linalg.norm(surface.vertices / radii**2, axis=1)
    gaussian = support**4 / radii.prod() ** 2
    mean = support**3 * (radii @ radii - (surface.vertices**2).sum(axis=1)) / (2 * radii.prod() ** 2)
    assert np.quantile(np.abs(curvedness(surface) / np.sqrt(2 * mean**2 - gaussian) - 1), 0.95) < 0.03


def test_the_comparison_measures_both_ways():
    with pytest.warns(BrainFormWarning, match="Dice"):
        result = srep.compare_with(EXACT, ellipsoid((21, 11, 6)))
    assert np.median(result.boundary_distance_mm) == pytest.approx(-1, abs=0.15)
    assert np.median(result.surface_distance_mm) == pytest.approx(1, abs=0.15)
    for _, boundary, own in histograms(result).values():
        assert (boundary.sum(), own.sum()) == pytest.approx((1, 1))


@pytest.mark.parametrize(
    ("bases", "spokes", "cause"),
    [
        (EXACT.bases[:23], EXACT.spokes[:23], "23 lines"),
        (EXACT.bases[:, :6], EXACT.spokes[:, :6], "shape"),
        (EXACT.bases, EXACT.spokes[:12], "shape"),
        (EXACT.bases * np.nan, EXACT.spokes, "finite"),
        (EXACT.bases, 0 * EXACT.spokes, "no length"),
    ],
)
def test_a_malformed_srep_is_refused(bases, spokes, cause):
    with pytest.raises(InputError, match=cause):
        srep.SRep(bases, spokes)
