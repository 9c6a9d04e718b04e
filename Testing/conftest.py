import json
import os
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from brainform.cli import main

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")
os.environ["BRAINFORM_ATLASES"] = str(Path(__file__).with_name("no-atlases"))  # a download changes no test


@pytest.fixture(scope="session")
def data():
    """The folder of real surfaces, objects and runs, which is not part of the project."""
    folder = Path(os.environ.get("BRAINFORM_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("no real data: set BRAINFORM_DATA to its folder")
    return folder


class Outcome(NamedTuple):
    status: int
    summary: dict
    stderr: str


@pytest.fixture
def cli(capfd):
    """Run a command in this process, with --json."""

    def run(*arguments):
        status = main([*map(str, arguments), "--json"])
        out, err = capfd.readouterr()
        return Outcome(status, json.loads(out) if out else {}, err)

    return run


@pytest.fixture
def refused(cli, tmp_path):
    """Run a command that must exit with 2 and one line, leaving tmp_path as it was. Returns that line."""

    def run(*arguments):
        before = sorted(tmp_path.rglob("*"))
        status, summary, message = cli(*arguments)
        assert (status, summary, message.count("\n")) == (2, {}, 1), message
        assert sorted(tmp_path.rglob("*")) == before
        return message

    return run


@pytest.fixture(scope="session")
def system_program():
    """Find a program such as Xvfb or chromium. Without it the test is skipped, except in CI, where it fails."""

    def find(name):
        path = shutil.which(name)
        if path is None:
            (pytest.fail if os.environ.get("BRAINFORM_REQUIRE_SYSTEM") else pytest.skip)(f"{name} is not installed")
        return path

    return find
