"""Compile the kernels for an application's Python, so that they load on other computers."""

from __future__ import annotations

import importlib.util
import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HOST = {"win32": "windows", "darwin": "macos"}.get(sys.platform, "linux")
# One build folder serves every Python, so that the kernels are compiled once. This clears the last one's settings.
_FORGET = [f"-U{pattern}" for pattern in ("*Python*", "*PYTHON*", "PYBIND11_*")]


def output_of(*command: str) -> str:
    """Return what a command prints, or an empty string if it fails."""
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    except OSError:
        return ""
    return done.stdout.strip() if done.returncode == 0 else ""


def find_python(version: str) -> str:
    """Return an interpreter of that version on the PATH or, failing that, among pyenv's."""
    candidates = [[f"python{version}"], ["python3"], ["python"], ["py", f"-{version}"]]
    # Windows has no versioned names, so several plain ones may be on the PATH.
    candidates += [[str(path)] for folder in os.get_exec_path() if (path := Path(folder) / "python.exe").is_file()]
    pyenv = output_of("pyenv", "root") or os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv"
    candidates += [[str(path)] for path in sorted(Path(pyenv).glob(f"versions/{version}.*/bin/python"))]
    for command in candidates:
        answer = output_of(*command, "-c", "import sys; print('%d.%d' % sys.version_info[:2], sys.executable)")
        if answer.startswith(f"{version} "):
            return answer.partition(" ")[2]
    raise SystemExit(
        f"Python {version} is neither on the PATH nor in pyenv. Install it (`pyenv install {version}`), "
        "or name only the other application: ./run package slicer, or ./run package salt."
    )


def windows_python(version: str) -> Path:
    """Return a folder with conda-forge's Python for Windows, whose headers and library the kernels need."""
    folder = ROOT / "build" / f"windows-python-{version}"
    if not (folder / "libs").is_dir():
        manager = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))), None)
        if manager is None:
            raise SystemExit(
                f"This needs Python {version} for Windows. Install micromamba or conda, which will download it, "
                f"or copy an installation to {folder}."
            )
        wanted = ["--override-channels", "--channel", "conda-forge", f"python={version}"]
        command = [manager, "create", "--yes", "--quiet", "--prefix", str(folder), "--platform", "win-64", *wanted]
        _run(command, f"Python {version} for Windows could not be downloaded.")
    return folder


def toolchain(platform: str) -> dict[str, str]:
    """Return CMake's settings for the portable compiler. On macOS the system's own compiler is used."""
    if platform == "macos":
        return {}
    zig = importlib.util.find_spec("ziglang")
    if zig is None or zig.origin is None:
        raise SystemExit(f'This needs a compiler from PyPI. Run: "{sys.executable}" -m pip install ziglang')
    program = Path(zig.origin).with_name("zig.exe" if HOST == "windows" else "zig")
    file = ROOT / "Packaging" / "zig.cmake"
    return {
        "CMAKE_TOOLCHAIN_FILE": file.as_posix(),
        "BRAINFORM_ZIG": program.as_posix(),
        "BRAINFORM_PLATFORM": platform,
    }


def _run(command: list[str], failure: str) -> None:
    environment = {**os.environ, "PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])}
    environment.pop("CMAKE_CXX_COMPILER_LAUNCHER", None)  # zig has a cache of its own
    program = shutil.which(command[0], path=environment["PATH"]) or command[0]
    done = subprocess.run([program, *command[1:]], env=environment, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise SystemExit(f"{done.stdout}{done.stderr}{failure}")


def build_kernels(version: str, platform: str, destination: Path) -> None:
    """Put the library for that version of Python in `destination`/brainform."""
    build, site = ROOT / "build" / f"package-{platform}", Path(sysconfig.get_path("purelib"))
    settings = {
        "CMAKE_BUILD_TYPE": "Release",
        "CMAKE_PREFIX_PATH": f"{(site / 'pybind11').as_posix()};{(site / 'cmeel.prefix').as_posix()}",
        **toolchain(platform),
    }
    if platform == HOST:
        settings["Python3_EXECUTABLE"] = find_python(version)
    else:
        settings["BRAINFORM_WINDOWS_PYTHON"] = windows_python(version).as_posix()
    configure = [*_FORGET, *(f"-D{name}={value}" for name, value in settings.items())]
    for arguments in (
        ["-S", ROOT, "-B", build, "-GNinja", *configure, *shlex.split(os.environ.get("CMAKE_ARGS", ""))],
        ["--build", build, "--parallel", str(os.cpu_count() or 1)],
        ["--install", build, "--prefix", destination],
    ):
        _run(["cmake", *map(str, arguments)], f"The build for Python {version} failed.")


def build_wheel(destination: Path) -> None:
    """Build a wheel for this Python and system. On Linux, auditwheel checks it and tags it as manylinux."""
    plain = ROOT / "build" / "plain-wheel"
    shutil.rmtree(plain, ignore_errors=True)
    settings = [f"-Ccmake.define.{name}={value}" for name, value in toolchain(HOST).items()]
    settings += [f"-Ccmake.args={each}" for each in (*_FORGET, f"-DPython3_EXECUTABLE={sys.executable}")]
    settings.append(f"-Cbuild-dir=build/package-{HOST}")
    pip = [sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation"]
    _run(
        [*pip, *settings, "--wheel-dir", str(plain if HOST == "linux" else destination), str(ROOT)], "The wheel failed."
    )
    for wheel in plain.glob("*.whl"):
        tag = f"manylinux_2_28_{os.uname().machine}"
        repair = ["auditwheel", "repair", "--plat", tag, "--only-plat", "--wheel-dir", str(destination), str(wheel)]
        _run([sys.executable, "-m", *repair], "The wheel is not manylinux.")
