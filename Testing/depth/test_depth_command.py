import numpy as np
import pytest

from benchmarks.depth_shapes import sulcus
from brainform.io import read_overlay, write_surface
from brainform.jobs.depth._demo import demo

SHAPE = sulcus(2, 0, 10)


@pytest.fixture
def drum(tmp_path):
    write_surface(tmp_path / "drum.gii", SHAPE.surface)
    return tmp_path / "drum.gii"


@pytest.mark.parametrize("name", ["depth.shape.gii", "lh.depth", "depth.vtk", "depth.vtp"])
def test_depth_is_written_in_each_format(cli, drum, tmp_path, name):
    status, summary, _ = cli("depth", drum, "-o", tmp_path / name)
    assert status == 0
    np.testing.assert_allclose(read_overlay(tmp_path / name, SHAPE.surface), SHAPE.depth_mm, atol=0.15)
    assert summary["max_depth_mm"] == pytest.approx(SHAPE.depth_mm.max(), abs=0.15)


def test_a_missing_or_truncated_surface_is_refused(refused, drum, tmp_path):
    assert "absent.gii" in refused("depth", tmp_path / "absent.gii", "-o", tmp_path / "out.gii")
    drum.write_bytes(drum.read_bytes()[:5000])
    assert "drum.gii" in refused("depth", drum, "-o", tmp_path / "out.gii")


def test_the_demo_writes_depth_and_a_picture(pial, tmp_path):
    summary = demo(tmp_path, pial)
    written = read_overlay(tmp_path / "lh.depth.shape.gii", pial)
    assert written.max() == pytest.approx(summary["max_depth_mm"], abs=0.01)
    assert (tmp_path / "depth.png").read_bytes().startswith(b"\x89PNG")
