import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from brainform import InputError
from brainform.io.surfaces.markups import Markup, read_markups, write_markups


def saved(folder, position=(1, 2, 3), encoding="utf-8", **entry):
    points = [{"position": position}, {"position": [9, 9, 9], "positionStatus": "undefined"}]
    document = {"markups": [{"type": "Curve", "controlPoints": points, **entry}]}
    (folder / "a.mrk.json").write_bytes(json.dumps(document).encode(encoding))
    return folder / "a.mrk.json"


@given(arrays(float, st.tuples(st.integers(0, 5), st.just(3)), elements=st.floats(-500, 500)), st.booleans())
def test_points_are_stored_as_lps_and_come_back(tmp_path_factory, points, dense):
    path = tmp_path_factory.mktemp("markups") / "a.mrk.json"
    write_markups(path, [Markup("Fiducial", "fossé", points)], dense=dense)
    (entry,) = json.loads(path.read_bytes())["markups"]
    assert entry["coordinateSystem"] == "LPS"
    assert [point["position"] for point in entry["controlPoints"]] == [[-r, -a, s] for r, a, s in points]
    (back,) = read_markups(path)
    assert (back.kind, back.name) == ("Fiducial", "fossé")
    np.testing.assert_array_equal(back.points, points)


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ({}, [-1, -2, 3]),
        ({"encoding": "utf-8-sig"}, [-1, -2, 3]),
        ({"coordinateSystem": "RAS"}, [1, 2, 3]),
        ({"coordinateUnits": "um"}, [-0.001, -0.002, 0.003]),
        ({"coordinateUnits": ["mm", "UCUM", "millimeter"]}, [-1, -2, 3]),
    ],
)
def test_placed_points_are_read_as_ras_millimetres(tmp_path, entry, expected):
    np.testing.assert_allclose(read_markups(saved(tmp_path, **entry))[0].points, [expected])


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"coordinateSystem": "IJK"}, "IJK"),
        ({"type": "Curve."}, "type"),
        ({"coordinateUnits": "in"}, "LPS in"),
        ({"position": [1, 2]}, "point 1"),
        ({"position": [1, 2, float("nan")]}, "point 1"),
        ({"position": [1, 2, True]}, "point 1"),
    ],
)
def test_points_that_would_be_misplaced_are_refused(tmp_path, entry, cause):
    with pytest.raises(InputError, match=f"a.mrk.json.*{cause}"):
        read_markups(saved(tmp_path, **entry))


@pytest.mark.parametrize("text", ["[]", '{"onsets": []}', '{"markups": [{"type": "Cur'])
def test_other_or_damaged_json_is_refused(tmp_path, text):
    (tmp_path / "a.json").write_text(text)
    with pytest.raises(InputError, match="markups"):
        read_markups(tmp_path / "a.json")
