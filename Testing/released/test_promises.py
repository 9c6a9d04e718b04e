"""Programs written for a release keep running, and what it stored keeps opening.

The files beside this one are of synthetic shapes, as a release wrote them. They are never written again: a new format
gets a new file. A line of interface.txt may gain a choice or an optional last argument, and is never removed.
"""

import dataclasses
import pickle
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from brainform import depth, io, srep
from released import interface
from study.cohorts import column, read_rows


def test_the_interface_is_as_recorded():
    now, recorded = set(interface.current()), set(interface.recorded("interface.txt"))
    assert not interface.lost(recorded, now), "these were released, and must keep working"
    assert not now - recorded, "if these are meant to be public for good, add them to interface.txt"


def test_a_signature_may_only_gain_optional_parameters_at_its_end():
    for new, kept in {
        "f(a, b=1)": True,
        "f(a, b)": False,
        "f(b=1, a)": False,
        "f()": False,
        "f(a2, b=1)": False,
    }.items():
        assert interface.lost(["f(a)"], [new]) == (set() if kept else {"f(a)"})


def test_options_are_given_by_keyword():
    with pytest.raises(TypeError, match="DepthOptions takes its options by keyword"):
        depth.DepthOptions("adt")
    changed = dataclasses.replace(depth.DepthOptions(method="geodesic"), radius_mm=6)
    assert pickle.loads(pickle.dumps(changed)) == depth.DepthOptions(method="geodesic", radius_mm=6)


@pytest.fixture
def stored(tmp_path):
    """Fits to six ellipsoids of about 20 by 10 mm, and 6 or 4 mm the third way, and to a 20 by 8 mm ellipse."""
    safely = {"filter": "data"} if sys.version_info >= (3, 12) else {}
    shutil.unpack_archive(Path(__file__).with_name("study-1.tar.xz"), tmp_path, **safely)
    return tmp_path


def test_a_stored_study_needs_no_work_again(cli, stored):
    done = cli("batch", "srep-fit", stored / "study.csv", "-o", stored / "fits", "--lines", 12, "--steps", 1)
    assert (done.status, done.summary["up_to_date"]) == (0, 6)


def test_a_stored_study_is_compared(cli, stored):
    assert cli("compare", stored / "fits", "--by", "group", "--permutations", 99, "-o", stored / "out").status == 0
    rows = read_rows(stored / "out/spokes.csv")
    assert column(rows, "thickness_difference_mm")[0] < -2


def test_stored_sreps_lie_on_their_objects(stored):
    solid = io.read_srep(stored / "fits/s0/fit.srep.json")
    assert srep.compare_with(solid, io.read_surface(stored / "in/s0.gii")).quality.dice > 0.95
    tips = io.read_planar_srep(stored / "planar.srep.json").tips
    np.testing.assert_allclose(np.linalg.norm(tips / [20, 8, 1], axis=1), 1, atol=0.05)
