import bz2
import gzip
import re
import tracemalloc
import warnings
import zlib

import nibabel
import numpy as np
import pytest
from PIL import Image as Picture
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkIOImage import vtkMetaImageWriter

from brainform import BrainFormWarning, InputError, allow
from brainform.io import read_image, read_segment

DATA = np.arange(60, dtype=np.int16).reshape(3, 4, 5) * 7
RAW = DATA.astype("<i2").tobytes("F")
AFFINE = np.array([[0, -1.2, 2.4, -10], [-1, 0, 0, -20], [0, 1.6, 1.8, 30], [0, 0, 0, 1]])  # oblique and uneven
STEPS = "(0,1,0) (1.2,0,1.6) (-2.4,0,1.8)"  # the same in LPS


def nrrd(body=RAW, pairs="", **changes):
    fields = {
        "type": "short",
        "dimension": 3,
        "space": "left-posterior-superior",
        "sizes": "3 4 5",
        "space_directions": STEPS,
    }
    fields |= {"endian": "little", "encoding": "raw", "space_origin": "(10,20,30)", **changes}
    header = "".join(f"{key.replace('_', ' ')}: {value}\n" for key, value in fields.items() if value is not None)
    return f"NRRD0004\n# a comment: with a colon\n{header}{pairs}\n".encode() + body


def metaimage(body=RAW, source="LOCAL", **changes):
    fields = {
        "NDims": 3,
        "DimSize": "3 4 5",
        "ElementType": "MET_SHORT",
        "ElementSpacing": "1 2 3",
        "Offset": "10 20 30",
    }
    fields |= {"TransformMatrix": "0 1 0 0.6 0 0.8 -0.8 0 0.6", **changes, "ElementDataFile": source}
    return "".join(f"{key} = {value}\n" for key, value in fields.items()).encode() + body


FILES = {
    "raw.nrrd": nrrd(),
    "GZIP.NRRD": nrrd(gzip.compress(RAW), encoding="gzip", type="unsigned short int"),
    "bzip.nrrd": nrrd(bz2.compress(RAW), encoding="bz2", type="int16_t"),
    "text.nrrd": nrrd(" ".join(map(str, DATA.ravel("F"))).encode(), encoding="ascii", endian=None, type="signed int"),
    "big.nrrd": nrrd(DATA.astype(">f4").tobytes("F"), type="float", endian="big"),
    "ras.nrrd": nrrd(space="RAS", space_directions="(0,-1,0) (-1.2, 0, 1.6) (2.4,0,1.8)", space_origin="(-10,-20,30)"),
    "list.nrrd": nrrd(dimension=4, sizes="1 3 4 5", space_directions=f"none {STEPS}"),
    "hex.nrrd": nrrd(RAW.hex("\n", 35).encode(), encoding="hex"),
    "streams.nrrd": nrrd(gzip.compress(RAW[:50]) + gzip.compress(RAW[50:]), encoding="gzip"),
    "skips.nrrd": nrrd(b"a line\nabc" + RAW, line_skip=1, byte_skip=3),
    "units.nrrd": nrrd(
        space_units='"cm" "mm" "m"', space_directions="(0,1,0) (.12,0,.0016) (-.24,0,.0018)", space_origin="(1,20,.03)"
    ),
    "detached.nhdr": nrrd(b"", data_file="voxels.raw"),
    "raw.mha": metaimage(),
    "packed.mha": metaimage(zlib.compress(RAW), CompressedData="True"),
    "big.mha": metaimage(DATA.astype(">u4").tobytes("F"), ElementType="MET_UINT", BinaryDataByteOrderMSB="True"),
    "scaled.mha": metaimage(
        (DATA / 2 + 3).astype("<f4").tobytes("F"),
        ElementType="MET_FLOAT",
        ElementToIntensityFunctionSlope=2,
        ElementToIntensityFunctionOffset=-6,
    ),
    "units.mha": metaimage(DistanceUnits="cm", ElementSpacing=".1 .2 .3", Offset="1 2 3"),
    "detached.mhd": metaimage(b"", "voxels.raw"),
}


def read_bytes(folder, name, raw):
    (folder / "voxels.raw").write_bytes(RAW)
    (folder / name).write_bytes(raw)
    return read_image(folder / name)


