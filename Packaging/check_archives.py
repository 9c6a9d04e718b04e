"""Check that the kernels in each archive or wheel need nothing that a user's system may lack. Needs binutils."""

from __future__ import annotations

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

_NEWEST_GLIBC = (2, 28)
_LINUX = r"(lib(c|m|dl|rt|pthread)|ld-linux[\w-]*)\.so\.\d"
_WINDOWS = r"(?i)(python3\d+|kernel32|api-ms-win-crt-[\w-]+)\.dll"


def faults_of(library: Path) -> list[str]:
    """Return what a compiled library needs beyond the system's own libraries."""
    told = subprocess.run(["objdump", "-p", library], capture_output=True, text=True, check=True).stdout
    needed = re.findall(r"(?:NEEDED|DLL Name:)\s+(\S+)", told)
    if not needed:
        return ["objdump lists no library for it"]
    allowed = _WINDOWS if library.suffix == ".pyd" else _LINUX
    faults = [f"it needs {name}" for name in needed if not re.fullmatch(allowed, name)]
    versions = {(int(major), int(minor)) for major, minor in re.findall(r"GLIBC_(\d+)\.(\d+)", told)}
    return faults + [f"it needs glibc {each[0]}.{each[1]}" for each in sorted(versions) if each > _NEWEST_GLIBC]


def main(archives: list[str]) -> int:
    """Print the faults of the archives, and return the exit status."""
    faults = []
    for archive in archives:
        with tempfile.TemporaryDirectory() as folder:
            shutil.unpack_archive(archive, folder, "zip" if archive.endswith(".whl") else None)
            libraries = [path for path in Path(folder).rglob("_kernels*") if path.suffix in (".so", ".pyd")]
            found = [fault for library in libraries for fault in faults_of(library)] if libraries else ["no kernels"]
        faults += [f"{Path(archive).name}: {fault}" for fault in found]
    print("\n".join(faults) or f"The kernels of {len(archives)} archives need only the system's own libraries.")
    return int(bool(faults) or not archives)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
