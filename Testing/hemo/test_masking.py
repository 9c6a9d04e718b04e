"""Without a mask, the scalp is left out, and nothing else is."""

import numpy as np
import pytest

from brainform.hemo.masking import compute_mask

X, Y, Z = np.indices((44, 44, 44)) - 21.5
RADII = np.sqrt(X**2 + Y**2 + Z**2)
BRAIN = RADII < 15


def mask_of(means, air=20.0):
    means = np.maximum(means, air)
    return compute_mask(means, np.where(means > 0, 5.0, 0), None)


@pytest.mark.parametrize("part", [np.s_[:], np.s_[:, :, 22:23], np.s_[:, :, 24:28], np.s_[:, :, 18:]])
@pytest.mark.parametrize(("scalp", "air"), [(400, 20), (400, 0), (1000, 20), (2000, 20)])
def test_the_scalp_goes_from_a_head_a_slab_and_a_slice(part, scalp, air):
    means = 1000.0 * BRAIN + scalp * ((RADII > 17) & (RADII < 20))
    assert np.array_equal(mask_of(means[part], air), BRAIN[part])


def test_the_scalp_goes_though_it_touches_the_brain():
    bridged = 1000.0 * (BRAIN | ((RADII > 17) & (RADII < 20)) | ((np.hypot(X, Y) < 1) & (RADII < 20)))
    for means in (bridged, np.where(BRAIN, 1000.0, 400 * (RADII < 19))):
        mask = mask_of(means)
        assert mask[BRAIN].all() and mask[~BRAIN].sum() < 20


@pytest.mark.parametrize(
    ("region", "air"),
    [
        (RADII < 99, 0),  # a simulated box
        ((np.abs(X) < 15) & (np.abs(Y) < 12) & (np.abs(Z) < 9), 20),  # one with corners, in air
        (BRAIN | ((np.hypot(X, Y) < 2.5) & (Z < 0)), 20),  # a brainstem
        ((np.hypot(np.abs(X) - 11, Y) < 9) & (np.abs(Z) < 2), 20),  # two hemispheres apart
        (((RADII > 17) & (RADII < 20)) | (RADII < 6), 0),  # masked to a ribbon and a nucleus
        ((RADII < 9) | ((X > 18) & (np.abs(Y) < 4) & (np.abs(Z) < 4)), 0),  # masked to two regions
    ],
)
def test_a_brain_without_a_scalp_is_kept_whole(region, air):
    assert np.array_equal(mask_of(1000.0 * region, air), region)


def test_a_ragged_face_goes_though_it_lies_to_one_side():
    face = (Z < -10) & (np.random.default_rng(0).random(Z.shape) < 0.5)
    mask = mask_of(np.where(BRAIN, 1000.0, 350 * face))
    assert mask[BRAIN].all() and mask[~BRAIN].sum() < 0.05 * face.sum()


def test_the_side_that_is_far_from_a_surface_coil_is_kept():
    assert np.array_equal(mask_of(BRAIN * 1000 * np.exp(X / 20)), BRAIN)
