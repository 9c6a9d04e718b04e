import numpy as np
import pytest

from brainform.io import Image, read_srep, write_image, write_surface
from brainform.jobs.srep._demo import demo
from srep.shapes import RADII, ellipsoid_gap, grid_points, node_rms, rotation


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