@pytest.mark.parametrize("name", FILES)
def test_nrrd_and_metaimage(tmp_path, name):
    image = read_bytes(tmp_path, name, FILES[name])
    np.testing.assert_array_equal(image.data, DATA)
    np.testing.assert_allclose(image.affine, AFFINE)


def test_a_metaimage_that_vtk_wrote(tmp_path):
    source, writer = vtkImageData(), vtkMetaImageWriter()
    source.SetDimensions(DATA.shape)
    source.SetSpacing(1, 2, 3)
    source.SetOrigin(4, 5, 6)
    source.GetPointData().SetScalars(numpy_to_vtk(DATA.ravel("F"), deep=True))
    writer.SetInputData(source)
    writer.SetFileName(str(tmp_path / "a.mhd"))
    writer.Write()
    image = read_image(tmp_path / "a.mhd")
    np.testing.assert_array_equal(image.data, DATA)
    np.testing.assert_allclose(image.affine[:3], [[-1, 0, 0, -4], [0, -2, 0, -5], [0, 0, 3, 6]])


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("a.nii.gz", "Nifti1Image"),
        ("A.NII.GZ", "Nifti1Image"),
        ("a.nii", "Nifti2Image"),
        ("a.hdr", "Nifti1Pair"),
        ("a.mgz", "MGHImage"),
        ("a.img", "Spm2AnalyzeImage"),
    ],
)
def test_nibabels_formats_with_a_trailing_axis(tmp_path, name, kind):
    getattr(nibabel, kind)(DATA if kind == "MGHImage" else DATA[..., None], AFFINE).to_filename(tmp_path / name)
    image = read_image(tmp_path / name)
    np.testing.assert_array_equal(image.data, DATA)
    np.testing.assert_allclose(image.affine, AFFINE, atol=1e-5)


def test_a_stated_unit_is_converted(tmp_path):
    image = nibabel.Nifti1Image(DATA, np.diag([1e-3, 1e-3, 1e-3, 1]) @ AFFINE)
    image.header.set_xyzt_units("meter")
    image.to_filename(tmp_path / "a.nii")
    np.testing.assert_allclose(read_image(tmp_path / "a.nii").affine, AFFINE, atol=1e-5)
    assert read_bytes(tmp_path, "a.nrrd", nrrd(space_units='"cm" "cm" "cm"')).affine[2, 3] == 300


def test_an_unstated_orientation_is_flagged(tmp_path):
    nibabel.AnalyzeImage(DATA, AFFINE).to_filename(tmp_path / "a.img")
    with pytest.warns(BrainFormWarning, match="no orientation"):
        read_image(tmp_path / "a.img")
    with pytest.warns(BrainFormWarning, match="taken as LPS"):
        image = read_bytes(tmp_path, "a.nrrd", nrrd(space=None, space_directions=None, spacings="1 2 3"))
    assert np.diag(image.affine).tolist() == [-1, -2, 3, 1]


def test_2d_images_have_one_slice(tmp_path):
    flat = DATA[..., 0] * 10
    Picture.fromarray(flat.T.astype(np.uint16)).save(tmp_path / "a.png")
    header = {"dimension": 2, "sizes": "3 4", "space": None, "space_directions": "(1,0) (0,1)", "space_origin": "(0,0)"}
    for image in read_image(tmp_path / "a.png"), read_bytes(tmp_path, "a.nrrd", nrrd(flat.tobytes("F"), **header)):
        np.testing.assert_array_equal(image.data, flat[..., None])
        np.testing.assert_array_equal(image.affine, np.diag([-1, -1, 1, 1]))


@pytest.mark.parametrize("name", [name for name in FILES if "detached" not in name])
def test_a_truncated_image_is_refused(tmp_path, name):
    for length in (30, -9):
        with pytest.raises(InputError, match=name):
            read_bytes(tmp_path, name, FILES[name][:length])


