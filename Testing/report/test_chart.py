"""The pictures of a BOLD analysis show what was estimated."""

import numpy as np
import pytest

from brainform import InputError, hemo, io
from brainform.datasets.simulated_bold import draw_brain, draw_run
from brainform.plotting.hrf import plot_hrfs
from brainform.plotting.slices import plot_slices


def pixels_of(figure):
    figure.canvas.draw()
    return np.asarray(figure.canvas.buffer_rgba())[..., :3].astype(int)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The data do not determine")
def test_each_responding_parcel_has_its_own_curve():
    brain = draw_brain(0, (12, 12, 1), 3)
    fit = hemo.jde(draw_run(brain, 0), brain.territories)
    assert fit.responds.sum() > 1

    def curves(*parcels):
        lines = plot_hrfs(fit, *parcels).axes[0].lines
        return {line.get_label().split(":")[0]: line for line in lines if line.get_label().startswith("parcel")}

    drawn = curves()
    assert len({line.get_color() for line in drawn.values()}) == fit.responds.sum()
    for number, hrf in zip(fit.parcels[fit.responds], fit.hrfs[fit.responds]):
        assert np.array_equal(drawn[f"parcel {number}"].get_xydata().T, [fit.times_s, hrf])
    assert list(curves([3])) == ["parcel 3"]
    with pytest.raises(InputError, match="no parcel 9"):
        curves([9])


@pytest.mark.parametrize("sign", [1, -1])
def test_the_subjects_left_is_on_the_left(sign):
    values = np.full((8, 8, 1), 0.5)
    values[0 if sign > 0 else -1] = 1
    image = io.Image(values, np.diag([sign, 1.0, 1, 1]))
    pixels = pixels_of(plot_slices(image, threshold=0.7, colours="autumn", limits=(0, 1)))
    row = pixels[len(pixels) // 2, :-100]
    painted, grey = np.flatnonzero((row == [255, 255, 0]).all(axis=1)), np.flatnonzero((row == 64).all(axis=1))
    assert 0 < painted.max() < grey.min()
    assert len(grey) == pytest.approx(7 * len(painted), abs=7)


def test_a_background_is_matched_by_its_affine():
    values, brightness = np.zeros((8, 8, 1)), np.arange(64.0).reshape(8, 8, 1)
    values[2, 3], flipped = -4, np.diag([-1.0, 1, 1, 1])
    flipped[0, 3] = 7
    expected = pixels_of(plot_slices(values, io.Image(brightness, np.eye(4))))
    figure = plot_slices(io.Image(values, np.eye(4)), io.Image(brightness[::-1], flipped))
    assert np.array_equal(pixels_of(figure), expected)


def test_values_of_both_signs_get_a_symmetric_scale():
    figure = plot_slices(io.Image(np.array([-1.0, 3, np.nan, np.inf]).reshape(2, 2, 1), np.eye(4)))
    assert figure.axes[1].get_ylim() == (-3, 3)


def test_an_array_needs_a_background_to_place_it():
    with pytest.raises(InputError, match="`background`"):
        plot_slices(np.ones((4, 4, 4)))
