"""What `.ci/run` leaves in a checkout, with a simulated build."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

BUILD = """#!/usr/bin/env bash
for folder in build/wheel; do
  mkdir -p $folder && echo "$CMAKE_CXX_COMPILER_LAUNCHER" >$folder/CMakeCache.txt
done
exit 7
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the script is for Debian")
def test_no_build_folder_outlives_its_compiler_launcher(tmp_path):
    shutil.copytree(Path(__file__).parents[1] / ".ci", tmp_path / ".ci")
    for name, text in {"run": BUILD, "dpkg": "#!/bin/sh\n"}.items():
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    environment = {**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}"}
    assert subprocess.run(["bash", tmp_path / ".ci/run"], env=environment, check=False).returncode == 7
    assert not list(tmp_path.rglob("CMakeCache.txt"))
