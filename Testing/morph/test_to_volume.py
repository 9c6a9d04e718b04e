"""From the surface into the ribbon, on a spherical shell whose voxels are known."""

import nibabel as nib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from brainform import InputError, io, mesh, morph
from brainform.io.images.label_names import read_label_names
from brainform.mesh.surface import signed_volume
from remarks import by_code

BALL = morph.icosphere(3)
WHITE, PIAL = (mesh.Surface(BALL.vertices * scale, BALL.faces) for scale in (0.12, 0.15))
SHAPE, AFFINE = (36, 36, 36), nib.affines.from_matvec(np.eye(3), [-17.4] * 3)
SHELL_MM3 = signed_volume(PIAL) - signed_volume(WHITE)


def centres(shape, affine):
    return nib.affines.apply_affine(affine, np.moveaxis(np.indices(shape), 0, -1))


@given(st.integers(0, 999), st.floats(0.7, 1.4), st.booleans())
def test_the_ribbon_has_the_shells_volume_and_values_on_any_grid(seed, size_mm, is_mirrored):
    axes = Rotation.random(random_state=seed).as_matrix() * size_mm * [1, 1.2, -1 if is_mirrored else 1]
    affine = nib.affines.from_matvec(axes, -axes @ [24, 24, 24])
    image = morph.to_volume(BALL.vertices[:, 2], WHITE, PIAL, (49,) * 3, affine, min_share=0.5)
    points = centres(image.shape, affine)[np.isfinite(image)]
    radii = np.linalg.norm(points, axis=1)
    assert len(points) * abs(np.linalg.det(axes)) == pytest.approx(SHELL_MM3, rel=0.03)
    assert radii.min() > 11.6 and radii.max() < 15.3
    assert image[np.isfinite(image)] == pytest.approx(100 * points[:, 2] / radii, abs=2)


def test_a_partly_filled_voxel_has_the_full_value_and_a_missing_one_does_not_spread():
    image = morph.to_volume(np.where(BALL.vertices[:, 0] > 0, 2.5, np.nan), WHITE, PIAL, SHAPE, AFFINE)
    assert np.allclose(image[np.isfinite(image)], 2.5)
    assert np.isfinite(image).sum() > 0.6 * SHELL_MM3 and np.isnan(image[:15]).all()


def test_projecting_gives_the_values_back():
    image = morph.to_volume(BALL.vertices, WHITE, PIAL, SHAPE, AFFINE)
    assert morph.project(image, AFFINE, WHITE, PIAL) == pytest.approx(BALL.vertices, abs=2)


def test_labels_are_never_mixed():
    image = morph.to_volume(np.where(BALL.vertices[:, 2] > 1, 10, 30), WHITE, PIAL, SHAPE, AFFINE, labels=True)
    heights = centres(SHAPE, AFFINE)[..., 2]
    assert set(image[np.isfinite(image)]) == {10, 30}
    assert heights[image == 10].min() > 0 and heights[image == 30].max() < 2


def test_an_image_that_misses_the_ribbon_is_refused():
    with pytest.raises(InputError, match="no voxel"):
        morph.to_volume(BALL.vertices[:, 0], WHITE, PIAL, (4, 4, 4), np.eye(4))


@pytest.fixture
def line(tmp_path):
    io.write_surface(tmp_path / "lh.white.gii", WHITE)
    io.write_surface(tmp_path / "lh.pial.gii", PIAL)
    io.write_image(tmp_path / "like.nii.gz", io.Image(np.zeros((*SHAPE, 2), np.int16), AFFINE, 9.0))
    return "--white", tmp_path / "lh.white.gii", "--pial", tmp_path / "lh.pial.gii", "--like", tmp_path / "like.nii.gz"


@pytest.mark.parametrize("suffix", [".nii", ".nii.gz"])
def test_a_series_is_written_with_its_own_timing(cli, line, tmp_path, suffix):
    io.write_overlay(tmp_path / "run.func.gii", BALL.vertices, WHITE, tr=1.5)
    assert cli("to-volume", tmp_path / "run.func.gii", *line, "-o", tmp_path / f"out{suffix}").summary["maps"] == 3
    written = io.read_image(tmp_path / f"out{suffix}")
    assert written.tr_s == 1.5 and np.allclose(written.affine, AFFINE)
    assert np.allclose(written.data, morph.to_volume(BALL.vertices, WHITE, PIAL, SHAPE, AFFINE), 0, 0.5, True)


def test_a_map_keeps_its_unit_and_loses_its_wall(cli, line, tmp_path):
    x, y, _ = BALL.vertices.T
    io.write_overlay(tmp_path / "lh.thickness", np.where(x > 80, 0, 3 + y / 1000), WHITE)
    summary = cli("to-volume", tmp_path / "lh.thickness", *line, "-o", tmp_path / "out.nii.gz").summary
    written = io.read_image(tmp_path / "out.nii.gz")
    assert (written.data.shape, written.quantity.unit) == (SHAPE, "mm")
    assert "wall-by-zeros" in by_code(summary) and np.nanmin(written.data) > 2.89


@pytest.mark.parametrize(("names", "numbers"), [(("unknown", "a", "b"), [1, 2]), (("c", "a", "b"), [1, 2, 3])])
def test_regions_get_a_table_of_their_names_and_none_is_0(cli, line, tmp_path, names, numbers):
    labels = np.digitize(BALL.vertices[:, 2], [-50, 50])
    io.write_annot(tmp_path / "lh.a.annot", io.Annot(labels, names, 99 * np.eye(3, dtype=int)))
    assert cli("to-volume", tmp_path / "lh.a.annot", *line, "-o", tmp_path / "out.nii.gz").summary["kind"] == "labels"
    image, table = io.read_image(tmp_path / "out.nii.gz").data, read_label_names(tmp_path / "out.tsv")
    assert image.dtype.kind == "i" and np.unique(image).tolist() == [0, *numbers] == [0, *table]
    assert (table[image[31, 17, 17]], table[image[17, 17, 31]]) == ("a", "b")


def test_a_template_grid_is_refused_for_a_subjects_surfaces(refused, line, tmp_path):
    io.write_overlay(tmp_path / "map.gii", BALL.vertices[:, 0], WHITE)
    io.write_image(tmp_path / "like.nii.gz", io.Image(np.zeros(SHAPE, np.uint8), AFFINE, space="MNI152"))
    assert "is in MNI152 space" in refused("to-volume", tmp_path / "map.gii", *line, "-o", tmp_path / "out.nii")
