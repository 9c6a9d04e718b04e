"""What the s-rep commands give is also there for a Python user."""

import numpy as np
import pandas as pd
import pytest

from brainform import BrainFormWarning, InputError, io, srep
from brainform.io.sreps.models import write_srep_model
from brainform.io.sreps.object import read_objects
from brainform.plotting.srep import plot_srep
from brainform.srep.correspondence import of_the_other_side
from srep.shapes import RADII, ellipsoid, grid_points

EXACT = srep.ellipsoid_srep(RADII)
ANGLES = np.linspace(0, 2 * np.pi, 80, endpoint=False)
ELLIPSE = np.column_stack([20 * np.cos(ANGLES), 8 * np.sin(ANGLES)])


@pytest.fixture(scope="module")
def flat():
    return srep.fit_outline(ELLIPSE, srep.FitOptions(steps=3))


def test_the_tables_are_those_that_the_command_writes(cli, tmp_path):
    io.write_srep(tmp_path / "a.srep.json", EXACT)
    summary = cli("srep-measure", tmp_path / "a.srep.json", "-o", tmp_path / "out").summary
    measures = srep.measure(EXACT)
    for name, table in (("spokes", measures.spokes), ("sections", measures.sections)):
        written = pd.read_csv(tmp_path / "out" / f"{name}.csv")
        if name == "spokes":
            assert set(written.pop("space")) == {"unknown"}  # only its object can tell
        pd.testing.assert_frame_equal(table, written, check_dtype=False)
    assert measures.summary == pytest.approx({name: summary[name] for name in measures.summary})
    middle = measures.sections.iloc[6]
    assert (middle.width_mm, middle.thickness_mm) == pytest.approx((20, 10))
    assert measures.comparison is None


def test_measuring_with_the_object_gives_the_fit():
    measures = srep.measure(EXACT, ellipsoid(), level=2)
    assert measures.comparison.quality.dice == measures.summary["dice"] == pytest.approx(0.966, abs=0.003)
    assert measures.summary["boundary_distance_mm"] < 0.1


def test_an_outline_is_measured_and_its_repairs_count(flat):
    measures = srep.measure(flat.srep, ELLIPSE)
    assert (measures.length_mm, measures.spokes.thickness_mm.max()) == pytest.approx((40, 16), rel=0.03)
    assert measures.summary["quality"] == "good"
    with pytest.warns(BrainFormWarning, match="poor fit: in pieces"):
        assert srep.measure(flat.srep, srep.Outline(ELLIPSE, ("in pieces",))).summary["quality"] == "poor"


@pytest.mark.parametrize("function", [srep.measure, plot_srep])
def test_solids_and_outlines_do_not_mix(flat, function):
    with pytest.raises(InputError, match="the object is an outline"):
        function(EXACT, ELLIPSE)
    with pytest.raises(InputError, match="the object is a solid"):
        function(flat.srep, ellipsoid())


def test_each_object_of_an_image_is_fitted_and_a_speck_is_skipped(tmp_path):
    data = 17 * (np.linalg.norm(grid_points((46, 22, 14)) / (20, 8, 4), axis=-1) < 1).astype(np.uint8)
    data[1:3, 1:3, 1:3] = 9
    io.write_image(tmp_path / "labels.nii", io.Image(data, np.eye(4)))
    objects = read_objects(tmp_path / "labels.nii", names={9: "speck", 17: "Left/Body"})
    assert list(objects) == ["speck", "Left_Body"] and "speck" in objects
    with pytest.warns(BrainFormWarning, match="speck: not fitted"):
        result = srep.fit_each(objects)
    assert [(x.code, x.items) for x in result.diagnostics] == [("object-not-fitted", ("speck",))]
    assert list(result.table.index) == ["Left_Body"] and result.table.loc["Left_Body", "dice"] > 0.95
    assert srep.measure(result.fits["Left_Body"].srep).length_mm == pytest.approx(40, rel=0.05)


def test_a_template_of_the_wrong_kind_stops_every_fit(flat):
    with pytest.raises(InputError, match=r"^egg: the template is the 2D s-rep"):
        srep.fit_each({"egg": ellipsoid()}, templates={"egg": flat.srep})
    with pytest.raises(InputError, match=r"^oval: the template is the s-rep of a solid"):
        srep.fit_each({"oval": ELLIPSE}, templates={"oval": EXACT})
    with pytest.raises(InputError, match="no objects"):
        srep.fit_each({})


@pytest.mark.parametrize("mirrored", [[], [0], [1, 4], [1, 2, 5]])
def test_the_smaller_side_of_a_cohort_is_marked(fitted, mirrored):
    rng, one = np.random.default_rng(0), fitted.srep
    cohort = [srep.SRep(one.bases + rng.normal(0, 0.1, one.bases.shape), one.spokes) for _ in range(6)]
    cohort = [subject.mirrored() if k in mirrored else subject for k, subject in enumerate(cohort)]
    assert list(np.flatnonzero(of_the_other_side(cohort))) == mirrored


@pytest.mark.slow
def test_pictures_show_every_spoke_at_its_true_size(fitted, flat):
    for given, model, panels in (
        (fitted, fitted.srep, 4),
        (EXACT, EXACT, 2),
        (flat, flat.srep, 1),
        (flat.srep, flat.srep, 1),
    ):
        figure = plot_srep(given, level=1)
        drawn = [
            x for lines in figure.axes[0].collections if "spokes" in lines.get_label() for x in lines.get_segments()
        ]
        assert (len(figure.axes), len(drawn)) == (panels, model.spokes.size // 3)
        length = np.linalg.norm(model.tips.reshape(-1, 1, 3) - model.tips.reshape(-1, 3), axis=-1).max()
        assert np.ptp(np.array(drawn)[..., 0]) == pytest.approx(length, rel=0.05)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_model_needs_a_known_part(tmp_path):
    with pytest.raises(InputError, match="`part` is 'skin'"):
        write_srep_model(tmp_path / "a.vtk", EXACT, "skin")
