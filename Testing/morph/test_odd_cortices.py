"""Surfaces and atlases that are ordinary to users, and were not to the commands."""

import nibabel as nib
import numpy as np
import pytest

from brainform import io, morph
from brainform.mesh import Surface
from brainform.mesh.surface import face_areas
from morph_shapes import assert_covers_once, assert_one_to_one, coarse_cortex
from study.cohorts import read_rows

pytestmark = pytest.mark.slow

LEFT, RIGHT = coarse_cortex("white_left"), coarse_cortex("white_right")


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_one_of_two_hemispheres_is_chosen_by_its_place(cli, refused):
    io.write_surface(
        "both.gii", Surface(np.vstack([RIGHT.vertices, LEFT.vertices]), np.vstack([RIGHT.faces, LEFT.faces + 2562]))
    )
    for command, check in (("flatten", assert_one_to_one), ("sphere", assert_covers_once)):
        assert "--hemi left" in refused(command, "both.gii", "-o", "out.gii")
        assert cli(command, "both.gii", "--hemi", "left", "-o", "out.gii").summary["warnings"] == []
        written = io.read_surface("out.gii")
        check(written)
        assert written.faces.min() >= 2562 and len(written.vertices) == 2 * 2562


@pytest.mark.parametrize("command", ["inflate", "sphere", "flatten"])
def test_a_mesh_that_repeats_its_vertices_is_closed(cli, command):
    soup = Surface(LEFT.vertices[LEFT.faces].reshape(-1, 3), np.arange(LEFT.faces.size).reshape(-1, 3))
    written = []
    for name, surface in (("soup", soup), ("whole", LEFT)):
        io.write_surface(f"{name}.ply", surface)
        assert cli(command, f"{name}.ply", "-o", f"{name}.gii").summary["warnings"] == []
        written.append(io.read_surface(f"{name}.gii"))
    assert np.array_equal(written[0].faces % 3, np.tile([0, 1, 2], (len(written[0].faces), 1)))
    assert face_areas(written[0]).min() > 0 and face_areas(written[0]).sum() == pytest.approx(
        face_areas(written[1]).sum(), rel=0.03
    )
    assert cli("distortion", "soup.ply", "soup.gii").summary["folded_triangles"] == 0


def test_a_wall_from_geometry_is_doubted_on_a_small_brain(cli):
    io.write_surface("lh.white", Surface(LEFT.vertices * 0.4, LEFT.faces))
    assert "medial wall is doubtful" in cli("cut", "lh.white", "-o", "cut.3d").summary["warnings"][0]


def test_a_partial_atlas_does_not_shrink_the_cortex(cli, tmp_path):
    io.write_surface("lh.white", LEFT)
    io.write_annot("lh.front.annot", io.Annot(1 * (LEFT.vertices[:, 1] > 0), ("unknown", "front"), 9 * np.eye(2, 3)))
    summary = cli("sulci", "lh.white", "--annot", "lh.front.annot", "-o", "out").summary
    assert summary["area_mm2"] == pytest.approx(face_areas(LEFT).sum()) and "--cortex" in summary["warnings"][0]
    assert [row["region"] for row in read_rows(tmp_path / "out/regions.csv")] == ["front"]


def test_a_range_of_labels_may_have_gaps_and_landmarks_from_an_image_are_doubted(cli, refused):
    x, y, z = np.mgrid[-14:15, -14:15, -14:15]
    nib.save(
        nib.Nifti1Image(((x**2 + y**2 + z**2 < 120) * np.where(x > 0, 1001, 1003)).astype("i2"), np.eye(4)), "a.nii"
    )
    whole = cli("sulci", "a.nii", "--label", 1001, 1003, "-o", "whole").summary
    ranged = cli("sulci", "a.nii", "--label", 1001, 1002, 1003, "-o", "ranged").summary
    assert ranged["area_mm2"] == whole["area_mm2"] and "no label 1002" in ranged["warnings"][0]
    assert "cannot be compared" in whole["warnings"][0]
    assert "no label 1002" in refused("depth", "a.nii", "--label", 1001, 1002, "-o", "d.gii")


@pytest.mark.filterwarnings("ignore::brainform.BrainFormWarning")
@pytest.mark.parametrize("order", [0, 1])
def test_the_coarsest_meshes_end_in_no_traceback(cli, order):
    ball = morph.icosphere(order)
    io.write_surface("lh.white", Surface(ball.vertices * [0.3, 0.7, 0.5], ball.faces))
    io.write_surface("lh.sphere", ball)
    io.write_overlay("lh.x", ball.vertices[:, 0], ball)
    for arguments in (
        ["flatten", "lh.white"],
        ["register", "lh.sphere", "--surface", "lh.white", "--template", "."],
        ["resample", "lh.x", "--sphere", "lh.sphere", "--ico", 0, "--method", "sum"],
    ):
        assert cli(*arguments, "-o", "out/a.gii").status in (0, 2)
    assert cli("cortex", ".", "--hemi", "left", "-o", f"../cortex{order}").status in (0, 2)
    assert cli("figure", "lh.x", "--cortex", ".", "-o", "a.png").status == 0
