"""Batches and commands that are stopped or killed, and file systems without locks."""

import errno
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from brainform import InputError, io, morph, running, study
from brainform.io.scratch import PREFIX, hidden_folder
from brainform.provenance.lock import locked
from study.cohorts import read_rows

pytestmark = pytest.mark.slow


def test_a_stopped_batch_leaves_finished_subjects_ok(batch, project):
    batch()
    before = read_rows(project / "out/summary.csv")
    io.write_surface("in/new.gii", morph.icosphere(6))
    Path("study.csv").write_text(Path("study.csv").read_text().replace("group\n", "group\nnew,in/new.gii,a\n"))

    def stop(stage, fraction):
        raise KeyboardInterrupt

    with running(progress=stop), pytest.raises(KeyboardInterrupt):
        study.batch("inflate", "study.csv", "out", study.BatchOptions(workers=1, redo=True))
    assert read_rows(project / "out/summary.csv")[1:] == before


def test_a_rerun_clears_what_a_killed_command_left_but_not_a_running_ones(cli, project):
    io.write_surface("slow.gii", morph.icosphere(6))
    command = [sys.executable, "-m", "brainform", "sulci", "slow.gii", "-o", "sulci"]
    with subprocess.Popen(command) as killed:
        while not list(project.glob(f"{PREFIX}*")):
            assert killed.poll() is None
            time.sleep(0.01)
        killed.kill()
    alive, elsewhere, long_dead = (
        hidden_folder(project),
        project / f"{PREFIX}0000001-abc",
        project / f"{PREFIX}12345678",
    )
    for folder in (elsewhere, long_dead):
        folder.mkdir()
    os.utime(long_dead, (0, 0))
    summary = cli("sulci", "in/s0.gii", "-o", "sulci").summary
    assert set(project.glob(f"{PREFIX}*")) == {alive, elsewhere}
    assert [elsewhere.name in note for note in summary["notes"]] == [True]


def test_batches_run_and_exclude_each_other_without_flock(batch, project, monkeypatch):
    def flock(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    assert [batch()["up_to_date"] for _ in range(2)] == [0, 6]
    with locked(project / "out"), pytest.raises(InputError, match="another batch"):
        study.batch("inflate", "study.csv", "out")


def test_a_batch_on_another_computer_holds_the_folder_until_it_falls_silent(batch, project):
    (mark := project / "out/.brainform-lock-0000001-abc").mkdir(parents=True)
    batch(status=2)
    os.utime(mark, (time.time() - 600,) * 2)
    batch()
    assert not list(project.glob("out/.*"))
