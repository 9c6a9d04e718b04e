import csv

import numpy as np
import pytest

from benchmarks.depth_shapes import sulcus
from brainform.demo.analyses import depth_demo as demo
from brainform.io import Image, read_overlay, read_surface, write_image, write_overlay, write_surface
from brainform.io.overlays.annot import read_annot, write_annot
from brainform.io.overlays.regions import Annot
from brainform.io.surfaces.markups import read_markups
from brainform.io.surfaces.polydata import load_polydata
from brainform.mesh import Surface
from brainform.mesh.icosphere import icosphere
from depth.helpers import length

SHAPE = sulcus(2, 0, 10, seed=5)
DEEP = SHAPE.depth_mm > 5


@pytest.fixture
def drum(tmp_path):
    write_surface(tmp_path / "drum.gii", SHAPE.surface)
    return tmp_path / "drum.gii"


def rows(path):
    with path.open() as stream:
        return list(csv.DictReader(stream))


@pytest.mark.parametrize("name", ["depth.shape.gii", "lh.depth", "depth.vtk", "depth.vtp", "depth.csv"])
def test_depth_is_written_in_each_format(cli, drum, tmp_path, name):
    status, summary, _ = cli("depth", drum, "-o", tmp_path / name)
    assert (status, summary["warnings"]) == (0, [])
    np.testing.assert_allclose(read_overlay(tmp_path / name, SHAPE.surface), SHAPE.depth_mm, atol=0.15)
    assert summary["deepest_vertex"] in SHAPE.end


def test_the_hull_and_paths_lie_in_the_surfaces_space(cli, drum, tmp_path):
    vertices = [0, SHAPE.end[3]]
    extras = "--hull", tmp_path / "hull.vtk", "--vertex", *vertices, "--paths"
    for name in ("paths.mrk.json", "paths.vtk"):
        assert cli("depth", drum, "-o", tmp_path / "d.gii", *extras, tmp_path / name).status == 0
    curves = read_markups(tmp_path / "paths.mrk.json")
    np.testing.assert_allclose([curve.points[0] for curve in curves], SHAPE.surface.vertices[vertices], atol=1e-3)
    assert length(curves[1].points) == pytest.approx(SHAPE.depth_mm.max(), abs=0.15)
    lines = load_polydata(tmp_path / "paths.vtk")
    assert lines.GetNumberOfLines() == 2
    np.testing.assert_allclose(lines.GetPoint(1), curves[1].points[0] * [-1, -1, 1], atol=1e-3)
    hull = read_surface(tmp_path / "hull.vtk")
    np.testing.assert_allclose(hull.vertices.min(axis=0), SHAPE.surface.vertices.min(axis=0), atol=1)


@pytest.mark.parametrize("name", ["lh.cortex.label", "lh.aparc.annot", "parts.label.gii", "roi.shape.gii"])
def test_a_cortex_label_leaves_the_rest_out_of_the_summary(cli, drum, tmp_path, name):
    if name.endswith(".label"):
        listed = "".join(f"{vertex} 0 0 0 0\n" for vertex in np.flatnonzero(~DEEP))
        (tmp_path / name).write_text(f"#!ascii label\n{(~DEEP).sum()}\n{listed}")
    elif "shape" in name:
        write_overlay(tmp_path / name, ~DEEP, SHAPE.surface)
    else:
        write_annot(tmp_path / name, Annot(DEEP.astype(int), ("bank", "Medial_wall"), np.array([[9, 9, 9], [5, 5, 5]])))
    summary = cli("depth", drum, "-o", tmp_path / "d.gii", "--cortex", tmp_path / name).summary
    assert summary["max_depth_mm"] == pytest.approx(SHAPE.depth_mm[~DEEP].max(), abs=0.1)


def test_an_image_gets_its_surface_written_beside_the_depth(cli, refused, tmp_path):
    image = np.zeros((34, 34, 24), np.uint8)
    image[2:32, 2:32, 2:22] = 3
    image[15:18, 8:26, 14:22] = 4
    write_image(tmp_path / "brain.nii.gz", Image(image, np.eye(4)))
    assert cli("depth", tmp_path / "brain.nii.gz", "--label", 3, "-o", tmp_path / "d.shape.gii").status == 0
    assert read_overlay(tmp_path / "d.shape.gii", read_surface(tmp_path / "d.surf.gii")).max() == pytest.approx(
        7.6, 0.05
    )
    assert "brain.nii.gz" in refused("depth", tmp_path / "brain.nii.gz", "--label", 9, "-o", tmp_path / "e.gii")


