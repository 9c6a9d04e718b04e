"""Listing the commands loads nothing heavy."""

import subprocess
import sys

SCRIPT = "import sys; from brainform.cli import main; main(['--help']); print(*sys.modules)"


def test_the_list_of_commands_needs_no_library():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True)
    assert "srep-fit" in done.stdout
    assert not set(done.stdout.split()) & {"numpy", "scipy", "nibabel", "matplotlib", "pandas", "vtkmodules"}
