"""Build the archives for 3D Slicer and SlicerSALT without either application.

Run it with a Python that has the build's requirements, and cmake and ninja beside it. The kernels are
compiled once; only their bindings are compiled for each application's Python.
"""

from __future__ import annotations

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MODULES = ("SurfaceMorph", "SkeletalFit", "SulcalDepth", "HemoParcel")
PYTHONS = {"slicer": "3.12", "salt": "3.9"}
_LEFT_OUT = shutil.ignore_patterns("__pycache__", "*.so", "*.pyd", "_kernels", "CMakeLists.txt")


def _output(*command: str) -> str:
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    except OSError:
        return ""
    return done.stdout.strip() if done.returncode == 0 else ""


def find_python(version: str) -> str:
    """An interpreter of that version on the PATH or, failing that, among pyenv's."""
    candidates = [[f"python{version}"], ["python3"], ["python"], ["py", f"-{version}"]]
    # Windows has no versioned names, so several plain ones may be on the PATH.
    candidates += [[str(path)] for folder in os.get_exec_path() if (path := Path(folder) / "python.exe").is_file()]
    pyenv = _output("pyenv", "root") or os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv"
    candidates += [[str(path)] for path in sorted(Path(pyenv).glob(f"versions/{version}.*/bin/python"))]
    for command in candidates:
        answer = _output(*command, "-c", "import sys; print('%d.%d' % sys.version_info[:2], sys.executable)")
        if answer.startswith(f"{version} "):
            return answer.partition(" ")[2]
    raise SystemExit(
        f"Python {version} is neither on the PATH nor in pyenv. Install it (`pyenv install {version}`), "
        "or name only the other application: ./run package slicer, or ./run package salt."
    )


def build_kernels(python: str, destination: Path) -> None:
    """Put the library for that interpreter in `destination`/brainform."""
    build, site = ROOT / "build" / "package", Path(sysconfig.get_path("purelib"))
    environment = {**os.environ, "PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])}
    if os.name != "nt":  # the wheel's compiler, by the same name, so that a compiler cache serves both builds
        environment.setdefault("CXX", (sysconfig.get_config_var("CXX") or "c++").split()[0])
    cmake = shutil.which("cmake", path=environment["PATH"]) or "cmake"
    settings = {
        "CMAKE_BUILD_TYPE": "Release",
        "CMAKE_PREFIX_PATH": f"{(site / 'pybind11').as_posix()};{(site / 'cmeel.prefix').as_posix()}",
        "Python3_EXECUTABLE": python,
    }
    forget = [f"-U{pattern}" for pattern in ("*Python*", "*PYTHON*", "PYBIND11_*")]  # the last interpreter's
    generator = [] if os.name == "nt" else ["-GNinja"]
    configure = [*forget, *(f"-D{name}={value}" for name, value in settings.items())]
    for arguments in (
        ["-S", ROOT, "-B", build, *generator, *configure, *shlex.split(os.environ.get("CMAKE_ARGS", ""))],
        ["--build", build, "--config", "Release", "--parallel", str(os.cpu_count() or 1)],
        ["--install", build, "--config", "Release", "--prefix", destination, "--strip"],
    ):
        done = subprocess.run([cmake, *map(str, arguments)], env=environment, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(f"{done.stdout}{done.stderr}The build for {python} failed.")


def lay_out_modules(folder: Path) -> None:
    """The four modules and the package, side by side as Slicer installs them."""
    for module in MODULES:
        shutil.copytree(ROOT / module, folder, ignore=_LEFT_OUT, dirs_exist_ok=True)
    shutil.copytree(ROOT / "Libs" / "brainform", folder / "brainform", ignore=_LEFT_OUT)
    shutil.copy(ROOT / "LICENSE.txt", folder / "brainform")


def description() -> str:
    """The .s4ext file, from the top-level CMakeLists.txt."""
    stated = dict(re.findall(r'set\(EXTENSION_(\w+) "([^"$]*)"\)', (ROOT / "CMakeLists.txt").read_text("utf-8")))
    revision = _output("git", "-C", str(ROOT), "rev-parse", "--short", "HEAD") or "NA"
    entries = {"scm": "local", "scmurl": "NA", "scmrevision": revision, **stated, "enabled": "1"}
    return "".join(f"{key.lower()} {value}\n" for key, value in entries.items())


def make_archive(application: str, python: str, given: argparse.Namespace) -> str:
    version = re.findall(r'__version__ = "(.+)"', (ROOT / "Libs/brainform/__init__.py").read_text("utf-8"))[0]
    slicer = f"Slicer-{given.slicer_version}"
    name = f"BrainForm-{version}-{slicer if application == 'slicer' else 'SlicerSALT-6'}-{sysconfig.get_platform()}"
    with tempfile.TemporaryDirectory() as scratch:
        modules = top = Path(scratch) / name
        if application == "slicer":
            if sys.platform == "darwin":
                top /= f"Slicer.app/Contents/Extensions-{given.slicer_revision}/BrainForm"
            modules = top / "lib" / slicer / "qt-scripted-modules"
            (top / "share" / slicer).mkdir(parents=True)
            (top / "share" / slicer / "BrainForm.s4ext").write_text(description(), encoding="utf-8")
        lay_out_modules(modules)
        build_kernels(python, modules)
        return shutil.make_archive(str(given.output / name), "zip" if os.name == "nt" else "gztar", scratch, name)


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run package", description=__doc__)
    parser.add_argument("applications", nargs="*", metavar="slicer|salt", help="which archives (default: both)")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "dist", help="their folder (default: dist)")
    parser.add_argument("--slicer-version", default="5.12", help="of a Slicer with Python 3.12 (default: 5.12)")
    parser.add_argument("--slicer-revision", help="needed on macOS: the number that slicer.app.revision gives")
    given = parser.parse_args()
    applications = given.applications or list(PYTHONS)
    if not set(applications) <= set(PYTHONS):
        parser.error("the applications are slicer and salt")
    if sys.platform == "darwin" and "slicer" in applications and not given.slicer_revision:
        parser.error("on macOS, Slicer installs only an archive for its own revision: give --slicer-revision")
    given.output = given.output.resolve()
    for application, python in {name: find_python(PYTHONS[name]) for name in applications}.items():
        print(f"Building for Python {PYTHONS[application]}; the first time takes a few minutes.", file=sys.stderr)
        print(make_archive(application, python, given), flush=True)


if __name__ == "__main__":
    main()
