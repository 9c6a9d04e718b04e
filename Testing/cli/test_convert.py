import numpy as np
import pytest

from brainform.io import read_srep, read_surface, write_srep, write_surface
from brainform.io.surfaces.polydata import load_polydata
from brainform.mesh import Surface
from brainform.mesh.icosphere import icosphere
from brainform.mesh.surface import face_areas, signed_volume
from brainform.srep import ellipsoid_srep

NAMES = ["lh.white", "a.surf.gii", "a.vtk", "a.vtp", "a.ply", "a.obj", "a.stl", "A.GII", "A.VTK"]
EGG = Surface(icosphere(2).vertices * [3, 4, 5] + [10, 20, 30], icosphere(2).faces)


@pytest.mark.parametrize("name", NAMES)
def test_every_format_keeps_the_place_and_the_winding(cli, tmp_path, name):
    write_surface(tmp_path / "in.gii", EGG)
    assert cli("convert", tmp_path / "in.gii", "-o", tmp_path / "new" / name).status == 0
    back = read_surface(tmp_path / "new" / name)
    np.testing.assert_allclose(back.vertices[back.faces], EGG.vertices[EGG.faces], atol=1e-4)
    assert signed_volume(back) > 0


@pytest.mark.parametrize("share", [0, 0.02, 0.5, 0.9])
@pytest.mark.parametrize("name", [name for name in NAMES if name != "a.obj"])  # Wavefront files state no counts
def test_a_truncated_surface_is_refused(refused, tmp_path, name, share):
    write_surface(tmp_path / name, EGG)
    raw = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(raw[: int(share * len(raw))])
    assert name in refused("convert", tmp_path / name, "-o", tmp_path / "new" / "out.gii")


@pytest.fixture
def srep_file(tmp_path):
    write_srep(tmp_path / "a.srep.json", ellipsoid_srep((20, 10, 5), fold=0))
    return tmp_path / "a.srep.json"


def test_an_srep_becomes_spokes_a_sheet_and_a_boundary(cli, tmp_path, srep_file):
    cli("convert", srep_file, "-o", tmp_path / "spokes.vtp")
    spokes = load_polydata(tmp_path / "spokes.vtp")
    assert (spokes.GetNumberOfLines(), spokes.GetBounds()) == (168, pytest.approx((-20, 20, -10, 10, -5, 5)))
    cli("convert", srep_file, "-o", tmp_path / "sheet.vtk", "--part", "sheet", "--level", 2)
    rim_area = np.pi * 0.81 * (20 - 25 / 20) * (10 - 25 / 10)
    assert face_areas(read_surface(tmp_path / "sheet.vtk")).sum() == pytest.approx(rim_area, rel=0.005)
    cli("convert", srep_file, "-o", tmp_path / "boundary.stl", "--part", "boundary", "--level", 3)
    assert signed_volume(read_surface(tmp_path / "boundary.stl")) == pytest.approx(4000 * np.pi / 3, rel=0.005)


def test_an_interpolated_srep_has_slicersalts_grid(cli, tmp_path, srep_file):
    cli("convert", srep_file, "-o", tmp_path / "b.srep.json", "--level", 2)
    assert read_srep(tmp_path / "b.srep.json").bases.shape == (96, 19, 3)


def test_conversions_that_make_no_sense_are_refused(refused, tmp_path, srep_file):
    write_surface(tmp_path / "a.vtk", EGG)
    assert "srep-fit" in refused("convert", tmp_path / "a.vtk", "-o", tmp_path / "b.srep.json")
    assert "--part" in refused("convert", srep_file, "-o", tmp_path / "b.stl")
    assert "--part" in refused("convert", srep_file, "-o", tmp_path / "b.xml", "--part", "sheet")
