import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainform import BrainFormWarning, InputError, morph
from brainform.mesh import Surface
from morph_shapes import assert_one_to_one, cortex, is_disc, lumpy, normals, rotation, sheet, torus
from remarks import noted


def rolled():
    """The sheet around most of a cylinder whose axis is z: exactly developable."""
    x, y, _ = sheet().vertices.T
    return Surface(np.column_stack([12 * np.cos(x / 12), 12 * np.sin(x / 12), y]), sheet().faces)


@pytest.mark.parametrize("method", ["multilevel", "fischl1999"])
def test_a_bent_sheet_unrolls_upright_and_unmirrored(method):
    x, y, _ = sheet().vertices.T
    bent = Surface(np.column_stack([40 * np.cos(x / 40), 40 * np.sin(x / 40), y]), sheet().faces)
    flat = morph.flatten(bent, options=morph.MapOptions(method=method)).surface
    assert np.abs(flat.vertices - (sheet().vertices - sheet().vertices.mean(axis=0))).max() < 0.3


@pytest.mark.slow
@given(st.integers(60, 1500), st.integers(0, 10**6), st.integers(1, 6))
def test_random_slits_flatten_one_to_one(count, seed, slits):
    mesh = lumpy(count, seed, 0.25)
    stops = np.random.default_rng(seed).choice(count, (slits, 2), replace=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", BrainFormWarning)
        made = morph.cut(
            mesh, wall=mesh.vertices[:, 0] >= np.sort(mesh.vertices[:, 0])[-3], curves=mesh.vertices[stops]
        )
    assert is_disc(mesh.faces[made.patch])
    flat = morph.flatten(mesh, made.patch)
    assert np.array_equal(flat.patch, made.patch)
    assert_one_to_one(flat.surface)
    assert morph.distortion(mesh, flat.surface).summary["area_log2"] < 1.5


def test_a_saddle_does_not_overlap_across_its_cut():
    """Laid flat freely, a spiral ramp of one and a half turns would cover itself."""
    u, v, _ = sheet(30, 1.0).vertices.T
    ramp = np.column_stack([(10 + 20 * u) * np.cos(3 * np.pi * v), (10 + 20 * u) * np.sin(3 * np.pi * v), 5 * v])
    assert_one_to_one(morph.flatten(Surface(ramp, sheet(30).faces)).surface)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::brainform.BrainFormWarning")
def test_ears_on_the_outline_keep_their_area():
    """A border vertex with one triangle comes back onto the edge that it left, where it has no area."""
    for seed in range(6):
        plane = sheet(45)
        ragged = np.linalg.norm(plane.vertices - [30, 30, 0], axis=1) < np.random.default_rng(seed).uniform(
            24, 27, 45**2
        )
        flat = morph.flatten(plane, ragged[plane.faces].all(axis=1)).surface
        assert (normals(flat.vertices, flat.faces)[:, 2] / normals(plane.vertices, flat.faces)[:, 2]).min() > 0.5


def test_strays_are_dropped_and_holes_held_open():
    mesh = rolled()
    centres = sheet().vertices[mesh.faces].mean(axis=1)
    patch = (centres[:, 0] < 45) & (np.linalg.norm(centres - [20, 30, 0], axis=1) > 3)
    stray = centres[:, 0].argmax()
    patch[stray] = True
    flat = morph.flatten(mesh, patch)
    assert [diagnostic.message[:25] for diagnostic in flat.diagnostics] == [
        "dropped 1 of the patch's ",
        "the patch has 1 small hol",
    ]
    assert np.flatnonzero(patch != flat.patch).tolist() == [stray]
    assert_one_to_one(flat.surface)
    assert morph.distortion(mesh, flat.surface).summary["distance_10mm_pct"] < 2


def test_what_cannot_lie_flat_is_refused():
    ball = morph.icosphere(4)
    with pytest.raises(InputError, match="still closed"):
        morph.flatten(ball)
    with pytest.raises(InputError, match="still closed but for an opening"):
        morph.flatten(ball, np.arange(len(ball.faces)) > 0)
    with pytest.raises(InputError, match="ring"):
        morph.flatten(ball, (np.abs(ball.vertices[:, 2]) < 40)[ball.faces].all(axis=1))
    with pytest.raises(InputError, match="1 handle"):
        morph.flatten(torus(), np.arange(len(torus().faces)) > 5)
    with pytest.raises(InputError, match="for each of the surface's"):
        morph.flatten(ball, np.arange(10))


@pytest.mark.slow
@pytest.mark.parametrize(("hemi", "anterior"), [("left", -1), ("right", 1)])
def test_a_hemisphere_is_cut_on_its_medial_face_and_lies_upright(hemi, anterior):
    white = cortex(f"white_{hemi}")
    made = morph.cut(white)
    assert (made.hemi, len(made.curves)) == (hemi, 7)
    assert is_disc(white.faces[made.patch])
    assert abs(white.vertices[made.wall, 0].mean()) < 18
    assert white.vertices[made.curves["calcarine"][-1], 1] < -90
    flat = morph.flatten(white, made.patch).surface
    assert_one_to_one(flat)
    used = np.unique(flat.faces)
    assert anterior * np.corrcoef(flat.vertices[used, 0], white.vertices[used, 1])[0, 1] > 0.6
    assert np.corrcoef(flat.vertices[used, 1], white.vertices[used, 2])[0, 1] > 0.6
    assert morph.distortion(white, flat).summary["distance_10mm_pct"] < 9


def test_the_wall_is_found_in_any_pose():
    white = cortex("white_right")
    usual = morph.cut(white)
    with pytest.warns(BrainFormWarning, match="pose was guessed"):
        turned = morph.cut(Surface(white.vertices @ rotation(5), white.faces[:, ::-1]))
    assert turned.hemi == "right"
    assert (turned.wall & usual.wall).sum() > 0.9 * usual.wall.sum()


@pytest.mark.slow
def test_an_inflation_that_is_given_changes_no_cut():
    white = cortex("white_left")
    odd = Surface(np.vstack([[0, 0, 0], white.vertices]), white.faces[:, ::-1] + 1)
    alone, given = morph.cut(odd), morph.cut(odd, inflated=morph.inflate(odd))
    assert np.array_equal(alone.patch, given.patch) and np.array_equal(alone.wall, given.wall)
    with pytest.raises(InputError, match="inflated surface is for"):
        morph.cut(white, inflated=morph.inflate(odd))


def test_a_region_becomes_a_disc():
    ball = morph.icosphere(4)
    height = ball.vertices[:, 2]
    with noted("stray-vertices", "dropped"):
        made = morph.cut_region(ball, ((height > 50) & (height < 95)) | (height < -99))
    assert np.array_equal(made.patch, (height > 50)[ball.faces].all(axis=1))
