import csv

import numpy as np
import pytest
from PIL import Image as Picture

from brainform import srep
from brainform.demo.analyses import srep_demo as demo
from brainform.io import (
    Image,
    read_overlay,
    read_planar_srep,
    read_srep,
    read_surface,
    write_image,
    write_srep,
    write_surface,
)
from srep.shapes import RADII, ellipsoid, ellipsoid_gap, grid_points, node_rms, rotation


@pytest.fixture
def model(tmp_path, hippocampus):
    write_surface(tmp_path / "object.vtk", hippocampus)
    return tmp_path / "object.vtk"


@pytest.fixture
def labels(tmp_path):
    """An ellipsoid in two labels, on an oblique, left-handed grid of uneven voxels."""
    affine = np.eye(4)
    affine[:3, :3] = rotation(1) * [-0.8, 1.0, 1.3]
    points = grid_points((60, 50, 40)) @ affine[:3, :3].T
    affine[:3, 3] = points[0, 0, 0]
    inside = np.linalg.norm(points / RADII, axis=-1) < 1
    write_image(tmp_path / "labels.nii.gz", Image(inside * np.where(points[..., 0] > 3, 7.0, 12.0), affine))
    return tmp_path / "labels.nii.gz"


def test_the_command_gives_the_functions_result(cli, tmp_path, model, fitted):
    status, summary, _ = cli("srep-fit", model, "-o", tmp_path / "out.srep.json")
    assert (status, summary["quality"], summary["warnings"]) == (0, "good", [])
    assert node_rms(read_srep(tmp_path / "out.srep.json"), fitted.srep) < 1e-3


def test_merged_labels_are_fitted_in_scanner_space(cli, tmp_path, labels):
    assert cli("srep-fit", labels, "--label", 7, 12, "-o", tmp_path / "out.srep.json").status == 0
    assert ellipsoid_gap(read_srep(tmp_path / "out.srep.json").tips).mean() < 0.15


@pytest.mark.parametrize("choice", [[], ["--label", 3]])
def test_a_missing_choice_lists_the_labels(refused, tmp_path, labels, choice):
    message = refused("srep-fit", labels, *choice, "-o", tmp_path / "out.srep.json")
    assert "labels.nii.gz" in message and "7, 12" in message and "--label" in message


def test_wrong_files_are_refused(refused, tmp_path, model, labels):
    output = "-o", tmp_path / "out.srep.json"
    assert "no such file" in refused("srep-fit", tmp_path / "absent.vtk", *output)
    assert "not a label image" in refused("srep-fit", model, "--label", 1, *output)
    assert "not an s-rep" in refused("srep-fit", model, "--template", labels, *output)
    assert ".srep.json" in refused("srep-fit", model, "-o", tmp_path / "out.json")
    for file in (model, labels):
        file.write_bytes(file.read_bytes()[:-400])
        assert file.name in refused("srep-fit", file, *output)


def test_a_poor_fit_says_so(cli, tmp_path, model):
    status, summary, stderr = cli("srep-fit", model, "--lines", 4, "--steps", 1, "-o", tmp_path / "out.srep.json")
    assert (status, summary["quality"]) == (0, "poor")
    assert "poor fit: Dice" in stderr


@pytest.mark.slow
def test_the_demo_says_that_its_object_is_synthetic(tmp_path):
    assert demo(tmp_path)["dice"] > 0.96
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {"srep.png", "synthetic_hippocampus.vtk", "synthetic_hippocampus.srep.json"}


@pytest.mark.parametrize(
    "arguments", [["salt/hippocampus_salt.vtk"], ["decathlon/labels/hippocampus_001.nii.gz", "--label", 1, 2]]
)
def test_real_hippocampi(cli, tmp_path, data, arguments):
    summary = cli("srep-fit", data / "objects" / arguments[0], *arguments[1:], "-o", tmp_path / "a.srep.json").summary
    assert summary["dice"] > 0.95
    assert summary["points_outside"] == summary["crossed_fine_cells"] == 0


