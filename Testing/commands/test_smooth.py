"""`smooth`, on files."""

import nibabel as nib
import numpy as np
import pytest
from nibabel import cifti2

from brainform import io, mesh, morph
from brainform.io.overlays.stored import read_maps
from remarks import by_code

BALL = morph.icosphere(3)
X, Y, _ = BALL.vertices.T


@pytest.fixture
def smoothed(cli, tmp_path):
    io.write_surface(tmp_path / "lh.white.gii", BALL)

    def run(values, *flags, name="value", **stated):
        io.write_overlay(tmp_path / "in.func.gii", values, BALL, name, **stated)
        line = tmp_path / "in.func.gii", "--surface", tmp_path / "lh.white.gii", "-o", tmp_path / "out.func.gii"
        status, summary, message = cli("smooth", *line, "--fwhm-mm", 30, *flags)
        assert status == 0, message
        return read_maps(tmp_path / "out.func.gii", BALL), by_code(summary)

    return run


def test_a_series_keeps_its_timing_and_a_map_its_unit(smoothed):
    series = np.random.default_rng(0).normal(size=(642, 20))
    result, codes = smoothed(series, tr=1.5)
    assert result.values == pytest.approx(mesh.smooth(series, BALL, 30), abs=1e-5)
    assert (result.frames.tr_s, result.structure, codes) == (1.5, "CortexLeft", {})
    assert smoothed(X, name="thickness_mm")[0].quantity.unit == "mm"


def test_a_wall_of_zeros_is_left_out_unless_they_are_values(smoothed):
    thickness = np.where(X > 80, 0, 2.5 + Y / 1000)
    result, codes = smoothed(thickness)
    assert list(codes) == ["wall-by-zeros"]
    assert np.array_equal(np.isnan(result.values), X > 80) and np.nanmin(result.values) >= 2.4
    assert 0 < smoothed(thickness, "--keep-zeros")[0].values.min() < 1


@pytest.mark.parametrize("values", [1.0 * (X < 80), np.where(X > 60, X, 0), np.where(np.abs(X) > 90, 0, 200 + Y)])
def test_the_zeros_of_a_mask_of_a_thresholded_map_and_of_several_patches_are_values(smoothed, values):
    result, codes = smoothed(values)
    assert not codes and result.values == pytest.approx(mesh.smooth(values, BALL, 30), abs=1e-3)


def test_a_cortex_mask_says_where_the_wall_is(smoothed, tmp_path):
    io.write_overlay(tmp_path / "mask.gii", X < 50, BALL)
    result, _ = smoothed(np.where(X < 50, 1, 9), "--cortex", tmp_path / "mask.gii")
    assert np.allclose(result.values, np.where(X < 50, 1, np.nan), equal_nan=True)


def test_labels_are_refused_and_smoothed_p_is_no_p(smoothed, refused, tmp_path):
    result, codes = smoothed((X + 101) / 202, name="p_fwe")
    assert (list(codes), result.quantity.kind) == (["smoothed-p"], "number")
    io.write_annot(tmp_path / "a.annot", io.Annot(1 * (X > 0), ("a", "b"), 9 * np.eye(2, 3, dtype=int)))
    line = tmp_path / "a.annot", "--surface", tmp_path / "lh.white.gii", "-o", tmp_path / "b.gii"
    assert "holds labels" in refused("smooth", *line)


def test_both_cortices_of_a_cifti_series_are_smoothed_on_their_own_surfaces(cli, tmp_path):
    surfaces = {"lh": BALL, "rh": mesh.Surface(BALL.vertices / 2, BALL.faces)}
    for side, surface in surfaces.items():
        io.write_surface(tmp_path / f"{side}.gii", surface)
    kept, axis = np.flatnonzero(X < 80), cifti2.BrainModelAxis
    rows = axis.from_surface(kept, 642, "cortex_left") + axis.from_surface(kept, 642, "cortex_right")
    rows += axis.from_mask(np.ones((2, 2, 2)), "thalamus_left", np.eye(4))
    given = np.random.default_rng(0).normal(size=(5, len(rows))).astype(np.float32)
    cifti2.Cifti2Image(given, (cifti2.SeriesAxis(0, 2, 5), rows)).to_filename(tmp_path / "in.dtseries.nii")
    flags = "--surface", tmp_path / "lh.gii", "--right-surface", tmp_path / "rh.gii", "--fwhm-mm", 20
    _, summary, _ = cli("smooth", tmp_path / "in.dtseries.nii", *flags, "-o", tmp_path / "out.dtseries.nii")
    assert list(by_code(summary)) == ["voxels-not-smoothed"]
    written = nib.load(tmp_path / "out.dtseries.nii", mmap=False)
    assert written.header.get_axis(1) == rows and np.array_equal(written.get_fdata()[:, -8:], given[:, -8:])
    for k, surface in enumerate(surfaces.values()):
        own, whole = slice(k * len(kept), (k + 1) * len(kept)), np.full((642, 5), np.nan)
        whole[kept] = given[:, own].T
        assert pytest.approx(mesh.smooth(whole, surface, 20)[kept], abs=1e-5) == written.get_fdata()[:, own].T
