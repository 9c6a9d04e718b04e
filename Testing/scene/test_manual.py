"""The manual's console examples, as they are written, and the views that they leave."""

import re
from pathlib import Path

import numpy as np
import pytest

from scene.helpers import named, reopen, slicer

MANUAL = "".join(page.read_text(encoding="utf-8") for page in (Path(__file__).parents[2] / "docs").glob("*.md"))
EXAMPLES = {
    name: code for code, name in re.findall(r"```python\n(from brainform.scene import (\w+)Logic.*?)```", MANUAL, re.S)
}


@pytest.fixture
def example(scene, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(name):
        names = {"slicer": slicer}
        exec(EXAMPLES[name], names)
        return names

    return run


@pytest.fixture
def view(display, logics, scene, pictures):
    from scene.views import View

    opened = View(logics)
    yield lambda name, **camera: opened.picture(pictures / f"view-{name}.png", **camera)
    opened.close()


def coloured(pixels, colour):
    """The pixels of that hue, however they are lit."""
    lengths = np.linalg.norm(pixels, axis=-1)
    return (lengths > 60) & (pixels @ colour / np.linalg.norm(colour) > 0.995 * lengths)


def test_there_is_an_example_for_each_module():
    assert set(EXAMPLES) == {"SurfaceMorph", "SkeletalFit", "SulcalDepth", "HemoParcel"}


def test_surface_morph(example, view):
    names = example("SurfaceMorph")
    logic, cortex = names["logic"], names["cortex"]
    assert names["flat"].summary["folded_triangles"] == 0
    flat = view("flat")
    assert flat[:, :500].std() > 30 and not coloured(flat, [1, 0.3, 0.1]).any()
    logic.morph(cortex, 1)
    view("inflated")
    logic.morph(cortex, 0)
    assert coloured(view("cuts", towards=(-1, 0, 0)), [1, 0.3, 0.1]).sum() > 200


def test_skeletal_fit(example, view, tmp_path):
    names = example("SkeletalFit")
    assert names["fit"].summary["dice"] > 0.95 and (tmp_path / "hippocampus.srep.json").is_file()
    spokes = view("srep", towards=(0.6, 0.2, -0.75))
    assert all(coloured(spokes, colour).sum() > 30 for colour in ([0.3, 0.85, 0.85], [0.95, 0.3, 0.25]))
    names["hippocampus"].SetDisplayVisibility(False)
    names["measured"]["object_distance"].SetDisplayVisibility(True)
    assert np.abs(view("heat", towards=(0.6, 0.2, -0.75)) - spokes).mean() > 5


def test_sulcal_depth(example, view, tmp_path):
    names = example("SulcalDepth")
    assert names["path"].summary["depth_mm"] == pytest.approx([names["depth_mm"].max()], abs=1e-3)
    lateral = view("depth")
    assert coloured(lateral, [0, 0.85, 1]).sum() > 200  # the fundi
    reopen(tmp_path)
    assert np.abs(view("reopened") - lateral).mean() < 1
    legend = slicer.vtkSlicerColorLogic.GetColorLegendDisplayNode(named("Synthetic hemisphere"))
    legend.SetVisibility(False)
    assert (view("no-legend") != lateral)[:, 500:].any(axis=-1).sum() > 1000


def test_a_view_is_not_mirrored(scene, view, tmp_path):
    """From the front, the subject's right is on the left of the picture."""
    from brainform import io
    from brainform.mesh import Surface
    from brainform.mesh._icosphere import icosphere
    from brainform.scene.logics._dropped import load_on_surface

    for name, radius, centre in (("right", 20, [40, 0, 30]), ("left", 8, [-40, 0, -30])):
        ball = icosphere(2, radius)
        io.write_surface(tmp_path / f"{name}.gii", Surface(ball.vertices + centre, ball.faces))
        load_on_surface(tmp_path / f"{name}.gii")
    lit = view("balls", towards=(0, -1, 0)).any(axis=-1)
    assert lit[:240, :320].sum() > 4 * lit[240:, 320:].sum() > 0
    assert not lit[:240, 320:].any() and not lit[240:, :320].any()


def test_hemo_parcel(example):
    names = example("HemoParcel")
    peaks_s = slicer.util.arrayFromVolume(names["responses"]["time_to_peak"])
    assert 3 < np.median(peaks_s[peaks_s > 0]) < 10
    assert named("Parcels HRFs").GetNumberOfPlotSeriesNodes() == 2
