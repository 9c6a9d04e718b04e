"""Names that the terminal cannot show, or that are not valid Unicode, as from an old archive."""

import os
import subprocess
import sys

import numpy as np
import pytest

from brainform import InputError, io, srep, study
from morph_shapes import lumpy

LATIN_1 = "Zo\udceb"
any_bytes = pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")


def test_a_summary_that_the_terminal_cannot_show_is_escaped(tmp_path):
    io.write_surface(tmp_path / "in.gii", lumpy(50, 0))
    command = [sys.executable, "-m", "brainform", "convert", tmp_path / "in.gii", "-o", tmp_path / "海馬.gii"]
    done = subprocess.run(command, capture_output=True, env={**os.environ, "PYTHONIOENCODING": "cp1252"}, check=False)
    assert done.returncode == 0
    assert rb"\u6d77\u99ac.gii" in done.stdout


@any_bytes
@pytest.mark.parametrize("suffix", [".vtk", ".vtp", ".ply", ".obj", ".gii", ".white"])
def test_a_surface_comes_back(tmp_path, suffix):
    surface, path = lumpy(50, 0), tmp_path / f"{LATIN_1}{suffix}"
    io.write_surface(path, surface)
    np.testing.assert_allclose(io.read_surface(path).vertices, surface.vertices, atol=1e-3)


@pytest.mark.slow
@any_bytes
def test_a_picture_is_titled(cli, tmp_path):
    exact, path = srep.ellipsoid_srep((20, 10, 5)), tmp_path / f"{LATIN_1}.srep.json"
    io.write_srep(path, exact)
    io.write_surface(tmp_path / "object.gii", srep.implied_boundary(exact))
    assert cli("srep-measure", path, tmp_path / "object.gii", "-o", tmp_path / "out").status == 0
    assert (tmp_path / "out/srep.png").exists()


@any_bytes
def test_a_legacy_srep_that_could_not_be_read_is_not_written(cli, tmp_path):
    io.write_srep(tmp_path / "in.srep.json", srep.ellipsoid_srep((20, 10, 5)))
    done = cli("convert", tmp_path / "in.srep.json", "-o", tmp_path / f"{LATIN_1}.xml")
    assert done.status == 2
    assert "stores its own path" in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["in.srep.json"]


@any_bytes
def test_an_id_that_the_summary_could_not_spell_is_refused(tmp_path):
    (tmp_path / "in").mkdir()
    io.write_surface(tmp_path / "in" / f"{LATIN_1}.gii", lumpy(50, 0))
    with pytest.raises(InputError, match="not valid text"):
        study.batch("inflate", tmp_path / "in", tmp_path / "out")
