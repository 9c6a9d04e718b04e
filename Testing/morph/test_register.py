import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainform import BrainFormWarning, InputError, morph
from brainform.mesh import Surface
from morph_shapes import assert_covers_once, random_ball, rotation, waves


def feature(points):
    return waves(points, 1, 2.5) + waves(points, 2, 7)


def test_a_known_rotation_and_warp_are_undone():
    target, true, turn = morph.icosphere(5), random_ball(20000, 2), rotation(3)
    warped = true.vertices + 0.05 * np.column_stack([waves(true.vertices, seed, 1.5) for seed in (3, 4, 5)])
    moving = Surface(80 * warped / np.linalg.norm(warped, axis=1, keepdims=True) @ turn, true.faces)
    arguments = moving, 3 * feature(true.vertices) + 1, target, feature(target.vertices / 100)
    rigid, full = morph.register(*arguments, morph.RegisterOptions(rigid=True)), morph.register(*arguments)
    before, after = (
        np.linalg.norm(each.sphere.vertices - 100 * true.vertices, axis=1).mean() for each in (rigid, full)
    )
    assert np.abs(rigid.rotation - turn).max() < 0.08
    assert after < 0.4 * before < 3
    assert full.correlation > full.rigid_correlation
    assert_covers_once(full.sphere)


def test_features_that_cannot_match_are_reported():
    ball = morph.icosphere(4)
    one, other = (waves(ball.vertices / 100, seed, 14) for seed in (1, 2))
    with pytest.warns(BrainFormWarning, match="match poorly"):
        morph.register(ball, one, ball, other, morph.RegisterOptions(rigid=True))
    with pytest.raises(InputError, match="varying"):
        morph.register(ball, one, ball, 0 * other)


@given(st.integers(0, 10**6))
def test_resampling_is_exact_on_the_same_mesh_and_close_on_another(seed):
    source, target = random_ball(2000, seed), morph.icosphere(3)
    values = np.random.default_rng(seed).normal(size=(2000, 2))
    assert np.allclose(morph.resample(values, source, source), values, atol=1e-6)
    assert np.abs(100 * morph.resample(source.vertices, source, target) - target.vertices).max() < 2


def test_labels_are_never_mixed():
    source, target = random_ball(5000, 1), morph.icosphere(4)
    octants = [10 * ((each.vertices > 0) @ [1, 2, 4]) for each in (source, target)]
    carried = morph.resample(octants[0], source, target, labels=True)
    assert set(carried) == set(octants[0])
    assert (carried == octants[1])[np.abs(target.vertices).min(axis=1) > 8].all()
