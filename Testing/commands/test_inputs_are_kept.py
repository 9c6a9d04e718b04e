"""No output, nor any file written with it, takes the place of an input or of a file read with one."""

import os

import pytest

from brainform import io, morph, srep

SREP = srep.ellipsoid_srep((20, 10, 5), 12, 1)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    io.write_surface("object.gii", srep.implied_boundary(SREP))
    io.write_srep("sets/model.xml", SREP)
    (tmp_path / "sets/model.xml").rename("sets/header.xml")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    yield
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.parametrize(
    "command",
    [
        "convert sets/header.xml --level 1",
        "srep-refine sets/header.xml object.gii",
        "srep-fit object.gii --template sets/header.xml",
    ],
)
def test_a_legacy_sets_spokes(refused, command):
    assert "would overwrite an input" in refused(*command.split(), "-o", "sets/model.xml")


def test_spokes_beside_a_header_would_hide_those_that_it_names(refused, tmp_path):
    (tmp_path / "moved.xml").write_bytes((tmp_path / "sets/header.xml").read_bytes())
    assert "would overwrite an input" in refused("convert", "moved.xml", "-o", "model.xml")


def test_a_headers_detached_voxels(refused, tmp_path):
    (tmp_path / "a.nhdr").write_text("NRRD0004\ntype: uchar\nsizes: 2 2 2\nencoding: raw\ndata file: voxels\n")
    (tmp_path / "voxels").write_bytes(bytes(8))
    assert "would overwrite an input" in refused("depth", "a.nhdr", "-o", "voxels")


@pytest.mark.skipif(os.name != "posix", reason="needs links and pipes")
def test_links_and_special_files(cli, refused, tmp_path):
    (tmp_path / "alias.gii").symlink_to("object.gii")
    assert "would overwrite an input" in refused("convert", "alias.gii", "-o", "object.gii")
    os.mkfifo("pipe")
    assert "not an ordinary file" in refused("convert", "object.gii", "-o", "pipe")
    (tmp_path / "sets/object.gii").symlink_to(tmp_path / "elsewhere.gii")
    io.write_surface("ball.gii", morph.icosphere(1))
    assert cli("convert", "ball.gii", "-o", "sets/object.gii").status == 0
    assert len(io.read_surface("sets/object.gii").vertices) == 42


@pytest.mark.slow
def test_another_rows_input_and_the_table(cli, refused, tmp_path):
    (tmp_path / "study.csv").write_text("id,input\nsets,object.gii\nb,sets/header.xml\n")
    done = cli("batch", "convert", "study.csv", "-o", ".", "--output-name", "model.up.vtp", "--workers", 1)
    assert list(done.summary["failures"]) == ["sets"] and "overwrite an input" in done.summary["failures"]["sets"]
