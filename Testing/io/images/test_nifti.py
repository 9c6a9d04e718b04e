"""NIfTI's two forms and their codes, its units, and MGH's orientation, against nibabel."""

import dataclasses
import gzip
import warnings

import nibabel
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainform import BrainFormWarning, InputError, allow
from brainform.io import Image, read_image, write_image
from morph_shapes import rotation

DATA = np.arange(8 * 9 * 10, dtype=np.int16).reshape(8, 9, 10)
SEEDS, CODES = st.integers(0, 10**6), st.integers(1, 4)


def pose(seed, hand=1):
    rng = np.random.default_rng(seed)
    return nibabel.affines.from_matvec(rotation(seed) * rng.uniform(0.5, 4, 3) * [hand, 1, 1], rng.uniform(-90, 90, 3))


def read(folder, sform, sform_code, qform, qform_code):
    """The image, its warnings, and the header that it is written back with."""
    image = nibabel.Nifti1Image(DATA, None)
    image.set_qform(qform, qform_code)
    image.set_sform(sform, sform_code)
    nibabel.save(image, folder / "a.nii")
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        found = read_image(folder / "a.nii")
    write_image(folder / "b.nii.gz", found)
    back = read_image(folder / "b.nii.gz")  # which has nothing to warn of
    assert np.array_equal(back.data, DATA) and np.allclose(back.affine, found.affine, atol=1e-4)
    return found, " ".join(str(each.message) for each in told), nibabel.load(folder / "b.nii.gz").header


@given(SEEDS, st.sampled_from([1, -1]), CODES, st.sampled_from(["sform", "qform", "both"]))
def test_one_place_is_written_in_both_forms_with_its_code(tmp_path_factory, seed, hand, code, forms):
    affine, unused = pose(seed, hand), pose(seed + 1, -hand)
    sform, qform = ((affine, code) if forms in (name, "both") else (unused, 0) for name in ("sform", "qform"))
    found, told, header = read(tmp_path_factory.getbasetemp(), *sform, *qform)
    assert (told, header["sform_code"], header["qform_code"]) == ("", code, code)
    np.testing.assert_allclose([found.affine, header.get_sform(), header.get_qform()], [affine] * 3, atol=2e-3)


@given(SEEDS, CODES, CODES, st.booleans())
def test_two_places_are_kept_if_they_are_of_two_spaces_and_else_doubted(
    tmp_path_factory, seed, first, second, mirrored
):
    sform, qform = pose(seed), pose(seed + 1, -1 if mirrored else 1)
    if mirrored:
        with pytest.raises(InputError, match="mirror images"):
            read(tmp_path_factory.getbasetemp(), sform, first, qform, second)
    with allow("mirrored-forms"):
        found, told, header = read(tmp_path_factory.getbasetemp(), sform, first, qform, second)
    doubtful = mirrored or first == second
    assert ("qform and an sform" in told, "mirror" in told) == (doubtful, mirrored)
    assert (header["sform_code"], header["qform_code"]) == (first, first if doubtful else second)
    np.testing.assert_allclose([found.affine, header.get_qform()], [sform, sform if doubtful else qform], atol=2e-3)


@given(SEEDS)
def test_a_shear_that_a_qform_cannot_hold_is_no_contradiction(tmp_path_factory, seed):
    sheared = pose(seed) @ nibabel.affines.from_matvec(np.eye(3) + 0.3 * np.eye(3, k=1))
    assert read(tmp_path_factory.getbasetemp(), sheared, 1, sheared, 1)[1] == ""
    assert read(tmp_path_factory.getbasetemp(), sheared, 4, sheared, 0)[2]["qform_code"] == 0


def test_a_moved_image_drops_its_old_forms(tmp_path):
    found = read(tmp_path, pose(0), 4, pose(1), 1)[0]
    write_image(tmp_path / "c.nii", dataclasses.replace(found, affine=pose(2)))
    header = nibabel.load(tmp_path / "c.nii").header
    np.testing.assert_allclose([header.get_sform(), header.get_qform()], [pose(2)] * 2, atol=2e-3)


@pytest.mark.parametrize("data", [np.full((2, 2, 2), 2**40), np.ones((40_000, 2, 1), np.uint8)])
def test_large_values_and_long_axes_survive(tmp_path, data):
    write_image(tmp_path / "a.nii.gz", Image(data, np.eye(4)))
    assert np.array_equal(nibabel.load(tmp_path / "a.nii.gz").dataobj, data)


@pytest.mark.parametrize(
    ("field", "value", "words", "tr_s"),
    [("toffset", 6, "starts at 6 s", 1), ("xyzt_units", 34, "spectrum", None), ("intent_code", 1007, "vector", None)],
)
def test_what_the_header_says_of_time_is_told(tmp_path, field, value, words, tr_s):
    image = nibabel.Nifti1Image(np.zeros((2, 2, 2, 3), np.float32), np.eye(4))
    image.header[field] = value
    nibabel.save(image, tmp_path / "a.nii")
    with pytest.warns(BrainFormWarning, match=words):
        assert read_image(tmp_path / "a.nii").tr_s == tr_s


def test_an_mgh_without_a_good_orientation_is_coronal(tmp_path):
    raw = nibabel.MGHImage(DATA, pose(0)).to_bytes()
    (tmp_path / "a.mgz").write_bytes(gzip.compress(raw[:28] + b"\0\0" + raw[30:]))
    with pytest.warns(BrainFormWarning, match="no orientation"):
        affine = read_image(tmp_path / "a.mgz").affine
    assert nibabel.aff2axcodes(affine) == ("L", "I", "A")
    assert np.array_equal(affine @ [4, 4.5, 5, 1], [0, 0, 0, 1])


def test_gzip_has_no_time_stamp_and_is_read_to_its_checksum(tmp_path):
    path, data = tmp_path / "a.nii.gz", np.random.default_rng(0).normal(size=(20, 20, 20))
    write_image(path, Image(data, np.eye(4)))
    raw = path.read_bytes()
    assert raw[3:8] == bytes(5)  # neither a name nor a time
    plain = gzip.decompress(raw)
    path.write_bytes(gzip.compress(plain[:999]) + gzip.compress(plain[999:]) + bytes(20))
    np.testing.assert_array_equal(read_image(path).data, data)
    path.write_bytes(raw[:-8] + bytes(4) + raw[-4:])
    with pytest.raises(InputError, match="CRC"):
        read_image(path)
