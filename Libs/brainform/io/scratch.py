"""Hidden folders for work in progress. Each is named for its process, so that a killed one's can be cleared."""

from __future__ import annotations

import hashlib
import os
import platform
import re
import shutil
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

from brainform.utils.diagnostics import note

PREFIX = ".brainform-partial-"
OWNER_LENGTH = 16  # characters at most, after the prefix
_OWNER = re.compile(r"-([0-9a-f]{6})([0-9a-f]+)-[0-9a-f]{3}$")
_DAY_S = 86_400


@cache
def _computer() -> str:
    """Return a tag that is the same only where process numbers mean the same, which two containers' do not."""
    name = platform.node()
    with suppress(OSError):
        name += str(Path("/proc/self/ns/pid").stat().st_ino)
    return hashlib.sha256(name.encode(errors="replace")).hexdigest()[:6]


def hidden_folder(parent: Path, prefix: str = PREFIX) -> Path:
    """Make a new hidden folder.

    On Windows it is not private, as mkdtemp's is, since files would stay so when moved out of it.
    """
    while True:
        folder = parent / f"{prefix}{_computer()}{os.getpid():x}-{os.urandom(2).hex()[:3]}"
        with suppress(FileExistsError):
            folder.mkdir(0o777 if os.name == "nt" else 0o700)
            return folder


def _local_process(folder: Path) -> int | None:
    owner = _OWNER.search(folder.name)
    return int(owner[2], 16) if owner and owner[1] == _computer() else None


def is_abandoned(folder: Path, silence_s: float) -> bool:
    """Return whether the process that made a hidden folder has ended.

    One on another computer is taken to have ended once the folder has not changed for `silence_s`.
    """
    pid = _local_process(folder)
    if pid is None:
        with suppress(FileNotFoundError):
            return silence_s == 0 or time.time() - folder.stat().st_mtime > silence_s
        return True
    if pid == os.getpid():
        return False
    import psutil

    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)


def clear_abandoned(parent: Path, silence_s: float = _DAY_S) -> None:
    """Remove the hidden folders that killed runs left in `parent`, and name those of which that cannot be known."""
    for folder in sorted(parent.glob(f"{PREFIX}*")):
        if is_abandoned(folder, silence_s):
            shutil.rmtree(folder, ignore_errors=True)
        elif _local_process(folder) is None:
            message = f"{folder} is from a run on another computer, and can be removed if that run was killed"
            note("unfinished-run", message, [folder])
