"""A map's quantity, side, mesh, timing and missing values, from the writer to the reader."""

import json
import subprocess
from pathlib import Path

import nibabel as nib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nibabel import cifti2, gifti

from brainform import BrainFormWarning, InputError, allow, io, mesh, morph
from brainform.io.overlays.contents import sides_of
from brainform.io.overlays.cortex import cortex_of
from brainform.io.overlays.regions import on_surface
from brainform.io.overlays.stored import read_maps
from brainform.io.surfaces.frame import on_side, side_by_name
from brainform.mesh import Surface
from brainform.mesh.fingerprint import is_other_mesh
from brainform.utils.quantity import Quantity, guess_quantity, quantity_by_name
from morph_shapes import cortex, random_ball, waves

BALL = morph.icosphere(3)
LEFT, RIGHT = on_side(BALL, "left"), on_side(BALL, "right")
VALUES = np.abs(BALL.vertices[:, 0]) / 101 + 0.001
STATING = ["x.shape.gii", "x.dscalar.nii", "x.vtk", "x.vtp"]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def renumbered(surface, seed=0):
    order = np.random.default_rng(seed).permutation(len(surface.vertices))
    return Surface(surface.vertices[order], np.argsort(order)[surface.faces])


def save_series(name, series, **meta):
    arrays = [gifti.GiftiDataArray(each.astype("f4"), "time series", meta=meta) for each in series.T]
    nib.save(nib.GiftiImage(darrays=arrays), name)


@pytest.mark.parametrize("name", STATING)
@pytest.mark.parametrize("quantity", [Quantity("p"), Quantity(unit="1/mm"), Quantity("effect", "mm per year")])
def test_a_file_states_its_quantity_and_side_whatever_its_name(name, quantity):
    io.write_overlay(name, VALUES, RIGHT, "thickness", quantity=quantity)
    assert (read_maps(name, BALL).quantity, sides_of(name)) == (quantity, ["right"])
    with pytest.raises(InputError, match="hemispheres differ"):
        io.read_overlay(name, LEFT)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("lh.thickness.p_fwe.shape.gii", "p"),
        ("lh.thickness.p.fwhm10.mgh", "p"),
        ("lh.thickness.r.shape.gii", "r"),
        ("lh.thickness.hedges_g.shape.gii", "Hedges' g"),
        ("lh.thickness.slope.shape.gii", "effect"),
        ("lh.thickness.difference.shape.gii", "mm"),
        ("S1200.R.thickness_MSMAll.32k_fs_LR.shape.gii", "mm"),
        ("sub-p_hemi-R_curv.shape.gii", "1/mm"),
        ("sub-01_contrast-faces_stat-z_statmap.nii.gz", "z"),
        ("thresh_zstat1.nii.gz", "z"),
        ("spmT_0001_p_0.05.nii", "t"),
        ("tbss_tfce_corrp_tstat1.nii.gz", "1 - p"),
        ("palm_dpv_tstat_fwep.gii", "p"),
        ("neg_log10_p.gii", "-log10 p"),
        ("sig.mgh", "-log10 p"),
        ("lh.aparc.mgz", "labels"),
        ("bold_smoothed_6_mm.nii", ""),
        ("myelin.R.func.gii", ""),
    ],
)
def test_other_programs_names_tell_a_quantity(name, expected):
    assert str(quantity_by_name(name)) == expected


def test_an_intent_counts_before_a_name_and_values_can_rule_a_name_out():
    nib.save(nib.GiftiImage(darrays=[gifti.GiftiDataArray(VALUES.astype("f4"), "p value")]), "thickness.gii")
    assert read_maps("thickness.gii", BALL).quantity == Quantity("p")
    assert not guess_quantity(3 * VALUES, "x.p.gii").is_known
    assert not guess_quantity(VALUES, "aparc.mgh").is_known


@given(st.integers(0, 10**6))
def test_a_fingerprint_knows_its_mesh_in_any_form_and_no_other(seed):
    ball, rng = random_ball(400, seed), np.random.default_rng(seed)
    shuffled = rng.permuted(rng.permutation(ball.faces), axis=1)
    assert Surface(ball.vertices, shuffled).fingerprint == ball.fingerprint
    heights = ball.vertices[ball.faces] @ rng.normal(size=3)
    for kept in (heights.min(axis=1) > 0, heights.min(axis=1) * heights.max(axis=1) > 0):  # a patch, and a cut
        assert not is_other_mesh(ball.fingerprint, ball.faces[kept], 400)
        assert not is_other_mesh(Surface(ball.vertices, ball.faces[kept]).fingerprint, ball.faces, 400)
    assert is_other_mesh(ball.fingerprint, renumbered(ball, seed).faces, 400)