def rows_of(path):
    with path.open() as stream:
        return list(csv.DictReader(stream))


def test_the_flows_frames_are_exported(cli, refused, tmp_path, model):
    arguments = "srep-fit", model, "-o", tmp_path / "a.srep.json", "--frames", tmp_path / "flow"
    assert "no flow" in refused(*arguments)
    summary = cli(*arguments, "--method", "liu2021", "--refinement", "none").summary
    assert len(list((tmp_path / "flow").glob("frame_*.vtk"))) == summary["flow_steps"] + 1 > 1
    residuals = [float(row["residual_mm"]) for row in rows_of(tmp_path / "flow" / "flow.csv")]
    assert residuals[-1] < residuals[0]
    extents = [np.ptp(read_surface(path).vertices, axis=0) for path in (model, tmp_path / "flow" / "frame_0000.vtk")]
    np.testing.assert_allclose(*extents, atol=0.2)


def test_refining_draws_a_shrunken_srep_to_its_object(cli, refused, tmp_path, model, fitted):
    write_srep(tmp_path / "a.srep.json", srep.SRep(fitted.srep.bases + 0.5, 0.6 * fitted.srep.spokes))
    summary = cli("srep-refine", tmp_path / "a.srep.json", model, "-o", tmp_path / "b.srep.json").summary
    assert summary["dice_before"] < 0.7 and summary["dice"] > 0.96
    write_srep(tmp_path / "a.srep.json", fitted.srep.mirrored())
    assert "does not lie on" in refused("srep-refine", tmp_path / "a.srep.json", model, "-o", tmp_path / "c.srep.json")


@pytest.mark.parametrize(
    ("name", "target"),
    [("salt", "salt/hippocampus_salt.vtk"), ("001", "decathlon/meshes/hippocampus_001.vtk")],
)
def test_refining_slicersalts_fits(cli, tmp_path, data, name, target):
    theirs = data / f"objects/reference_fits/hippocampus_{name}.refined.srep.json"
    summary = cli("srep-refine", theirs, data / "objects" / target, "-o", tmp_path / "a.srep.json").summary
    assert summary["dice_before"] < 0.89 and summary["dice"] > 0.96 and summary["quality"] == "good"


@pytest.mark.slow
def test_measuring_an_ellipsoid(cli, tmp_path):
    exact = srep.ellipsoid_srep(RADII)
    write_srep(tmp_path / "a.srep.json", exact)
    write_surface(tmp_path / "a.vtk", ellipsoid())
    alone = cli("srep-measure", tmp_path / "a.srep.json", "-o", tmp_path / "alone").summary
    assert [alone[f"{name}_mm"] for name in ("length", "max_width", "max_thickness")] == pytest.approx([40, 20, 10])
    rows = rows_of(tmp_path / "alone" / "spokes.csv")
    tips = [[float(r[f"base_{x}"]) + float(r["length_mm"]) * float(r[f"direction_{x}"]) for x in "ras"] for r in rows]
    np.testing.assert_allclose(tips, exact.tips.reshape(-1, 3), atol=1e-5)
    assert " ".join(r["side"] + r["step"] for r in rows[:7]) == "up0 up1 up2 crest2 down2 down1 down0"

    both = cli("srep-measure", tmp_path / "a.srep.json", tmp_path / "a.vtk", "-o", tmp_path / "both").summary
    assert both["boundary_distance_mm"] < 0.03 and both["dice"] == pytest.approx(0.966, abs=0.003)
    heat_map = tmp_path / "both" / "boundary.vtk"
    assert read_overlay(heat_map, read_surface(heat_map)).mean() == pytest.approx(both["boundary_distance_mm"])
    flattest = next(row for row in rows_of(tmp_path / "both" / "curvedness.csv") if float(row["object"]))
    assert float(flattest["from"]) < np.hypot(5 / 400, 5 / 100) / np.sqrt(2) < float(flattest["to"])


