"""A write that fails must say so and keep the earlier result. A limit on file size simulates the full disk."""

import signal
import tempfile

import pytest

from brainform import io
from brainform.io.surfaces._surface import SURFACE_FORMATS
from morph_shapes import lumpy

resource = pytest.importorskip("resource")


@pytest.fixture
def mesh(tmp_path):
    io.write_surface(tmp_path / "in.gii", lumpy(3000, 0))
    return tmp_path / "in.gii"


@pytest.mark.parametrize("suffix", SURFACE_FORMATS)
def test_a_full_disk_keeps_the_earlier_result(cli, mesh, tmp_path, suffix):
    output = tmp_path / f"out{suffix}"
    output.write_text("earlier")
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, limits[1]))
    try:
        status, _, message = cli("convert", mesh, "-o", output)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert (status, output.read_text(), len(list(tmp_path.iterdir()))) == (1, "earlier", 2)
    assert output.name in message
    assert "earlier results are kept" in message


def test_a_folder_that_may_not_be_written_is_refused(refused, mesh, tmp_path, monkeypatch):
    def forbidden(**_):  # simulated, since permissions do not bind a superuser
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(tempfile, "mkdtemp", forbidden)
    assert f"cannot write in {tmp_path} (Permission denied)" in refused("convert", mesh, "-o", tmp_path / "out.gii")