def test_a_header_that_claims_too_much_is_refused(tmp_path):
    header = nibabel.Nifti1Header()
    header.set_data_shape((1000, 1000, 1000))
    huge = header.binaryblock + bytes(100)
    for name, raw, cause in [
        ("a.nii", huge, "cut short"),
        ("a.nii.gz", gzip.compress(huge), "cut short"),
        ("a.nrrd", nrrd(sizes="90000 90000 90000"), "16 GiB"),
        ("a.nrrd", nrrd(sizes="3 4 4"), "96 bytes"),
        ("a.mha", metaimage(zlib.compress(RAW), CompressedData="True", DimSize="900 900 900"), "cut short"),
        ("a.mhd", metaimage(b"", "gone.raw"), "gone.raw, which is missing"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_bytes(tmp_path, name, raw)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::brainform.BrainFormWarning")
@pytest.mark.parametrize("name", FILES)
def test_a_cut_or_smudged_file_is_refused_or_read_as_it_was(tmp_path, name):
    raw = FILES[name]
    whole, header = read_bytes(tmp_path, name, raw), re.match(rb".*?(\n\n|DataFile = )", raw, re.DOTALL)[0]
    damaged = [raw[:end] for end in range(0, len(raw) - 3, 3)]  # a text's last number could lose digits unseen
    damaged += [raw[: found.start()] + b"x" + raw[found.end() :] for found in re.finditer(rb"[0-9]", header)]
    for each in damaged:
        try:
            image = read_bytes(tmp_path, name, each)
        except InputError as error:
            assert name in str(error)
        else:
            assert np.array_equal(image.data, whole.data) and np.array_equal(image.affine, whole.affine), each


@pytest.fixture
def segmentation(tmp_path):
    """Two segments share a layer, and a third overlaps them from a second."""
    layers = np.array([1 + (DATA > 200), DATA > 350], np.uint8)
    segments = [("Head", 0, 1), ("Tête: gauche", 0, 2), ("Overlap", 1, 1), ("Empty", 1, 2)]
    pairs = "".join(
        f"Segment{k}_{key}:={value}\n"
        for k, own in enumerate(segments)
        for key, value in zip(("Name", "Layer", "LabelValue"), own)
    )
    header = {"type": "unsigned char", "dimension": 4, "sizes": "2 3 4 5", "space_directions": f"none {STEPS}"}
    (tmp_path / "a.seg.nrrd").write_bytes(nrrd(layers.tobytes("F"), pairs, **header))
    return tmp_path / "a.seg.nrrd"


def test_segments_are_chosen_by_name(segmentation):
    np.testing.assert_array_equal(read_segment(segmentation, "Tête: gauche").data, DATA > 200)
    np.testing.assert_array_equal(read_segment(segmentation, "Head", "Overlap").data, (DATA <= 200) | (DATA > 350))
    np.testing.assert_allclose(read_segment(segmentation, "Head").affine, AFFINE)


def test_a_wrong_choice_of_segment_lists_them(refused, tmp_path, segmentation):
    command = "srep-fit", segmentation, "-o", tmp_path / "a.srep.json"
    assert "'Head', 'Tête: gauche'" in refused(*command)
    assert "'Head', 'Tête: gauche'" in refused(*command, "--segment", "Tail")
    assert "is empty" in refused(*command, "--segment", "Empty")
    assert "--segment" in refused(*command, "--label", 1)


def test_a_lone_segment_is_fitted_without_its_name(cli, tmp_path):
    inside = np.linalg.norm((np.moveaxis(np.indices((41, 13, 9)), 0, -1) - [20, 6, 4]) / [18, 5, 2.6], axis=-1) < 1
    (tmp_path / "a.seg.nrrd").write_bytes(
        nrrd(inside.tobytes("F"), "Segment0_Name:=Slab\n", type="uchar", sizes="41 13 9")
    )
    assert cli("srep-fit", tmp_path / "a.seg.nrrd", "-o", tmp_path / "a.srep.json").summary["dice"] > 0.95
    assert list(cli("srep-fit-each", tmp_path / "a.seg.nrrd", "-o", tmp_path / "each").summary["fits"]) == ["Slab"]


TIMED = "(0,1,0,0) (1.2,0,1.6,0) (-2.4,0,1.8,0)"
SERIES = {"body": RAW * 2, "dimension": 4, "sizes": "3 4 5 2"}
ITK = {**SERIES, "space": None, "space_dimension": 4, "space_origin": "(10,20,30,0)"}


@pytest.mark.parametrize(
    ("name", "raw", "tr_s"),
    [
        ("itk.nrrd", nrrd(**ITK, space_directions=f"{TIMED} (0,0,0,2.5)"), 2.5),
        ("untimed.nrrd", nrrd(**ITK, space_directions=f"{TIMED} (0,0,0,1)"), None),
        ("ms.nrrd", nrrd(**ITK, space_directions=f"{TIMED} (0,0,0,800)", space_units='"mm" "mm" "mm" "ms"'), 0.8),
        ("spaced.nrrd", nrrd(**SERIES, space_directions=f"{STEPS} none", spacings="nan nan nan 3"), 3),
        (
            "itk.mha",
            metaimage(
                RAW * 2,
                NDims=4,
                DimSize="3 4 5 2",
                ElementSpacing="1 2 3 1.5",
                Offset="10 20 30 0",
                TransformMatrix="0 1 0 0 0.6 0 0.8 0 -0.8 0 0.6 0 0 0 0 1",
            ),
            1.5,
        ),
    ],
)
def test_a_series_has_its_place_and_its_time_step(tmp_path, name, raw, tr_s):
    warnings.filterwarnings("ignore", ".*no anatomical space")
    image = read_bytes(tmp_path, name, raw)
    assert (np.array_equal(image.data, np.stack([DATA] * 2, -1)), image.tr_s) == (True, tr_s)
    np.testing.assert_allclose(image.affine, AFFINE)


def test_a_nrrd_placed_by_its_axes_ends(tmp_path):
    warnings.filterwarnings("ignore", ".*no anatomical space")
    fields = {"space": None, "space_directions": None, "space_origin": None, "centers": "cell node cell"}
    image = read_bytes(tmp_path, "a.nrrd", nrrd(**fields, axis_mins="0 10 20", axis_maxs="6 19 25"))
    np.testing.assert_allclose(image.affine[:3], [[-2, 0, 0, -1], [0, -3, 0, -10], [0, 0, 1, 20.5]])


@pytest.mark.parametrize(
    ("name", "raw", "words"),
    [
        ("a.nrrd", nrrd(old_min=0, old_max=1), "not applied: oldmax, oldmin"),
        ("a.mha", metaimage(TransformMatrix="", AnatomicalOrientation="LPI"), "orientation LPI but no matrix"),
    ],
)
def test_fields_that_are_not_applied_are_told(tmp_path, name, raw, words):
    with pytest.warns(BrainFormWarning, match=words):
        read_bytes(tmp_path, name, raw)


def test_an_unknown_unit_of_length_is_refused(tmp_path):
    inches = read_bytes(tmp_path, "a.nrrd", nrrd(space_units='"inches" "in" "inch"'))
    np.testing.assert_allclose(inches.affine[:3], 25.4 * AFFINE[:3])
    with pytest.raises(InputError, match="lengths in 'ft'"):
        read_bytes(tmp_path, "a.nrrd", nrrd(space_units='"ft" "ft" "ft"'))
    with allow("unknown-length-unit"), pytest.warns(BrainFormWarning, match="lengths in 'ft'"):
        np.testing.assert_allclose(read_image(tmp_path / "a.nrrd").affine, AFFINE)


def test_a_header_may_point_at_the_end_of_a_gzipped_nifti_file(tmp_path):
    nibabel.save(nibabel.Nifti1Image(DATA, AFFINE), tmp_path / "b.nii.gz")
    header = nrrd(b"", encoding="gzip", byteskip=-1, data_file="b.nii.gz")
    assert np.array_equal(read_bytes(tmp_path, "a.nhdr", header).data, DATA)


@pytest.mark.parametrize(
    ("name", "raw", "words"),
    [
        ("a.nhdr", nrrd(b"", sizes="4096 4096 4096", data_file="huge.raw"), "16 GiB"),
        ("a.mhd", metaimage(b"", "huge.raw", DimSize="4096 4096 4096"), "16 GiB"),
        ("a.nhdr", nrrd(b"", data_file="huge.raw"), "calls for 120 bytes"),
    ],
)
def test_a_wrong_size_is_refused_before_the_voxels_are_loaded(tmp_path, name, raw, words):
    with (tmp_path / "huge.raw").open("wb") as stream:
        stream.truncate(2**28)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=words):
            read_bytes(tmp_path, name, raw)
        assert tracemalloc.get_traced_memory()[1] < 2**26
    finally:
        tracemalloc.stop()