def test_quadrangles_may_be_split_either_way():
    corners = np.arange(400).reshape(20, 20)
    a, b, c, d = (x.ravel() for x in (corners[:-1, :-1], corners[:-1, 1:], corners[1:, 1:], corners[1:, :-1]))
    one, other = np.vstack([np.c_[a, b, c], np.c_[a, c, d]]), np.vstack([np.c_[a, b, d], np.c_[b, c, d]])
    assert not is_other_mesh(Surface(np.zeros((400, 3)), one).fingerprint, other, 400)


@pytest.mark.parametrize("name", [*STATING, "x.label.gii", "x.dlabel.nii"])
def test_values_of_another_numbering_are_refused(name):
    if "label" in name:
        io.write_annot(name, on_surface(io.Annot((VALUES > 0.5) * 1, ("a", "b"), np.eye(2, 3) * 9), LEFT))
    else:
        io.write_overlay(name, VALUES, LEFT)
    assert len(io.read_overlay(name, Surface(BALL.vertices, BALL.faces[::-1, ::-1]))) == 642
    with pytest.raises(InputError, match="another mesh"):
        io.read_overlay(name, renumbered(BALL))
    with allow("mesh-mismatch"), pytest.warns(BrainFormWarning, match="another mesh"):
        io.read_overlay(name, renumbered(BALL))


