import numpy as np
import pytest

from brainform.io import read_surface, write_surface
from brainform.mesh import Surface
from brainform.mesh._icosphere import icosphere
from brainform.mesh._surface import signed_volume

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