@pytest.mark.parametrize("command", ["depth", "sulci"])
def test_bad_input_is_refused_by_name(refused, drum, tmp_path, command):
    output = "-o", tmp_path / "out.gii"
    write_overlay(tmp_path / "other.gii", np.ones(12), icosphere(0))
    assert "absent.gii" in refused(command, tmp_path / "absent.gii", *output)
    assert "other.gii" in refused(command, tmp_path / "other.gii", *output)
    assert "other.gii" in refused(command, drum, "--cortex", tmp_path / "other.gii", *output)
    assert "--label" in refused(command, drum, "--label", 1, *output)
    drum.write_bytes(drum.read_bytes()[:5000])
    assert "drum.gii" in refused(command, drum, *output)


@pytest.mark.slow
def test_a_surface_in_metres_is_measured_once_its_unit_is_given(cli, refused, tmp_path):
    write_surface(metres := tmp_path / "m.gii", Surface(SHAPE.surface.vertices / 1000, SHAPE.surface.faces))
    for command in ("depth", "sulci"):
        given = command, metres, "-o", tmp_path / f"{command}.gii"
        assert "--unit" in refused(*given)
        assert cli(*given, "--unit", "m").summary["max_depth_mm"] == pytest.approx(SHAPE.depth_mm.max(), abs=0.15)


def test_a_path_needs_a_file_and_a_vertex_that_exists(refused, drum, tmp_path):
    start = "depth", drum, "-o", tmp_path / "d.gii", "--vertex"
    assert "--paths" in refused(*start, 1)
    assert "no vertex 999999" in refused(*start, 999999, "--paths", tmp_path / "p.vtk")


@pytest.mark.slow
def test_sulci_writes_landmarks_and_a_row_for_each_region(cli, drum, tmp_path):
    labels = np.where(DEEP, 2, SHAPE.depth_mm > 0.1)
    labels[-1] = 3
    write_annot(tmp_path / "a.annot", Annot(labels, ("crown", "bank", "floor", "unknown"), np.arange(12).reshape(4, 3)))
    out = tmp_path / "out"
    summary = cli("sulci", drum, "--annot", tmp_path / "a.annot", "-o", out).summary
    assert (summary["pits"], summary["fundi"], summary["vertices"]) == (1, 1, len(labels) - 1)

    crown, bank, floor = rows(out / "regions.csv")
    assert (crown["region"], crown["sulcal_mean_depth_mm"], floor["pits"]) == ("crown", "", "1")
    assert float(bank["mean_depth_mm"]) < float(bank["sulcal_mean_depth_mm"]) < float(bank["max_depth_mm"]) < 5.1
    assert float(floor["sulcal_max_depth_mm"]) == pytest.approx(SHAPE.depth_mm.max(), abs=0.15)
    (pit,) = rows(out / "pits.csv")
    place = SHAPE.surface.vertices[int(pit["vertex"])]
    np.testing.assert_allclose([float(pit[f"{axis}_mm"]) for axis in "ras"], place, atol=1e-3)
    np.testing.assert_allclose(read_markups(out / "pits.mrk.json")[0].points, [place], atol=1e-3)
    assert length(read_markups(out / "fundi.mrk.json")[0].points) == pytest.approx(summary["fundus_length_mm"], 1e-3)
    assert (read_annot(out / "basins.label.gii", SHAPE.surface).labels[DEEP] == 1).all()


@pytest.mark.slow
@pytest.mark.parametrize(("format", "name"), [("curv", "depth.curv"), ("vtk", "basins.vtk"), ("csv", "sulci.csv")])
def test_sulci_copes_with_a_smooth_brain_in_every_format(cli, tmp_path, format, name):
    sphere = icosphere(4, 12)
    write_surface(tmp_path / "smooth.gii", sphere)
    summary = cli("sulci", tmp_path / "smooth.gii", "--format", format, "-o", tmp_path / "out").summary
    assert (summary["pits"], summary["sulcal_mean_depth_mm"]) == (0, None)
    assert not read_overlay(tmp_path / "out" / name, sphere).any()
    assert rows(tmp_path / "out" / "pits.csv") == []


@pytest.mark.slow
def test_the_demo_writes_depth_and_a_picture(pial, tmp_path):
    summary = demo(tmp_path, pial)
    written = read_overlay(tmp_path / "lh.depth.shape.gii", pial)
    assert written.max() == pytest.approx(summary["max_depth_mm"], abs=0.01)
    assert (tmp_path / "depth.png").read_bytes().startswith(b"\x89PNG")
