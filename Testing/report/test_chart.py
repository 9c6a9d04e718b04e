"""The picture of the HRFs puts each value where its axes say."""

import numpy as np
import pytest
from PIL import Image

from brainform.report import _line_chart
from brainform.report._line_chart import LineChart


@pytest.mark.parametrize("limits", [(-0.4, 1.0), (-30.0, 700.0)])
def test_a_line_runs_from_corner_to_corner(tmp_path, limits):
    chart = LineChart(np.linspace(0, 25, 51), limits)
    chart.curve(np.linspace(*limits, 51), (255, 0, 0))
    chart.save(tmp_path / "chart.png", "title", "x", "y")
    pixels = np.asarray(Image.open(tmp_path / "chart.png"), int)
    rows, columns = np.nonzero(pixels[..., 0] - pixels[..., 1] > 100)
    ends = np.polyval(np.polyfit(columns, rows, 1), [_line_chart._LEFT, _line_chart._RIGHT])
    margin = (_line_chart._BOTTOM - _line_chart._TOP) / 22
    assert ends == pytest.approx([_line_chart._BOTTOM - margin, _line_chart._TOP + margin], abs=1.5)


def test_ticks_are_round_and_within_the_limits():
    assert _line_chart._ticks(0, 25) == pytest.approx([0, 5, 10, 15, 20, 25])
    assert _line_chart._ticks(-0.47, 1.1) == pytest.approx(np.arange(-2, 6) / 5)
