"""What Windows cannot do with a file's name, told in words that say what to do."""

from __future__ import annotations

import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from brainform.utils.errors import InputError

NAME_REMEDY = 'Windows allows none of <>:"|?* in a name, no dot or space at its end, and no device such as CON or NUL'
_DEVICES = re.compile(r"(con|prn|aux|nul|com[0-9]|lpt[0-9]) *(\..*)?", re.IGNORECASE)
_USUAL_LIMIT = 259


def is_device(name: str) -> bool:
    """Return whether Windows keeps a name for a device, such as CON or NUL."""
    return _DEVICES.fullmatch(name) is not None


def is_unnameable(name: str) -> bool:
    """Return whether this system forbids a name. With a colon, Windows would write a stream of another file."""
    return os.name == "nt" and name != ".." and (is_device(name) or re.search(r'[<>:"|?*]|[. ]$', name) is not None)


def longest_path() -> int | None:
    """Return the longest path in characters, if the system has a limit that an ordinary path may meet."""
    if sys.platform == "win32":
        import ctypes

        with suppress(AttributeError):  # a system without the function has the limit
            enabled = ctypes.WinDLL("ntdll").RtlAreLongPathsEnabled
            enabled.restype = ctypes.c_ubyte
            if enabled():
                return None
        return _USUAL_LIMIT
    return None


def check_length(path: Path, named: Path | None = None) -> None:
    """Refuse a path that is too long. `named` is the user's path, if `path` is a longer one made from it."""
    limit = longest_path()
    if limit and len(str(path.absolute())) > limit and not str(path).startswith("\\\\?\\"):
        cause = f"this needs a path of over {limit} characters, which Windows is set to refuse"
        raise InputError(cause, "Enable long paths in Windows, or use a shorter place", named or path)
