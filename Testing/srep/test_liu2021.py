import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator

from brainform import BrainFormWarning, running, srep
from brainform._kernels import srep as kernels
from brainform.io import read_surface
from brainform.mesh import Surface
from brainform.mesh.surface import signed_volume
from brainform.srep.quality import quality_of
from brainform.srep.representation import pack
from brainform.utils.runtime import runtime
from srep.shapes import RADII, ellipsoid, ellipsoid_gap, rotation

EXACT = srep.ellipsoid_srep(RADII)
LIU = srep.FitOptions(method="liu2021")


def penalties(model, surface=None):
    surface = surface or ellipsoid()
    return kernels.penalties((surface.vertices, surface.faces), 0.0, pack(model), 3, runtime())


def crossed():
    tips = EXACT.tips
    tips[[5, 6], 1] = tips[[6, 5], 1]
    return srep.SRep(EXACT.bases, tips - EXACT.bases)


def test_the_flow_stops_at_once_on_an_ellipsoid_and_finds_it():
    turn, surface = rotation(3), ellipsoid(order=3)
    options = srep.FitOptions(start="ellipsoid", refinement="none")
    result = srep.fit(Surface(surface.vertices @ turn + [5, 6, 7], surface.faces), options)
    assert len(result.flow.frames) == 1
    np.testing.assert_allclose(result.flow.radii_mm, RADII, rtol=0.005)
    np.testing.assert_allclose(np.abs(result.flow.axes @ turn.T), np.eye(3), atol=1e-6)
    assert ellipsoid_gap((result.srep.tips - [5, 6, 7]) @ turn.T).max() < 0.1


@pytest.mark.slow
@pytest.mark.parametrize("conformal", [False, True])
def test_a_ripple_on_a_sphere_fades_at_the_known_rate(conformal):
    """On a sphere that is rescaled as it shrinks, a harmonic of degree l decays at the rate l (l + 1) - 4."""
    sphere = ellipsoid((1, 1, 1))
    rippled = sphere.vertices * (1 + 0.05 * sphere.vertices.prod(axis=1, keepdims=True))
    frames = kernels.curvature_flow((rippled, sphere.faces), conformal, 0.002, 25, 0.0, runtime())[0]
    first, last = (np.polyfit(frame.prod(axis=1), np.linalg.norm(frame, axis=1), 1)[0] for frame in frames[::25])
    assert np.log(first / last) / 0.05 == pytest.approx(8, rel=0.05)


def test_the_flow_keeps_the_volume_and_obeys_its_stop_rule(hippocampus):
    result = srep.fit(hippocampus, srep.FitOptions(start="flow", refinement="none", flow_tolerance=0.08))
    radius = np.cbrt(result.flow.radii_mm.prod())
    assert result.flow.residuals_mm[-1] <= 0.0801 * radius < result.flow.residuals_mm[:-1].min() * 1.002
    assert signed_volume(result.flow.frames[-1]) == pytest.approx(signed_volume(hippocampus), rel=0.002)
    assert result.quality.dice > 0.93
    assert result.quality.worst_coverage_mm < 3  # the ends are reached


@pytest.mark.filterwarnings("ignore:poor fit")
def test_a_neck_that_pinches_takes_the_conformal_flow():
    sphere = ellipsoid((1, 1, 1), 3)
    x = sphere.vertices[:, :1]
    dumbbell = Surface(
        sphere.vertices * np.hstack([20 + 0 * x, *[1 + 14 * (np.abs(x) - 0.5).clip(0)] * 2]), sphere.faces
    )
    with pytest.warns(BrainFormWarning, match="no nearer to an ellipsoid"):
        srep.fit(dumbbell, srep.FitOptions(start="ellipsoid", refinement="none", flow="plain", flow_tolerance=0.15))
    flow = srep.fit(dumbbell, srep.FitOptions(start="ellipsoid", refinement="none", flow_tolerance=0.15)).flow
    assert flow.conformal and flow.residuals_mm[-1] < 0.151 * np.cbrt(flow.radii_mm.prod())


@given(st.integers(0, 1000))
def test_the_way_back_is_a_chain_of_thin_plate_splines(seed):
    rng = np.random.default_rng(seed)
    frames = np.cumsum([rng.normal(size=(30, 3)), *0.1 * rng.normal(size=(2, 30, 3))], axis=0)
    points = expected = rng.normal(size=(10, 3))
    for before, after in zip(frames, frames[1:]):
        expected = RBFInterpolator(before, after, kernel="linear", degree=1)(expected)
    np.testing.assert_allclose(kernels.carry_along(list(frames), points, 30, runtime()), expected, atol=1e-4)


def test_penalties_of_an_exact_srep_vanish_and_l0_is_a_squared_distance():
    fine = srep.ellipsoid_srep(RADII, 96, 12, rim=0.99)  # so that the flat boundary between the tips is near too
    distance, angle, overlap = penalties(fine)
    assert distance < 1e-3 and angle < 0.01 and overlap == 0 and penalties(EXACT)[2] == 0
    longer = srep.SRep(fine.bases, fine.spokes * (1 + 0.5 / np.linalg.norm(fine.spokes, axis=-1, keepdims=True)))
    assert penalties(longer)[0] == pytest.approx(0.25, rel=0.1)


@pytest.mark.slow
def test_l2_is_positive_for_crossing_spokes_and_refinement_removes_the_crossing():
    assert penalties(crossed())[2] > 1e-3 and quality_of(crossed(), ellipsoid()).crossed_cells > 0
    for options in (srep.RefineOptions(refinement="newuoa"), srep.RefineOptions(refinement="newuoa", alpha=0, beta=0)):
        result = srep.refine(crossed(), ellipsoid(), options)
        assert penalties(result.srep)[2] < 1e-6 and result.quality.crossed_cells == 0
        np.testing.assert_allclose(result.srep.bases, EXACT.bases, atol=1e-9)


def test_the_fold_rule_gives_the_radius_of_curvature():
    radii = (20, 14, 10)
    start = srep.ellipsoid_srep(radii, rim=0.7)
    short = srep.SRep(start.bases, start.spokes * np.where(np.arange(7) == 3, 0.6, 1)[:, None])
    fold = srep.refine(short, ellipsoid(radii), srep.RefineOptions(refinement="fold")).srep
    assert ellipsoid_gap(fold.tips[:, 3], radii).max() < 0.05
    assert np.linalg.norm(fold.spokes[[0, 6], 3], axis=1) == pytest.approx([100 / 20, 100 / 14], rel=0.06)


@pytest.mark.slow
def test_the_whole_method_with_any_thread_count(hippocampus):
    results = []
    for threads in (1, 3):
        with running(threads=threads):
            results.append(srep.fit(hippocampus, LIU))
    assert results[0].quality.faults == () and results[0].quality.tip_distance_mm < 0.08
    assert results[0].srep.spokes.tobytes() == results[1].srep.spokes.tobytes()


@pytest.mark.slow
def test_a_slab_stays_flat_in_the_flow_and_keeps_its_overlap(hippocampus):
    result = srep.fit(hippocampus, LIU)
    assert result.flow.radii_mm[1] > 1.3 * result.flow.radii_mm[2]
    assert result.quality.dice > 0.955


@pytest.mark.slow
def test_a_real_hippocampus(data):
    quality = srep.fit(read_surface(data / "objects/salt/hippocampus_salt.vtk"), LIU).quality
    assert quality.dice >= 0.95 and quality.faults == ()
