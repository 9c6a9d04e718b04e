"""Files dropped on the (simulated) window."""

import nibabel
import numpy as np
import pytest
from nibabel.affines import apply_affine

from brainform import io
from brainform.mesh._icosphere import icosphere
from brainform.srep._phantom import synthetic_hippocampus
from scene.helpers import POSE, affine, named, overlay, points, reopen, slicer

SHAPE = synthetic_hippocampus()


def write_freesurfer(path, scan):
    """SHAPE's numbers as surface coordinates of `scan`. Returns where they are in its world."""
    header = scan.header
    geometry = {"head": [2, 0, 20], "valid": "1", "filename": "scan.mgz", "volume": scan.shape}
    geometry.update(zip(("xras", "yras", "zras"), header["Mdc"]), cras=header["Pxyz_c"], voxelsize=header["delta"])
    nibabel.freesurfer.write_geometry(path, SHAPE.vertices, SHAPE.faces, volume_info=geometry)
    return apply_affine(scan.affine @ np.linalg.inv(header.get_vox2ras_tkr()), SHAPE.vertices)


def test_a_freesurfer_surface_lines_up_with_its_slanted_scan_and_keeps_its_geometry(application, tmp_path):
    from brainform.scene import SurfaceMorphLogic

    world = write_freesurfer(tmp_path / "lh.odd name", nibabel.MGHImage(np.zeros((8, 8, 8), np.uint8), POSE))
    model, messages = application.drop(tmp_path / "lh.odd name")
    assert np.allclose(points(model), world, atol=1e-3) and not messages
    reopen(tmp_path)
    inflated = SurfaceMorphLogic().inflate(named("lh.odd name"), output=tmp_path / "lh.inflated")["inflated"]
    assert np.allclose(points(inflated).mean(axis=0), world.mean(axis=0), atol=3)
    given, kept = (
        nibabel.freesurfer.read_geometry(tmp_path / f"lh.{name}", True)[2] for name in ("odd name", "inflated")
    )
    assert np.array_equal(given["cras"], kept["cras"]) and given["cras"].any()


def test_gifti_is_ras_and_follows_a_stated_transform_to_the_scanner(application, tmp_path):
    io.write_surface(path := tmp_path / "shape.surf.gii", SHAPE)
    assert np.allclose(points(application.drop(path)[0]), SHAPE.vertices, atol=1e-4)
    image = nibabel.load(path)
    image.darrays[0].meta.update(VolGeomC_R="0", VolGeomC_A="18.5", VolGeomC_S="0")
    nibabel.save(image, path)
    assert np.allclose(points(application.drop(path)[0]) - SHAPE.vertices, [0, 18.5, 0], atol=1e-3)
    image.darrays[0].coordsys = nibabel.gifti.GiftiCoordSystem(0, 1, POSE)
    nibabel.save(image, path)
    assert np.allclose(points(application.drop(path)[0]), apply_affine(POSE, SHAPE.vertices), atol=1e-3)


def test_values_go_on_the_hemisphere_that_they_fit(application, tmp_path):
    values = SHAPE.vertices[:, 1]
    nibabel.freesurfer.write_morph_data(tmp_path / "rh.thickness", values)
    assert "Load their surface first" in application.drop(tmp_path / "rh.thickness")[1]
    for name, surface in (("rh.pial", SHAPE), ("lh.pial", SHAPE), ("rh.ball", icosphere(1, 9))):
        io.write_surface(tmp_path / name, surface)
        application.drop(tmp_path / name)
    model, _ = application.drop(tmp_path / "rh.thickness")
    assert model is named("rh.pial") and np.allclose(overlay(model, "thickness"), values, atol=1e-4)
    assert not named("lh.pial").GetPolyData().GetPointData().HasArray("thickness")


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
def test_a_4d_nifti_becomes_a_timed_sequence(application, tmp_path, kind):
    data = np.arange(3 * 4 * 5 * 6, dtype=">i2").reshape(3, 4, 5, 6)
    image = kind(data, POSE, kind.header_class(endianness=">"), dtype=data.dtype)
    image.header.set_slope_inter(0.5, 1)
    image.header.set_xyzt_units("mm", "msec")
    image.header.set_zooms((1, 1, 1, 1500))
    nibabel.save(image, path := tmp_path / "run.nii.gz")
    sequence, _ = application.drop(path)
    assert [sequence.GetNthIndexValue(k) for k in (0, 1, 5)] == ["0", "1.5", "7.5"] and sequence.GetIndexUnit() == "s"
    assert np.array_equal(slicer.util.arrayFromVolume(sequence.GetNthDataNode(4)).T, nibabel.load(path).dataobj[..., 4])
    assert np.allclose(affine(sequence.GetNthDataNode(4)), POSE, atol=1e-5)

    nibabel.save(image.slicer[..., 0], path)
    assert application.drop(path) == (None, "not ours")


def test_a_damaged_file_is_explained_and_adds_nothing(application, scene, tmp_path):
    io.write_surface(tmp_path / "lh.white", SHAPE)
    io.write_image(tmp_path / "run.nii", io.Image(np.ones((9, 9, 9, 9)), POSE, 2.0))
    (tmp_path / "fit.srep.json").write_text('{"EllipticalSRep": ' * 90)
    count = scene.GetNumberOfNodes()
    for path in tmp_path.iterdir():
        path.write_bytes(path.read_bytes()[:900])
        node, message = application.drop(path)
        assert node is None and path.name in message and "again" in message
    assert scene.GetNumberOfNodes() == count


def test_real_files(application, data):
    model, _ = application.drop(data / "cortex/subject1/lh.white")
    assert application.drop(data / "cortex/subject1/lh.aparc.annot")[0] is model
    assert len(np.unique(overlay(model, "aparc"))) == 35
    sequence, _ = application.drop(data / "fmri/haxby_slice/run-01/bold.nii.gz")
    assert (sequence.GetNumberOfDataNodes(), sequence.GetNthIndexValue(1)) == (121, "2.5")
    assert application.drop(data / "formats/sreps/hippo/header.xml")[0] is named("hippo")
