"""The headless script, in a host that behaves as Slicer does: it carries on unless the script exits."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import brainform
from brainform import io
from brainform.mesh.icosphere import icosphere
from brainform.scene.needs import PACKAGES

SCRIPT = Path(brainform.__file__).parent / "scene" / "headless.py"
STILL_OPEN = 99
_HOST = f"""
import runpy, sys
del sys.argv[0]
try:
    runpy.run_path(sys.argv[0], run_name="__main__")
except Exception:
    pass
sys.exit({STILL_OPEN})
"""


def headless(folder, *arguments, before=""):
    others = [x for x in os.environ.get("PYTHONPATH", "").split(os.pathsep) if x and not Path(x, "brainform").is_dir()]
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(others)}  # the script must find its own package
    command = [sys.executable, "-c", before + _HOST, SCRIPT, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_a_command_runs_in_the_callers_folder(tmp_path):
    io.write_surface(tmp_path / "ball é.vtk", icosphere(2, 30))
    done = headless(tmp_path, "--", "inflate", "ball é.vtk", "-o", "out.gii", "--json")
    assert done.returncode == 0 and json.loads(done.stdout)["vertices"] == 162
    assert len(io.read_surface(tmp_path / "out.gii").vertices) == 162


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "before", "status", "message"),
    [
        (["--help"], "", 0, "srep-fit"),
        (["--"], "", 2, "usage"),
        (["depth", "absent.gii", "-o", "out.gii"], "", 2, "no such file"),
        (["demo"], "import sys; sys.modules['nibabel'] = None", 1, "pip install"),
        (["demo"], "import sys; sys.executable = 'absent'", 1, "FileNotFoundError"),
        (["demo"], "import subprocess; subprocess.call = lambda *a, **k: -11", 1, ""),
    ],
)
def test_it_always_exits_with_the_right_status(tmp_path, arguments, before, status, message):
    done = headless(tmp_path, *arguments, before=before)
    assert done.returncode == status and message in done.stdout + done.stderr


def test_slicer_is_offered_every_dependency_that_it_lacks():
    declared = re.search(r"^dependencies = (.*)", (Path(__file__).parents[2] / "pyproject.toml").read_text(), re.M)
    lacking = {each for each in json.loads(declared[1]) if not each.startswith(("numpy", "scipy", "vtk"))}
    assert set(PACKAGES.values()) == lacking


@pytest.mark.skipif("qt" not in sys.modules or "SLICER" not in os.environ, reason="needs ./run test-slicer")
@pytest.mark.parametrize(("surface", "status"), [("ball.vtk", 0), ("absent.vtk", 2), ("ball.gii", 1)])
def test_slicer_itself_exits_with_the_commands_status(tmp_path, surface, status):
    import slicer

    io.write_surface(tmp_path / "ball.vtk", icosphere(2, 30))
    environment = {**slicer.util.startupEnvironment(), "PYTHONPATH": os.environ["PYTHONPATH"]}
    if status == 1:  # a crash
        io.write_surface(tmp_path / surface, icosphere(2, 30))
        (tmp_path / "nibabel.py").write_text("import os; os._exit(9)")
        environment["PYTHONPATH"] = os.pathsep.join([str(tmp_path), environment["PYTHONPATH"]])
    flags = ["--no-splash", "--no-main-window", "--disable-settings", "--python-script", SCRIPT]
    command = [os.environ["SLICER"], *flags, "--", "inflate", surface, "-o", "out.gii", "--sulc", "sulc.mgz"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == status and (tmp_path / "out.gii").exists() == (status == 0), done.stdout + done.stderr
