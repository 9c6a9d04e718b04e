import numpy as np
import pytest

from brainform import InputError, srep
from brainform.mesh import outline_from_labels
from remarks import noted
from srep.shapes import grid_points, node_rms, rotation

TURN = np.linspace(0, 2 * np.pi, 200, endpoint=False)
ELLIPSE = np.column_stack([20 * np.cos(TURN), 8 * np.sin(TURN)])
DROP = np.column_stack([20 * np.cos(TURN), (6 + 2 * np.cos(TURN)) * np.sin(TURN) + 6 * np.cos(TURN) ** 2, 0 * TURN])


def test_an_ellipse_gets_its_medial_axis():
    result = srep.fit_outline(ELLIPSE)
    assert np.abs(result.srep.bases[:, 1:]).max() < 0.1
    assert np.abs(result.srep.tips[[0, 14], 0]) == pytest.approx(20, abs=0.6)
    x, y, _ = result.srep.tips.T
    area = (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
    assert 0.98 < result.quality.dice <= 2 * min(area, 160 * np.pi) / (area + 160 * np.pi) + 1e-3
    assert result.quality.faults == ()


def test_an_arch_gets_a_skeleton_along_its_middle():
    radius, angle = 20 + 4 * np.sin(TURN), 1.5 * np.cos(TURN)
    result = srep.fit_outline(np.column_stack([radius * np.sin(angle), radius * np.cos(angle)]))
    assert np.linalg.norm(result.srep.bases, axis=1) == pytest.approx(20, abs=1)
    assert result.quality.dice > 0.95


def test_the_plane_the_first_point_and_the_direction_do_not_matter():
    flat = srep.fit_outline(DROP).srep
    assert flat.tips[0, 0] > 18  # the thicker end
    turn = rotation(2) * np.sign(max(rotation(2)[2], key=abs)) ** np.array([[0], [1], [1]])
    other = srep.fit_outline(np.roll(DROP[::-1], 37, axis=0) @ turn + 9).srep
    assert node_rms(srep.PlanarSRep((other.bases - 9) @ turn.T, other.spokes @ turn.T), flat) < 0.1


def test_a_template_chooses_the_end():
    flat = srep.fit_outline(DROP, srep.FitOptions(steps=3)).srep
    template = srep.PlanarSRep(np.roll(flat.bases, 8, axis=0), np.roll(flat.spokes, 8, axis=0))
    assert node_rms(srep.fit_outline(DROP, template=template).srep, template) < 1e-9


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (ELLIPSE[:2], "list of points"),
        (ELLIPSE * [1, 0], "no area"),
        (np.column_stack([np.cos(TURN + 0.01), np.sin(2 * TURN + 0.3)]), "crosses itself"),
        (np.column_stack([ELLIPSE, 3 * np.sin(2 * TURN)]), "plane"),
    ],
)
def test_a_bad_outline_is_refused(points, cause):
    with pytest.raises(InputError, match=cause):
        srep.fit_outline(points)


@pytest.mark.parametrize("axis", range(3))
def test_the_outline_of_one_slice_lies_in_it(axis):
    disc = np.linalg.norm(grid_points((31, 31)), axis=-1) < 10
    disc[15, 15:19] = disc[14:17, 15:19] = False
    volume = np.moveaxis(np.dstack([0 * disc, 0 * disc, 5 * disc]), 2, axis)
    with noted("object-repaired", "filled holes"):
        outline = outline_from_labels(volume, np.diag([2.0, 2, 2, 1]))
    assert outline[:, axis] == pytest.approx(4)
    assert np.linalg.norm(np.delete(outline, axis, axis=1) - 30, axis=1) == pytest.approx(20, abs=1)
