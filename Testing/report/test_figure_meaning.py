"""Figures by what their maps are: their space, side, mesh and quantity."""

import nibabel as nib
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from brainform import BrainFormWarning, InputError, collect_diagnostics, io, morph
from brainform.mesh import Surface
from brainform.plotting import plot_cortex
from brainform.plotting.anatomy import figure_sides
from brainform.plotting.cortex import draw_cortex
from brainform.plotting.figure_options import FigureOptions
from brainform.plotting.surface_maps import surface_maps
from brainform.utils.quantity import Quantity
from morph_shapes import cortex

BALL = morph.icosphere(3)
HEIGHT = BALL.vertices[:, 2] / 100
MNI = nib.affines.from_matvec(5 * np.eye(3), (-90, -126, -72))
MNI_Y = io.Image(5.0 * np.indices((37, 44, 37))[1] - 126, MNI)


@pytest.fixture(scope="module")
def balls(tmp_path_factory):
    folder = tmp_path_factory.mktemp("balls")
    for prefix in ("lh", "rh"):
        io.write_surface(folder / f"{prefix}.inflated", BALL)
    return folder


def on_cortex(folder, *items, **options):
    return surface_maps(items, figure_sides(folder, "both", None, lambda: None), FigureOptions(**options))


def draw(folder, *items, **options):
    return draw_cortex(folder, items, FigureOptions(dpi=60, **options))


def write(path, values):
    path.parent.mkdir(exist_ok=True)
    nib.save(nib.GiftiImage(darrays=[nib.gifti.GiftiDataArray(np.float32(values))]), path)
    return path


def painted_heights(figure):
    """The heights in the first view, from 0 to 1, of its coloured pixels."""
    pixels = np.asarray(figure.axes[0].images[0].get_array(), int)[..., :3]
    return np.nonzero(np.ptp(pixels, axis=-1) > 25)[0] / len(pixels)


PAIRS = [
    ("lh.a.gii", "rh.a.gii"),
    ("again/lh.a.gii", "again/rh.a.gii"),
    ("sub-1_hemi-L_b.func.gii", "sub-1_hemi-R_b.func.gii"),
    ("one/7.L.c.shape.gii", "other/7.R.c.shape.gii"),
    ("lh.left_hand.gii", "rh.left_hand.gii"),
    ("lh.right_hand.gii", "rh.right_hand.gii"),
]


@settings(max_examples=8)
@given(st.permutations([name for pair in PAIRS for name in pair]))
def test_hemispheres_pair_up_by_name_in_any_order(balls, order):
    for number, pair in enumerate(PAIRS, 1):
        for name in pair:
            write(balls / name, np.full(642, number + 0.5))
    maps = on_cortex(balls, *(balls / name for name in order))
    assert sorted((each.values["left"][0], each.values["right"][0]) for each in maps) == [
        (k + 1.5,) * 2 for k in range(6)
    ]


def test_hemispheres_of_different_maps_stay_apart(balls, tmp_path):
    maps = on_cortex(balls, write(tmp_path / "lh.a.gii", HEIGHT), write(tmp_path / "rh.b.gii", HEIGHT))
    assert [(each.name, *each.values) for each in maps] == [("a", "left"), ("b", "right")]


def test_values_and_regions_of_another_mesh_or_side_are_refused(balls, tmp_path):
    order = np.random.default_rng(0).permutation(642)
    other = Surface(BALL.vertices[order], np.argsort(order)[BALL.faces])
    io.write_overlay(tmp_path / "lh.a.func.gii", HEIGHT[order], other)
    with pytest.raises(InputError, match="another mesh"):
        on_cortex(balls, tmp_path / "lh.a.func.gii")
    io.write_annot(
        tmp_path / "rh.a.annot", io.Annot(1 * (HEIGHT > 0), ("low", "high"), np.array([[9, 0, 0], [0, 9, 0]]))
    )
    regions = io.read_annot(tmp_path / "rh.a.annot", BALL)
    assert list(on_cortex(balls, regions)[0].values) == ["right"]
    with pytest.raises(InputError, match="hemispheres differ"):
        on_cortex(balls, {"left": regions})


@pytest.mark.parametrize(
    ("name", "high", "low", "options"),
    [
        ("lh.thickness.p_fwe.gii", 0.002, 1, {"threshold": 0.01}),
        ("lh.thickness.p.gii", 0.05, 0.051, {}),
        ("lh.pvalues.gii", 0.01, 0, {}),
        ("lh.p_fdr.gii", 0.01, 0.5, {"threshold": 3.1, "limit": 8}),
        ("lh.a_tfce_corrp_tstat1.gii", 0.99, 0.5, {"threshold": 0.95}),
        ("lh.a.gii", 0.01, 0.5, {"quantity": "p"}),
        ("lh.a.gii", 0.01, 0.5, {"unit": "p", "threshold": 0.05, "limit": 1e-4}),
    ],
)
def test_only_small_p_is_painted(balls, tmp_path, name, high, low, options):
    figure, summary = draw(balls, write(tmp_path / name, np.where(HEIGHT > 0.5, high, low)), **options)
    assert summary["vertices_above_threshold"] == np.sum(HEIGHT > 0.5)
    assert painted_heights(figure).min() == pytest.approx(0.75, abs=0.05) and figure.axes[1].get_title() == "p"


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("thickness", "thickness (mm)"),
        ("curv", "curvature (1/mm)"),
        ("thickness.t", "t"),
        ("thickness.r", "r"),
        ("thickness.F", "F"),
        ("depth.hedges_g", "Hedges' g"),
        ("thickness.eta_squared", "eta squared"),
        ("myelin", "myelin"),
    ],
)
def test_only_a_length_is_labelled_in_millimetres(balls, tmp_path, name, label):
    figure = plot_cortex(balls, write(tmp_path / f"lh.{name}.shape.gii", 0.5 + HEIGHT / 3), dpi=50)
    assert figure.axes[1].get_title() == label


