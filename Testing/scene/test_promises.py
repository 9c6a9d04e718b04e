"""The released Logic classes and scenes; see Testing/released/test_promises.py."""

from pathlib import Path

import numpy as np
import pytest

from brainform import io
from released import interface
from scene.helpers import named, overlay, points, slicer


def test_the_interface_is_as_recorded():
    assert list(interface.python_lines("brainform.scene")) == interface.recorded("scene-interface.txt")


@pytest.fixture
def stored(scene):
    assert scene.ReadFromMRB(str(Path(interface.__file__).with_name("scene-1.mrb")), True)


def test_a_stored_scenes_results_are_found_again(stored, tmp_path):
    from brainform.scene import HemoParcelLogic, SkeletalFitLogic, SurfaceMorphLogic

    cortex = named("cortex")
    assert len(SurfaceMorphLogic().cuts(cortex)) == 4
    assert np.allclose(points(SurfaceMorphLogic().morph(cortex, 1)), points(named("cortex inflated")))
    assert overlay(cortex, "depth_mm").max() > 2 and named("cortex pits").GetNumberOfControlPoints() > 0

    assert SkeletalFitLogic().interpolate(named("egg s-rep"), 1)["crest"] is named("egg s-rep crest")
    SkeletalFitLogic().save(named("egg s-rep"), tmp_path / "egg.srep.json")
    tips = io.read_srep(tmp_path / "egg.srep.json").tips
    np.testing.assert_allclose(np.linalg.norm(tips / [20, 10, 6], axis=-1), 1, atol=0.1)

    assert HemoParcelLogic().plot(named("Parcels"), [2]).GetNthPlotSeriesNode(0).GetYColumnName() == "parcel_2"
    assert set(np.unique(slicer.util.arrayFromVolume(named("Parcels")))) == {1, 2}


def test_a_stored_scenes_panel_is_as_it_was_left(application, stored):
    user = application.user("SurfaceMorph")
    assert [user.get(name) for name in ("surfaceNode", "morphSlider", "taskChoice")] == [
        named("cortex"),
        1.5,
        "Cut only",
    ]