@pytest.mark.slow
def test_a_file_that_names_no_mesh_is_told_by_its_speckle():
    fsaverage, regular = cortex("sphere_left"), morph.icosphere(5)
    for own, other in ((fsaverage, regular), (regular, fsaverage)):
        smooth = waves(own.vertices / 100, 0, 6)
        for values in (smooth, np.digitize(smooth, [-1, 0, 1]) + 1):
            nib.freesurfer.write_morph_data("x", values)
            assert len(io.read_overlay("x", own)) == 10242
            with pytest.raises(InputError, match="speckle"):
                io.read_overlay("x", other)
    numbers, noise = np.arange(10242), np.random.default_rng(0).normal(size=10242)
    periodic = [numbers % 7, numbers % 36, numbers % 100, numbers % 200, np.sin(numbers)]
    for values in (noise, numbers, *periodic, numbers // 500, numbers < 642, smooth * (numbers < 2562)):
        nib.freesurfer.write_morph_data("x", values.astype(float))
        assert len(io.read_overlay("x", regular)) == 10242


def test_a_label_is_told_by_its_coordinates():
    ball = morph.icosphere(4)
    cap = np.flatnonzero(ball.vertices[:, 2] > 70)
    for points, is_telling in ((ball.vertices[cap], True), (np.zeros((len(cap), 3)), False)):
        np.savetxt("cap.label", np.c_[cap, points, 0 * cap], "%d %f %f %f %f", header=f"#\n{len(cap)}", comments="")
        assert io.read_overlay("cap.label", ball).sum() == len(cap)
        if is_telling:
            with pytest.raises(InputError, match="another mesh"):
                io.read_overlay("cap.label", renumbered(ball))
        else:
            assert io.read_overlay("cap.label", renumbered(ball)).sum() == len(cap)


def test_surfaces_of_two_sides_or_numberings_never_meet():
    template = morph.Template(RIGHT, sulc=VALUES)
    for call in (
        lambda: morph.resample(VALUES, morph.sphere(LEFT), RIGHT),
        lambda: morph.register(LEFT, VALUES, RIGHT, VALUES),
        lambda: morph.register_to_template(BALL, LEFT, template),
        lambda: morph.distortion(RIGHT, morph.inflate(LEFT).surface),
        lambda: morph.cut(LEFT, morph.CutOptions(hemi="right")),
        lambda: mesh.thickness(mesh.repair(LEFT).surface, RIGHT),
    ):
        with pytest.raises(InputError, match="hemispheres differ"):
            call()
    with pytest.raises(InputError, match="another mesh"):
        mesh.thickness(BALL, renumbered(BALL))


def test_a_symmetry_study_carries_values_to_the_other_side(cli, refused):
    io.write_surface("lh.sphere", BALL)
    io.write_surface("rh.sphere", BALL)
    io.write_overlay("lh.x", VALUES, BALL)
    given = ["resample", "lh.x", "--sphere", "lh.sphere", "--target", "rh.sphere", "-o", "y.shape.gii"]
    assert "--allow hemisphere-mismatch" in refused(*given)
    assert cli(*given, "--allow", "hemisphere-mismatch").summary["warnings"]
    assert sides_of("y.shape.gii") == ["right"]


def test_a_file_whose_name_and_metadata_disagree_is_refused():
    io.write_overlay("x.shape.gii", VALUES, LEFT)
    with pytest.raises(InputError, match="named for the other"):
        io.read_overlay(Path("x.shape.gii").rename("rh.x.shape.gii"), BALL)


def test_a_workbench_metric_named_as_labels_is_a_mask():
    table, label = gifti.GiftiLabelTable(), gifti.GiftiLabel(0, 1, 1, 1, 0)
    label.label = "???"
    table.labels.append(label)
    array = gifti.GiftiDataArray((VALUES > 0.2).astype("f4"), "normal")
    nib.save(nib.GiftiImage(darrays=[array], labeltable=table), "mask.label.gii")
    assert np.array_equal(cortex_of(Path("mask.label.gii"), BALL), VALUES > 0.2)
    assert np.array_equal(io.read_annot("mask.label.gii", BALL).cortex(), VALUES > 0.2)


def test_a_quantity_and_missing_values_pass_through_every_conversion(cli):
    values = np.where(BALL.vertices[:, 2] > 80, np.nan, VALUES)
    io.write_surface("ball.gii", BALL)
    io.write_overlay("x.shape.gii", values, LEFT, quantity=Quantity("r"))
    steps = [[a, "--surface", "ball.gii", "-o", b] for a, b in zip(STATING[:2], STATING[1:])]
    for step in [*steps, ["x.vtk", "-o", "x.vtp"], ["x.vtp", "-o", "y.func.gii"]]:
        assert cli("convert", *step).summary["warnings"] == []
    cli("resample", "y.func.gii", "--sphere", "ball.gii", "--ico", 3, "-o", "z.gii")
    back = read_maps("z.gii", BALL)
    assert (back.quantity, back.structure) == (Quantity("r"), "CortexLeft")
    np.testing.assert_allclose(back.values, values, atol=1e-5)
    for name in ("a.csv", "a.tsv", "a.txt", "a.1D", "a.mgz", "lh.a"):
        cli("convert", "x.shape.gii", "--surface", "ball.gii", "-o", name)
        np.testing.assert_allclose(io.read_overlay(name, BALL), values, atol=1e-6)


def test_values_without_their_surface_are_refused_with_the_flag(refused):
    io.write_overlay("x.shape.gii", VALUES, BALL)
    assert "--surface" in refused("convert", "x.shape.gii", "-o", "x.vtk")


def test_an_unlabelled_vertex_never_becomes_the_region_whose_key_is_zero():
    labels = np.arange(642) % 3 - 1
    io.write_annot("x.annot", io.Annot(labels, ("V1", "V2"), np.eye(2, 3) * 9))
    np.testing.assert_array_equal(io.read_overlay("x.annot", BALL), np.where(labels < 0, np.nan, labels))


@pytest.mark.parametrize(("step_s", "start_s"), [(0.72, 10.0), (60.0, -4.0)])
def test_timing_passes_through_every_conversion(cli, step_s, start_s):
    axes = cifti2.SeriesAxis(start_s, step_s, 3), cifti2.BrainModelAxis.from_surface(np.arange(642), 642, "CortexLeft")
    cifti2.Cifti2Image(BALL.vertices.T.astype("f4"), axes).to_filename("a.dtseries.nii")
    io.write_surface("ball.gii", BALL)
    names = ["a.dtseries.nii", "b.func.gii", "c.vtk", "d.dscalar.nii", "e.vtp", "f.dtseries.nii"]
    for source, output in zip(names, names[1:]):
        assert cli("convert", source, "--surface", "ball.gii", "-o", output).summary["warnings"] == []
    written = nib.load(names[-1])
    assert (written.header.get_axis(0).step, written.header.get_axis(0).start) == (step_s, start_s)
    np.testing.assert_allclose(written.get_fdata().T, BALL.vertices, atol=1e-4)
    assert "first scan" in cli("convert", names[0], "--surface", "ball.gii", "-o", "g.mgz").summary["warnings"][0]
    assert nib.load("g.mgz").header["tr"] == pytest.approx(1000 * step_s)
    assert read_maps("g.mgz", BALL).frames.tr_s == pytest.approx(step_s)


def test_a_tr_comes_from_freesurfer_a_sidecar_or_the_user_and_is_never_invented(cli, refused):
    io.write_surface("lh.sphere", BALL)
    given = ["resample", "x.func.gii", "--sphere", "lh.sphere", "--ico", 2, "-o", "y.dtseries.nii"]

    def step_s(*more):
        assert cli(*given, *more).status == 0
        return nib.load("y.dtseries.nii").header.get_axis(0).step

    save_series("x.func.gii", BALL.vertices, TimeStep="0.000000")
    assert ".dscalar.nii" in refused(*given)
    assert step_s("--tr", 3) == 3
    save_series("x.func.gii", BALL.vertices, TimeStep="1500.000000")
    assert step_s() == 1.5
    save_series("x.func.gii", BALL.vertices)
    Path("x.json").write_text(json.dumps({"RepetitionTime": 0.8}))
    assert step_s() == 0.8


@pytest.mark.slow
@pytest.mark.parametrize("name", ["x.shape.gii", "x.dscalar.nii", "x.dtseries.nii"])
def test_workbench_opens_what_states_its_meaning(system_program, name):
    io.write_overlay(name, BALL.vertices, LEFT, quantity=Quantity("t"), tr=2)
    printed = subprocess.run([system_program("wb_command"), "-file-information", name], capture_output=True, check=True)
    assert b"CortexLeft" in printed.stdout and not printed.stderr


@pytest.mark.slow
def test_what_workbench_computes_from_a_p_map_is_no_longer_one(system_program):
    io.write_overlay("x.dscalar.nii", VALUES, LEFT, quantity=Quantity("p"))
    command = [system_program("wb_command"), "-cifti-math", "1 - x", "y.dscalar.nii", "-var", "x", "x.dscalar.nii"]
    subprocess.run(command, capture_output=True, check=True)
    assert not read_maps("y.dscalar.nii", BALL).quantity.is_known


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("lh.age.1-p.mgh", "1-p"),
        ("one_minus_p.nii", "1-p"),
        ("run_1_p.nii", "p"),
        ("palm_dpv_tstat_mcfwep_c2.gii", "p"),
        ("lh.thickness.qvalues.gii", "p"),
        ("age.p.R.32k_fs_LR.func.gii", "p"),
        ("TFCE_log_pFWE_0002.gii", "log_p"),
        ("sig_zstat3.nii.gz", "z"),
        ("thickness.r.L.func.gii", "r"),
        ("rh.thickness_T.mgh", "t"),
        ("rh.thickness_rank.mgh", "number"),
        ("rh.depth.n.shape.gii", "number"),
    ],
)
def test_a_statistic_is_not_taken_for_its_measure_or_its_complement(name, kind):
    assert quantity_by_name(name) == Quantity(kind)


