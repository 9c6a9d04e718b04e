"""The pictures of a BOLD analysis show what was estimated."""

import numpy as np
import pytest
from matplotlib import colormaps
from PIL.ImageColor import getrgb

from brainform import hemo
from brainform.datasets.simulated_bold import draw_brain, draw_run
from brainform.hemo.hrf import canonical
from brainform.plotting.colours import _RAMPS, ramp
from brainform.plotting.hrf import hrf_chart
from brainform.plotting.sketch import SERIES, round_numbers
from brainform.plotting.slices import Canvas


def test_each_responding_parcel_has_its_own_curve():
    brain = draw_brain(0, (12, 12, 1), 3)
    fit = hemo.jde(draw_run(brain, 0), brain.territories)
    chart = hrf_chart(fit)
    pixels = np.asarray(chart.sketch.finished(), float)
    assert fit.responds.sum() > 1
    curves = [chart.places(fit.times_s, hrf) for hrf in fit.hrfs[fit.responds]]
    for curve, colour in zip(curves, SERIES):
        others = np.vstack([x for x in curves if x is not curve] + [chart.places(fit.times_s, canonical(fit.times_s))])
        clear = curve[np.linalg.norm(curve[:, None] - others, axis=2).min(axis=1) > 12].astype(int)
        misses = [np.abs(pixels[y - 1 : y + 2, x - 1 : x + 2] - getrgb(colour)).max(axis=2).min() for x, y in clear]
        assert len(misses) > 3 and max(misses) < 10


@pytest.mark.parametrize("name", _RAMPS)
def test_the_ramps_are_matplotlibs(name):
    shares = np.linspace(0, 1, 100)
    np.testing.assert_allclose(ramp(name, shares), colormaps[name](shares)[:, :3], atol=0.02)


@pytest.mark.parametrize(
    ("low", "high", "marks"), [(0, 25, [0, 5, 10, 15, 20, 25]), (-0.43, 0.3, [-0.4, -0.2, 0, 0.2]), (4, 4, [4])]
)
def test_marks_are_round_and_within_the_range(low, high, marks):
    np.testing.assert_allclose(round_numbers(low, high, 5), marks)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_subjects_left_is_on_the_left(sign):
    values = np.full((8, 8, 1), np.nan)
    values[0 if sign > 0 else -1] = 1
    canvas = Canvas(np.ones(64), np.arange(64).reshape(8, 8, 1), np.diag([sign, 1.0, 1, 1]))
    (picture,) = canvas.draw_values(values.ravel(), "autumn", (0, 1), "level")
    row = np.asarray(picture)[picture.height // 2].astype(int)
    painted, grey = np.flatnonzero((row == [255, 255, 0]).all(axis=1)), np.flatnonzero((row == 64).all(axis=1))
    assert 0 < painted.max() < grey.min()
