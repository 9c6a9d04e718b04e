import subprocess

import nibabel as nib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nibabel import cifti2

from brainform import io, morph
from brainform.mesh import Surface
from brainform.mesh.surface import face_areas, vertex_areas
from morph_shapes import assert_one_to_one, cortex, random_ball, waves


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@given(st.integers(0, 10**6))
def test_resampling_is_exact_on_the_same_mesh_and_close_on_another(seed):
    source, target = random_ball(2000, seed), morph.icosphere(3)
    values = np.random.default_rng(seed).normal(size=(2000, 2))
    assert np.allclose(morph.resample(values, source, source), values, atol=1e-6)
    interpolated = morph.resample(source.vertices, source, target, method="interpolate")
    assert np.abs(100 * interpolated - target.vertices).max() < 2


def test_labels_are_never_mixed():
    source, target = random_ball(5000, 1), morph.icosphere(4)
    octants = [10 * ((sphere.vertices > 0) @ [1, 2, 4]) for sphere in (source, target)]
    carried = morph.resample(octants[0], source, target, labels=True)
    assert set(carried) == set(octants[0])
    assert (carried == octants[1])[np.abs(target.vertices).min(axis=1) > 8].all()


@pytest.mark.slow
@given(st.integers(0, 10**6), st.sampled_from([300, 2000, 9000]))
def test_the_methods_area_and_sum_conserve(seed, count):
    source, target, rng = random_ball(count, seed), random_ball(2000, seed + 1), np.random.default_rng(seed)
    values, areas = rng.uniform(1, 2, (2, count))
    carried = morph.resample(areas, source, target, method="sum")
    assert carried.sum() == pytest.approx(areas.sum())
    assert morph.resample(values, source, target, method="area", areas=areas) @ carried == pytest.approx(values @ areas)
    means = morph.resample(values, source, target, method="area")
    assert values.min() <= means.min() and means.max() <= values.max()
    averages = np.average(means, weights=vertex_areas(target)), np.average(values, weights=vertex_areas(source))
    assert averages[0] == pytest.approx(averages[1], rel=2e-3)


def test_going_coarser_averages_by_default(cli):
    fine, coarse = morph.icosphere(6), morph.icosphere(3)
    noise = np.random.default_rng(0).normal(size=len(fine.vertices))
    io.write_surface("sphere.gii", fine)
    io.write_overlay("x.gii", np.where(fine.vertices[:, 2] > 80, np.nan, fine.vertices[:, 0] / 100 + noise), fine)
    given = ["resample", "x.gii", "--sphere", "sphere.gii", "--ico", 3, "-o", "y.gii"]
    cli(*given, "--method", "interpolate")
    assert np.nanstd(io.read_overlay("y.gii", coarse) - coarse.vertices[:, 0] / 100) > 0.9
    assert [each["code"] for each in cli(*given).summary["diagnostics"]] == ["averaged-by-area"]
    errors = io.read_overlay("y.gii", coarse) - coarse.vertices[:, 0] / 100
    assert np.nanstd(errors) < 0.12 and np.isnan(errors[coarse.vertices[:, 2] > 85]).all()
    assert np.isfinite(errors[coarse.vertices[:, 2] < 75]).all()


@pytest.mark.parametrize("count", [500, 6000])
@pytest.mark.parametrize("outside", [np.nan, 0.0])
def test_what_lies_outside_a_mask_neither_spreads_nor_mixes(count, outside):
    source, target = morph.icosphere(4), random_ball(count, 0)
    carried = morph.resample(np.where(source.vertices[:, 2] > 50, outside, 2.5), source, target)
    is_inside = carried > 0
    np.testing.assert_allclose(carried[is_inside], 2.5)
    np.testing.assert_array_equal(carried[~is_inside], outside)
    assert is_inside.mean() == pytest.approx(np.mean(target.vertices[:, 2] <= 0.5), abs=0.012)


def test_a_line_of_zeros_is_data():
    source, target = morph.icosphere(3), random_ball(3000, 0)
    assert (source.vertices == 0).any()
    interpolated = morph.resample(source.vertices, source, target, method="interpolate")
    np.testing.assert_array_equal(morph.resample(source.vertices, source, target), interpolated)


def test_p_values_are_not_mixed(cli):
    fine = morph.icosphere(4)
    io.write_surface("sphere.gii", fine)
    io.write_overlay("x.gii", np.where(fine.vertices[:, 2] > 50, 2**-10, 1), fine, "p_fwe")
    cli("resample", "x.gii", "--sphere", "sphere.gii", "--ico", 2, "-o", "y.gii")
    assert set(io.read_overlay("y.gii", morph.icosphere(2))) == {2**-10, 1}


