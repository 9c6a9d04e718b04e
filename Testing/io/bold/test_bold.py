import json

import nibabel as nib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainform import InputError
from brainform.io.bold import bold as _bold
from brainform.io.bold.bold import open_bold
from brainform.io.bold.maps import VolumeMaps, file_names
from brainform.io.bold.timing import read_timing
from brainform.mesh.icosphere import icosphere
from brainform.utils.diagnostics import collect_diagnostics

SERIES = np.random.default_rng(0).normal(1000, 20, (4, 5, 3, 12)).astype(np.float32)
AFFINE = np.diag([2.0, 3, 4, 1])


def write(path, tr=2.0, unit="sec", sidecar=None):
    image = nib.Nifti1Image(SERIES, AFFINE)
    image.header.set_zooms((2, 3, 4, tr))
    image.header.set_xyzt_units("mm", unit)
    nib.save(image, path)
    if sidecar:
        path.with_name(path.name.replace(".nii.gz", ".json")).write_text(json.dumps(sidecar), encoding="utf-8-sig")
    return open_bold(path)


@pytest.mark.parametrize(
    ("name", "kind", "stored", "shape"),
    [
        ("a.nii.gz", nib.Nifti1Image, np.int16, (12,)),
        ("A.NII", nib.Nifti2Image, np.float64, (12, 1)),
        ("a.nii", nib.Nifti1Image, np.float32, (1, 12)),
        ("a.img", nib.Nifti1Pair, np.float32, (12,)),
        ("a.mgz", nib.MGHImage, np.float32, (12,)),
    ],
)
def test_series_are_read_in_blocks(tmp_path, monkeypatch, name, kind, stored, shape):
    monkeypatch.setattr(_bold, "_BLOCK_VALUES", 5 * 60)
    image = kind(SERIES.reshape(4, 5, 3, *shape), AFFINE)
    image.set_data_dtype(stored)
    nib.save(image, tmp_path / name)
    bold, mask = open_bold(tmp_path / name), SERIES[..., 0] > 1000
    np.testing.assert_allclose(bold.means_and_deviations(), [SERIES.mean(axis=-1), SERIES.std(axis=-1)], atol=0.01)
    np.testing.assert_allclose(bold.series(mask), SERIES[mask], atol=0.01)


@pytest.mark.parametrize(
    ("header", "flag", "expected", "words"),
    [
        ({"tr": 2.4}, None, 2.4, None),
        ({"tr": 2400, "unit": "msec"}, None, 2.4, None),
        ({"tr": 2400}, None, 2.4, "taken as milliseconds"),
        ({"tr": 0, "sidecar": {"RepetitionTime": 0.8}}, None, 0.8, None),
        ({"tr": 0}, 1.5, 1.5, None),
        ({"tr": 1, "sidecar": {"RepetitionTime": 2.4}}, None, 2.4, "the header says 1 s"),
        ({"tr": 2, "sidecar": {"RepetitionTime": 2.4}}, 2, 2, "the sidecar says 2.4 s"),
    ],
)
def test_the_tr(tmp_path, recwarn, header, flag, expected, words):
    assert read_timing(write(tmp_path / "bold.nii.gz", **header), flag) == (expected, 0)
    assert [words in str(w.message) for w in recwarn] == [True] * bool(words)


@pytest.mark.parametrize("header", [{"tr": 0}, {"tr": 2, "unit": "msec"}])
def test_no_usable_tr_is_refused(tmp_path, header):
    with pytest.raises(InputError, match=r"bold.nii.gz.*`tr`"):
        read_timing(write(tmp_path / "bold.nii.gz", **header))


@pytest.mark.parametrize(
    ("sidecar", "expected", "told"),
    [
        ({"SliceTimingCorrected": True}, 0.5, True),
        ({"SliceTimingCorrected": True, "DelayTime": 1.2}, 0.2, True),
        ({"SliceTimingCorrected": True, "SliceTiming": [0, 1.2, 0.6]}, 0.3, True),
        ({"SliceTimingCorrected": True, "SliceTiming": [0, 1.2, 0.6], "StartTime": 0}, 0, False),
        ({"SliceTiming": [0, 0.8, 1.6]}, 0.4, True),
        ({"SliceTimingCorrected": False}, 0, False),
        ({"VolumeTiming": [0.5, 2.5, 4.5], "AcquisitionDuration": 1}, 0.25, False),
    ],
)
def test_the_time_that_a_scan_stands_for(tmp_path, recwarn, sidecar, expected, told):
    bold = write(tmp_path / "bold.nii.gz", 2, sidecar=sidecar)
    assert read_timing(bold, slice_time_ref=0.1) == (2, 0.1)
    assert read_timing(bold) == pytest.approx((2, expected))
    assert ["`slice_time_ref`" in str(w.message) for w in recwarn] == [True] * told


