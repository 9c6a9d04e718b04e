from contextlib import closing, nullcontext

import pytest

from brainform import io
from brainform.study import local
from brainform.study.supervisor import Supervisor
from morph_shapes import lumpy
from study.cohorts import write_rows


@pytest.fixture(scope="module")
def supervisor():
    with closing(Supervisor()) as shared:
        yield shared


@pytest.fixture
def one_worker(supervisor, monkeypatch):
    """Batches share one worker process, which saves starting it each time. Give them --workers 1."""
    monkeypatch.setattr(local, "closing", nullcontext)
    monkeypatch.setattr(local, "Supervisor", lambda: supervisor)


@pytest.fixture
def project(tmp_path, monkeypatch, one_worker):
    """The current folder, with six small surfaces in in/ and their table, study.csv."""
    (folder := tmp_path / "project/in").mkdir(parents=True)
    monkeypatch.chdir(folder.parent)
    for k in range(6):
        io.write_surface(f"in/s{k}.gii", lumpy(150, k))
    write_rows(
        folder.parent / "study.csv",
        [{"id": f"s{k}", "surface": f"in/s{k}.gii", "group": "ab"[k % 2]} for k in range(6)],
    )
    return folder.parent


@pytest.fixture
def batch(cli):
    """Run a batch of study.csv into out/, and return its summary."""

    def run(command="inflate", *flags, table="study.csv", status=0):
        done = cli("batch", command, table, "-o", "out", "--workers", 1, *flags)
        assert done.status == status, done.stderr
        return done.summary

    return run


@pytest.fixture
def compare(cli):
    """Compare the groups of out/ by one measure, into test/."""

    def run(*flags, folder="out"):
        return cli("compare", folder, "--by", "group", "--permutations", 19, "--maps", "none", "-o", "test", *flags)

    return run
