import igl
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from brainform import BrainFormWarning, InputError, running, srep
from brainform.datasets.phantoms import synthetic_hippocampus
from brainform.mesh import Surface, solid_from_labels
from brainform.mesh.icosphere import subdivide
from brainform.mesh.voxels import simplified
from brainform.srep.correspondence import relabellings
from brainform.srep.representation import moved
from srep.shapes import ellipsoid, ellipsoid_gap, grid_points, node_rms, rotation, torus


def test_an_ellipsoid_gets_its_medial_plane():
    result = srep.fit(ellipsoid())
    assert np.abs(result.srep.bases[..., 2]).max() < 0.1
    assert ellipsoid_gap(result.srep.tips).mean() < 0.08
    assert result.quality.dice > 0.966  # that of the exact s-rep on this grid
    assert result.quality.normal_angle_deg < 6


@pytest.mark.slow
@settings(max_examples=5)
@given(st.integers(0, 10_000))
def test_a_slab_is_fitted_closely_from_inside(seed):
    surface = synthetic_hippocampus(seed)
    result = srep.fit(surface)
    mesh = surface.vertices.copy(), surface.faces.astype(np.int64)
    assert (igl.winding_number(*mesh, result.srep.bases.reshape(-1, 3).copy()) > 0.5).all()
    gaps = np.sqrt(igl.point_mesh_squared_distance(result.srep.tips.reshape(-1, 3), *mesh)[0])
    assert result.quality.tip_distance_mm == pytest.approx(gaps.mean())
    assert gaps.mean() < 0.08
    assert result.quality.dice > 0.96


@settings(max_examples=5)
@given(st.integers(0, 10_000), st.floats(0.01, 100))
def test_the_fit_follows_a_motion_and_a_scaling(hippocampus, fitted, seed, scale):
    turn = rotation(seed)
    other = srep.fit(Surface(scale * hippocampus.vertices @ turn + 100, hippocampus.faces))
    assert node_rms(moved(other.srep, lambda points: (points - 100) @ turn.T / scale), fitted.srep) < 0.01


@pytest.mark.parametrize("remesh", [subdivide, lambda surface: simplified(surface, 800)])
def test_the_triangles_hardly_matter(hippocampus, fitted, remesh):
    assert node_rms(srep.fit(remesh(hippocampus)).srep, fitted.srep) < 0.2


def test_threads_do_not_change_a_byte(hippocampus, fitted):
    for threads in (1, 3):
        with running(threads=threads):
            assert srep.fit(hippocampus).srep.spokes.tobytes() == fitted.srep.spokes.tobytes()


def test_a_progress_listener_can_cancel(hippocampus):
    def stop(stage, fraction):
        if stage == "refining spokes":
            raise KeyboardInterrupt

    with running(progress=stop), pytest.raises(KeyboardInterrupt):
        srep.fit(hippocampus)


@pytest.mark.parametrize(("lines", "steps", "dice"), [(6, 3, 0.9), (14, 1, 0.9), (40, 4, 0.98)])
def test_any_even_grid(hippocampus, lines, steps, dice):
    result = srep.fit(hippocampus, srep.FitOptions(lines=lines, steps=steps))
    assert result.srep.bases.shape == (lines, 2 * steps + 3, 3)
    assert result.quality.dice > dice
    assert result.quality.points_outside == result.quality.crossed_cells == 0


def test_an_odd_or_enormous_grid_is_refused():
    with pytest.raises(InputError, match="even"):
        srep.FitOptions(lines=25)
    with pytest.raises(InputError, match="too fine"):
        srep.FitOptions(lines=200, steps=20)


@pytest.mark.slow
@pytest.mark.parametrize("right_handed", [True, False])
@pytest.mark.parametrize("choice", range(4))
def test_the_template_decides_head_and_up(fitted, right_handed, choice):
    template = relabellings(fitted.srep, right_handed)[choice]
    turned = moved(template, lambda points: points @ rotation(choice))
    assert node_rms(srep.fit(synthetic_hippocampus(1), template=turned).srep, template) < 2.5


def test_a_template_may_have_another_grid(hippocampus, fitted):
    template = relabellings(fitted.srep, False)[1]
    coarse = srep.fit(hippocampus, srep.FitOptions(lines=12), template=template).srep
    assert node_rms(coarse, srep.SRep(template.bases[::2], template.spokes[::2])) < 1


@pytest.mark.slow
def test_the_other_side_is_noticed_and_can_be_mirrored(hippocampus, fitted):
    left = Surface(hippocampus.vertices * [-1, 1, 1], hippocampus.faces)
    with pytest.warns(BrainFormWarning, match="mirror"):
        assert srep.fit(left, template=fitted.srep).other_side is True
    mirrored = srep.fit(left, srep.FitOptions(mirror=True), template=fitted.srep)
    assert node_rms(mirrored.srep, fitted.srep) < 0.01
    assert (mirrored.other_side, fitted.other_side) == (False, None)


def test_a_template_settles_an_unclear_long_axis():
    def lens(x, y):
        points = ellipsoid((1, 1, 1), 3).vertices
        bumps = (
            1 + 0.25 * np.exp(6 * (points @ [0.8, 0.6, 0] - 1)) + 0.15 * np.exp(6 * (points @ [-0.6, 0.6, 0.53] - 1))
        )
        return Surface(points * bumps[:, None] * [x, y, 5], ellipsoid(order=3).faces)

    with pytest.warns(BrainFormWarning, match="no clear long axis"):
        template, alone = srep.fit(lens(10.3, 10)).srep, srep.fit(lens(10, 10.3)).srep
    with pytest.warns(BrainFormWarning, match="taken to lie as the template does"):
        guided = srep.fit(lens(10, 10.3), template=template).srep
    assert node_rms(guided, template) < min(1.0, node_rms(alone, template) / 2)


def test_a_ring_is_flagged():
    with pytest.warns(BrainFormWarning) as caught:
        result = srep.fit(torus())
    assert "ring-shaped" in result.quality.faults[0]
    assert any(str(warning.message).startswith("poor fit") for warning in caught)


@pytest.mark.slow
def test_a_fork_is_flagged():
    points, mask = grid_points((61, 61, 15)), False
    for angle in (0, 2.2, 4.1):
        arm = np.array([np.cos(angle), np.sin(angle), 0])
        mask = mask | (np.linalg.norm(points - (points @ arm).clip(0, 24)[..., None] * arm, axis=-1) < 4)
    with pytest.warns(BrainFormWarning) as caught:
        srep.fit(solid_from_labels(mask, np.eye(4)))
    assert any("poor fit: the object branches" in str(warning.message) for warning in caught)