def test_a_2d_label_image_is_fitted_and_measured(cli, tmp_path):
    inside = np.linalg.norm(grid_points((41, 81)) / [12, 30], axis=-1) < 1
    Picture.fromarray(inside.astype(np.uint8) * 3).save(tmp_path / "a.png")
    summary = cli("srep-fit", tmp_path / "a.png", "--label", 3, "--steps", 4, "-o", tmp_path / "a.srep.json").summary
    assert (summary["dimensions"], summary["steps"], summary["quality"]) == (2, 4, "good")
    np.testing.assert_allclose(read_planar_srep(tmp_path / "a.srep.json").bases.mean(axis=0), [-40, -20, 0], atol=0.3)
    sizes = cli("srep-measure", tmp_path / "a.srep.json", tmp_path / "a.png", "-o", tmp_path / "sizes").summary
    assert (sizes["length_mm"], sizes["max_thickness_mm"]) == pytest.approx((60, 24), rel=0.04)
    assert sizes["dice"] == pytest.approx(summary["dice"], abs=0.002)


def test_each_label_is_fitted_alone_and_named_from_a_table(cli, refused, tmp_path):
    points = grid_points((50, 44, 16))
    first, second = (np.linalg.norm((points - [0, y, 0]) / (a, 8, 4), axis=-1) < 1 for y, a in ((-10, 20), (10, 14)))
    data = (17 * first + 53 * second).astype(np.uint8)
    data[1:3, 1:3, 1:3] = 9
    image, names, out = tmp_path / "labels.nii", tmp_path / "lut.txt", tmp_path / "out"
    write_image(image, Image(data, np.eye(4)))
    names.write_text("# colours\n17 Left-Body 1 2 3 0\n53 Right/Body 4 5 6 0\n")
    summary = cli("srep-fit-each", image, "--names", names, "-o", out).summary
    assert list(summary["fits"]) == ["Left-Body", "Right_Body"] and "label_9: not fitted" in summary["warnings"][-1]
    assert cli("srep-fit", image, "--label", 53, "-o", tmp_path / "one.srep.json").status == 0
    # Not byte for byte: with AVX-512, the last bit of numpy 1.26's functions depends on where an array lies in memory.
    among, alone = read_srep(out / "Right_Body.srep.json"), read_srep(tmp_path / "one.srep.json")
    np.testing.assert_allclose([among.bases, among.spokes], [alone.bases, alone.spokes], rtol=0, atol=1e-8)
    assert cli("srep-fit-each", image, "--label", 17, "-o", out).status == 0
    assert sorted(path.name.partition(".")[0] for path in out.glob("*.srep.json")) == [
        "Left-Body",
        "Right_Body",
        "label_17",
    ]
    assert "only 8 voxels" in refused("srep-fit-each", image, "--label", 9, "-o", out)
    names.write_text("17 body\n53 Body\n")
    assert "same file name" in refused("srep-fit-each", image, "--names", names, "-o", out)


def test_gipl_is_refused_with_a_way_round(refused, tmp_path):
    (tmp_path / "a.gipl.gz").write_bytes(bytes(300))
    for command, output in (("srep-fit", "a.srep.json"), ("srep-fit-each", "out")):
        assert "Slicer" in refused(command, tmp_path / "a.gipl.gz", "-o", tmp_path / output)


@pytest.mark.parametrize("fault", ["in pieces", "ring-shaped"])
def test_an_outline_that_is_not_the_label_s_is_poor(cli, tmp_path, fault):
    size = np.linalg.norm(grid_points((60, 30, 1)) / (25, 10, 1), axis=-1)
    mask = np.hstack([size < 1, size < 0.8]) if fault == "in pieces" else (size < 1) & (size > 0.6)
    write_image(tmp_path / "a.nii", Image(mask.astype(np.uint8), np.eye(4)))
    summary = cli("srep-fit", tmp_path / "a.nii", "-o", tmp_path / "a.srep.json").summary
    assert summary["quality"] == "poor" and fault in summary["warnings"][-1]
