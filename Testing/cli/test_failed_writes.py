"""A write that fails must say so and keep the earlier result. A limit on file size simulates the full disk."""

import errno
import hashlib
import itertools
import json
import os
import shutil
import signal
import sys
from contextlib import closing, nullcontext, suppress

import pytest

from brainform import io, srep
from brainform.io.surfaces.surface import SURFACE_FORMATS
from brainform.study import local
from brainform.study.supervisor import Supervisor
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
    def forbidden(*_, **__):  # simulated, since permissions do not bind a superuser
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(type(tmp_path), "mkdir", forbidden)
    assert f"cannot write in {tmp_path} (Permission denied)" in refused("convert", mesh, "-o", tmp_path / "out.gii")


class FullDisk:
    """Simulated: the nth step that changes the file system fails, and so does every later one that needs room."""

    def __init__(self):
        self.left = None
        sys.addaudithook(self.step)  # which cannot be taken away again

    def step(self, event, arguments):
        if self.left is None:
            return
        needs_room = event in ("os.mkdir", "os.link") or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR))
        if (needs_room or event == "os.rename") and str(arguments[0]).startswith(str(self.folder)):
            self.left -= 1
            if self.left == 0 or (self.left < 0 and needs_room):
                raise OSError(errno.ENOSPC, "No space left on device")

    def each_failure(self, folder, run):
        """The outcome and the folder's files, with each step failing in turn, always from the same start."""
        self.folder, start = folder, shutil.copytree(folder, folder.with_name("start"))
        for step in itertools.count(1):
            self.left = step
            try:
                outcome = run()
            finally:
                reached, self.left = self.left <= 0, None
            yield outcome, files_in(folder)
            if not reached:
                return
            shutil.rmtree(folder)
            shutil.copytree(start, folder)


@pytest.fixture(scope="module")
def disk():
    return FullDisk()


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("convert a.srep.json -o OUT/m.xml", "convert a.srep.json -o OUT/m.xml --level 1"),
        ("inflate in.gii -o OUT/a.gii --sulc OUT/b/lh.sulc", "inflate other.gii -o OUT/a.gii --sulc OUT/b/lh.sulc"),
        ("srep-measure a.srep.json other.gii -o OUT", "srep-measure a.srep.json -o OUT"),
    ],
)
def test_each_write_of_a_command_fails_in_turn(cli, disk, tmp_path, monkeypatch, first, second):
    monkeypatch.chdir(tmp_path)
    io.write_srep("a.srep.json", shape := srep.ellipsoid_srep((20, 10, 5), 12, 1))
    io.write_surface("in.gii", lumpy(150, 0))
    io.write_surface("other.gii", srep.implied_boundary(shape))
    first, second = ([word.replace("OUT", str(tmp_path / "out")) for word in each.split()] for each in (first, second))
    cli(*first)
    before = files_in(tmp_path / "out")
    *failures, (last, after) = disk.each_failure(tmp_path / "out", lambda: cli(*second))
    assert last.status == 0 and after != before and len(failures) > 5
    for outcome, files in failures:
        assert files == (before if outcome.status else after)
        assert outcome.status == 0 or (outcome.status, "earlier results are kept" in outcome.stderr) == (1, True)


@pytest.mark.slow
@pytest.mark.parametrize("shared", [False, True])
def test_each_write_of_a_batch_fails_in_turn(cli, disk, tmp_path, monkeypatch, shared):
    worker = Supervisor()  # one for all the runs, for speed; it writes only where nothing is kept
    monkeypatch.setattr(local, "closing", nullcontext)
    monkeypatch.setattr(local, "Supervisor", lambda: worker)
    (tmp_path / "study.csv").write_text("id,input\na,in.gii\n")
    command = ("batch", "convert", tmp_path / "study.csv", "-o", tmp_path / "out")
    with closing(worker):
        io.write_surface(tmp_path / "in.gii", lumpy(150, 0))
        cli(*command)
        if shared:
            (tmp_path / "out/a/notes.txt").write_text("mine")
        before = files_in(tmp_path / "out")
        io.write_surface(tmp_path / "in.gii", lumpy(160, 1))
        *failures, (last, after) = disk.each_failure(tmp_path / "out", lambda: cli(*command))
    assert last.status == 0 and len(failures) > 12
    for _, files in failures:
        assert files.keys() == before.keys()
        outputs = json.loads(files["a/convert.record.json"])["outputs"]
        assert outputs == {name: hashlib.sha256(files[f"a/{name}"]).hexdigest() for name in outputs}
        assert len({files[name] == before[name] for name in ("summary.csv", "report.html", "study.json")}) == 1
        assert files["a/converted.surf.gii"] in (before["a/converted.surf.gii"], after["a/converted.surf.gii"])


def test_the_python_writers_keep_the_earlier_file_too(disk, tmp_path):
    def write():
        with suppress(OSError):
            io.write_srep(tmp_path / "out/m.xml", srep.ellipsoid_srep((30, 10, 5)))
            return True

    io.write_srep(tmp_path / "out/m.xml", srep.ellipsoid_srep((20, 10, 5)))
    before = files_in(tmp_path / "out")
    *failures, (_, after) = disk.each_failure(tmp_path / "out", write)
    assert failures and all(files == (after if done else before) for done, files in failures)