@pytest.mark.parametrize(
    ("sidecar", "words"), [({"VolumeTiming": [0, 2, 7]}, "unevenly"), ({"SliceTiming": [0, 900]}, "within one TR")]
)
def test_timing_that_cannot_be_modelled_is_refused(tmp_path, sidecar, words):
    with pytest.raises(InputError, match=words):
        read_timing(write(tmp_path / "bold.nii.gz", 2, sidecar=sidecar))


def test_a_bids_dataset_hands_down_its_timing(tmp_path):
    (tmp_path / "sub-1" / "func").mkdir(parents=True)
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "task-a_bold.json").write_text('{"RepetitionTime": 3, "StartTime": 0}')
    (tmp_path / "task-other_bold.json").write_text('{"RepetitionTime": 5}')
    assert read_timing(write(tmp_path / "sub-1/func/sub-1_task-a_bold.nii.gz", 0, sidecar={"StartTime": 1.5})) == (
        3,
        0.5,
    )


def test_a_run_and_a_mask_with_one_header_lie_in_one_place(tmp_path):
    for name, values in (("bold.nii", SERIES), ("mask.nii", SERIES[..., 0])):
        image = nib.Nifti1Image(values, np.diag([0.002, 0.003, 0.004, 1]))
        image.header.set_xyzt_units("meter", "sec")
        nib.save(image, tmp_path / name)
    bold = open_bold(tmp_path / "bold.nii")
    np.testing.assert_allclose(bold.affine, AFFINE, atol=1e-6)
    assert np.array_equal(VolumeMaps(bold.shape, bold.affine).read(tmp_path / "mask.nii", "mask"), SERIES[..., 0])


@pytest.mark.parametrize(("shape", "words"), [((300, 300, 300, 600), "cut short"), ((30000, 30000, 3, 12), "80 GiB")])
def test_a_header_that_claims_too_much_is_refused(tmp_path, shape, words):
    header = nib.Nifti1Header()
    header.set_data_shape(shape)
    header["vox_offset"] = 352
    (tmp_path / "a.nii").write_bytes(header.binaryblock + bytes(4000))
    with pytest.raises(InputError, match=words):
        open_bold(tmp_path / "a.nii")


def test_a_series_from_another_mesh_is_refused(tmp_path):
    nib.save(nib.GiftiImage(darrays=[nib.gifti.GiftiDataArray(SERIES.reshape(60, 12))]), tmp_path / "a.func.gii")
    with pytest.raises(InputError, match=r"60 vertices.*42"):
        open_bold(tmp_path / "a.func.gii", icosphere(1))
    with pytest.raises(InputError, match="`surface`"):
        open_bold(tmp_path / "a.func.gii")


def test_a_map_of_the_same_shape_on_a_flipped_grid_is_matched_by_affine(tmp_path):
    labels, flipped = (
        np.arange(60, dtype=np.int16).reshape(4, 5, 3),
        AFFINE @ [[-1, 0, 0, 3], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]],
    )
    nib.save(nib.Nifti1Image(labels[::-1], flipped), tmp_path / "a.nii")
    with collect_diagnostics() as notes:
        assert np.array_equal(VolumeMaps((4, 5, 3), AFFINE).read(tmp_path / "a.nii", "mask"), labels)
    assert not notes


@pytest.mark.parametrize(("shift", "warned"), [(1, False), (1.3, True), (3, True)])
def test_a_cropped_mask_is_noted_only_if_its_voxels_move_or_are_lost(tmp_path, shift, warned):
    cropped = AFFINE @ [[1, 0, 0, shift], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
    nib.save(nib.Nifti1Image(np.ones((2, 5, 3), np.int16), cropped), tmp_path / "a.nii")
    with collect_diagnostics() as notes:
        VolumeMaps((4, 5, 3), AFFINE).read(tmp_path / "a.nii", "mask")
    assert any(each.code == "resampled-to-run" for each in notes) == warned


@given(st.sets(st.text("aAé e/\\:._2", max_size=4), max_size=12))
def test_file_names_are_safe_and_distinct(names):
    safe = file_names(names)
    assert len({name.casefold() for name in safe.values()}) == len(names)
    assert all(name and set(name) <= set("aAe._condition0123456789") for name in safe.values())


def test_plain_names_are_kept():
    assert file_names(["a b", "a_b", "été/2", "damier_H"]) == {
        "a b": "a_b_2",
        "a_b": "a_b",
        "été/2": "ete_2",
        "damier_H": "damier_H",
    }