def test_what_a_file_states_counts_before_its_name(balls, tmp_path):
    io.write_overlay(tmp_path / "lh.thickness.gii", HEIGHT, BALL, quantity=Quantity("r"))
    assert plot_cortex(balls, tmp_path / "lh.thickness.gii", dpi=50).axes[1].get_title() == "r"


def test_the_zeros_of_a_thresholded_overlay_are_not_painted_but_those_of_a_mask_are(balls):
    thresholded = {"left": 6 * HEIGHT * (HEIGHT > 0.5)}
    assert painted_heights(draw(balls, thresholded).figure).min() > 0.7
    assert painted_heights(draw(balls, thresholded, keep_zeros=True).figure).min() < 0.1
    assert painted_heights(draw(balls, {"left": HEIGHT > 0.5}).figure).min() < 0.1


def write_subject(folder, name, scale, kinds=("white", "pial", "inflated")):
    for kind in kinds:
        surface = cortex(f"{'infl' if kind == 'inflated' else kind}_left")
        io.write_surface(folder / name.format(kind), Surface(scale * surface.vertices, surface.faces))
    return folder


@pytest.mark.slow
def test_a_normalised_image_is_drawn_through_the_registration_or_refused(tmp_path):
    subject = write_subject(tmp_path / "bert", "surf/lh.{}", 0.85)
    for unregistered in (subject, io.read_subject(subject, hemi="left")):
        with pytest.raises(InputError, match="in MNI152 space, but the surface is in a subject's own space"):
            plot_cortex(unregistered, MNI_Y)
    own = on_cortex(subject, MNI_Y, image_space="native")[0].values["left"]
    middle = (cortex("white_left").vertices + cortex("pial_left").vertices) / 2
    np.testing.assert_allclose(own, 0.85 * middle[:, 1], atol=1e-3)
    write_subject(subject, "surf/lh.{}.reg", 1, ["sphere"])
    for registered in (subject, io.read_subject(subject, hemi="left")):
        (carried,) = on_cortex(registered, MNI_Y)
        np.testing.assert_allclose(carried.values["left"], middle @ [0.0146, 1.0009, -0.0024] + 1.5496, atol=0.02)
    assert draw(subject, MNI_Y).summary["image_space"] == "MNI152"


def test_the_hcp_has_surfaces_of_its_own_in_mni_space(tmp_path):
    for space, scale in (("T1w", 0.85), ("MNINonLinear", 0.98)):
        write_subject(tmp_path, f"{space}/Native/7.L.{{}}.native.surf.gii", scale)
    middle = (cortex("white_left").vertices + cortex("pial_left").vertices) / 2
    np.testing.assert_allclose(on_cortex(tmp_path, MNI_Y)[0].values["left"], 0.98 * middle[:, 1], atol=1e-3)


def test_cifti_is_drawn_on_the_subjects_mesh_of_its_size(tmp_path):
    write_subject(tmp_path, "sub-1/anat/sub-1_hemi-L_{}.surf.gii", 0.9)
    io.write_surface(tmp_path / "sub-1/anat/sub-1_hemi-L_space-fsLR_den-32k_midthickness.surf.gii", BALL)
    places = nib.cifti2.BrainModelAxis.from_surface(np.arange(642), 642, "CortexLeft")
    nib.save(nib.Cifti2Image(HEIGHT[None], (nib.cifti2.ScalarAxis(["a"]), places)), tmp_path / "a.dscalar.nii")
    summary = draw(tmp_path / "sub-1", tmp_path / "a.dscalar.nii", threshold=0.6).summary
    assert summary["vertices_above_threshold"] == np.sum(np.abs(HEIGHT) > 0.6)


def test_a_guess_that_an_image_holds_labels_is_told(tmp_path):
    subject, steps = write_subject(tmp_path, "lh.{}", 1), io.Image((MNI_Y.data + 200) // 50, MNI)
    with pytest.warns(BrainFormWarning, match="looks like labels"):
        assert on_cortex(subject, steps)[0].palettes
    with collect_diagnostics() as told:
        assert on_cortex(subject, steps, quantity="labels")[0].palettes
        assert not on_cortex(subject, steps, quantity="number")[0].palettes
    assert {each.severity for each in told} == {"note"}