@pytest.mark.slow
def test_the_method_area_agrees_with_workbench(cli, system_program):
    source, target = (Surface(100 * x.vertices, x.faces) for x in (random_ball(20000, 0), random_ball(900, 1)))
    io.write_surface("lh.a.surf.gii", source, anatomical=False)
    io.write_surface("lh.b.surf.gii", target, anatomical=False)
    io.write_overlay("lh.x.shape.gii", waves(source.vertices, 0, 0.12), source)
    spheres = ["lh.a.surf.gii", "lh.b.surf.gii"]
    cli(
        "resample",
        "lh.x.shape.gii",
        "--sphere",
        spheres[0],
        "--target",
        spheres[1],
        "--method",
        "area",
        "-o",
        "ours.gii",
    )
    theirs = [
        "-metric-resample",
        "lh.x.shape.gii",
        *spheres,
        "ADAP_BARY_AREA",
        "theirs.shape.gii",
        "-area-surfs",
        *spheres,
    ]
    subprocess.run([system_program("wb_command"), *theirs], check=True)
    assert np.corrcoef([io.read_overlay(x, target) for x in ("ours.gii", "theirs.shape.gii")])[0, 1] > 0.995


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lh.flat.surf.gii", "lh.flat.patch.3d"])
@pytest.mark.parametrize("order", [4, 6])
def test_a_flat_map_keeps_its_cuts(cli, name, order):
    white = cortex("white_left")
    flat = morph.flatten(white, morph.cut(white).patch)
    io.write_patch(name, white, flat.patch, flat.surface)
    io.write_surface("lh.sphere", cortex("sphere_left"))
    assert cli("resample", name, "--sphere", "lh.sphere", "--ico", order, "-o", "new.gii").summary["warnings"] == []
    carried = io.read_surface("new.gii")
    assert_one_to_one(carried)
    assert face_areas(carried).sum() == pytest.approx(face_areas(flat.surface).sum(), rel=0.07)
    assert cli("resample", name, "--sphere", "lh.sphere", "--ico", order, "-o", "new.3d").status == 0
    assert io.read_patch("new.3d", morph.icosphere(order)).sum() == len(carried.faces)


def test_a_series_of_three_keeps_its_frames_and_its_step(cli):
    ball = morph.icosphere(3)
    scans = [nib.gifti.GiftiDataArray(x.astype("f4"), meta={"TimeStep": "0.8"}) for x in ball.vertices.T.copy()]
    nib.save(nib.GiftiImage(darrays=scans), "lh.run.func.gii")
    io.write_surface("sphere.gii", ball)
    for name in ("out.func.gii", "out.dtseries.nii"):
        assert (
            cli(
                "resample",
                "lh.run.func.gii",
                "--sphere",
                "sphere.gii",
                "--ico",
                2,
                "--method",
                "interpolate",
                "-o",
                name,
            ).status
            == 0
        )
        np.testing.assert_allclose(io.read_overlay(name, morph.icosphere(2)), ball.vertices[:162], atol=1e-3)
    assert nib.load("out.func.gii").darrays[2].meta["TimeStep"] == "0.8"
    assert nib.load("out.dtseries.nii").header.get_axis(0).step == 0.8


def test_a_whole_cifti_file_is_carried_with_its_voxels(cli, refused):
    ball, kept = morph.icosphere(3), np.arange(10, 642)
    axis = cifti2.BrainModelAxis.from_surface(kept, 642, "cortex_left")
    axis += cifti2.BrainModelAxis.from_surface(np.arange(642), 642, "cortex_right")
    axis += cifti2.BrainModelAxis.from_mask(np.ones((2, 1, 1), bool), "thalamus_left", np.eye(4))
    values = np.r_[kept, -np.arange(642), 7, 8].astype("f4")
    cifti2.Cifti2Image(values[None], (cifti2.ScalarAxis(["myelin"]), axis)).to_filename("x.dscalar.nii")
    io.write_surface("sphere.gii", ball)
    given = ["resample", "x.dscalar.nii", "--sphere", "sphere.gii", "--ico", 2, "-o", "y.dscalar.nii"]
    assert "--hemi" in refused(*given)
    assert "--right-sphere" in " ".join(cli(*given, "--hemi", "right").summary["warnings"])
    assert cli(*given, "--right-sphere", "sphere.gii", "--method", "interpolate").status == 0
    written = nib.load("y.dscalar.nii")
    np.testing.assert_allclose(written.get_fdata()[0], np.r_[10:162, -np.arange(162), 7, 8], atol=1e-2)
    assert list(written.header.get_axis(0).name) == ["myelin"]
    assert written.header.get_axis(1).name[-1] == "CIFTI_STRUCTURE_THALAMUS_LEFT"