def test_a_mask_is_not_the_map_that_it_is_named_for():
    assert not guess_quantity(1.0 * (VALUES > 0.5), "lh.p_fwe_mask.gii").is_known
    assert guess_quantity(VALUES, "lh.p_fwe_in_mask.gii") == Quantity("p")


@pytest.mark.parametrize(
    ("name", "side"),
    [
        ("rh.lh_tapping.mgh", "right"),
        ("sub-04_task-rh_hemi-L_bold.func.gii", "left"),
        ("motor_lh.R.func.gii", "right"),
        ("sub-lh_white.surf.gii", None),
        ("white_lh.gii", "left"),
    ],
)
def test_a_condition_or_a_subject_does_not_hide_the_side(name, side):
    assert side_by_name(name) == side


def test_a_functional_map_may_be_named_for_the_other_hand():
    io.write_overlay("t_lh.func.gii", VALUES, RIGHT)
    assert read_maps("t_lh.func.gii", BALL).structure == "CortexRight"
    with pytest.raises(InputError, match="named for the other"):
        io.write_overlay("lh.t.func.gii", VALUES, RIGHT)


def test_an_effect_planted_in_a_range_of_vertices_is_not_of_another_mesh():
    ball = morph.icosphere(5)
    values = np.random.default_rng(3).normal(size=10242) + 3.0 * (np.arange(10242) < 3000)
    np.savetxt("planted.txt", values)
    np.testing.assert_allclose(io.read_overlay("planted.txt", ball), values, atol=1e-6)


@pytest.mark.parametrize(
    ("stated", "values", "name", "kind"),
    [
        ("z", VALUES, "pvals.func.gii", "p"),
        ("p", 9 * VALUES, "logp.func.gii", "log_p"),
        ("t", VALUES, "t_sig.gii", "t"),
    ],
)
def test_metadata_that_another_program_kept_give_way_to_the_values_and_the_name(stated, values, name, kind):
    io.write_overlay("first.func.gii", VALUES, BALL, quantity=Quantity(stated))
    image = nib.load("first.func.gii")
    image.darrays[0].data = values.astype("f4")
    image.to_filename(name)
    assert read_maps(name, BALL).quantity == Quantity(kind)


def test_a_maps_old_name_gives_way_too():
    nib.save(nib.GiftiImage(darrays=[gifti.GiftiDataArray(VALUES.astype("f4"), meta={"Name": "zstat1"})]), "p_unc.gii")
    assert read_maps("p_unc.gii", BALL).quantity == Quantity("p")
