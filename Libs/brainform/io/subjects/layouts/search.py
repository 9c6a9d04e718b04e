"""Looking for files by name, as every layout does."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from brainform.utils.errors import InputError

_LONGEST_LINK = 1024  # bytes


def first_file(places: Sequence[Path], *names: str) -> Path | None:
    """Return the file of the first name that any of the folders has. An empty one is taken only as a last resort.

    Archives and file systems without symbolic links leave an empty file, or a short text, in the place of a link.
    """
    files = [link_target(place / name) for name in names for place in places if (place / name).is_file()]
    return min(files, key=lambda path: path.stat().st_size == 0, default=None)


def link_target(path: Path) -> Path:
    """Return the file that this one names, if it is what git leaves of a symbolic link. Otherwise return the path."""
    if not path.is_file() or path.stat().st_size > _LONGEST_LINK:
        return path
    name = re.fullmatch(rb"(?:[ -~]*/)?([\w.+-]{1,200})\s*", path.read_bytes())
    target = path.parent / name[1].decode() if name else path
    return target if target.is_file() else path


def present(paths: Mapping[str, Path | None]) -> dict[str, Path]:
    """Return the entries for which a file was found."""
    return {kind: path for kind, path in paths.items() if path}


def matches(pattern: str, paths: Sequence[Path]) -> list[tuple[re.Match[str], Path]]:
    """Return the paths whose names match a regular expression, each with its match."""
    return [(match, path) for path in paths if (match := re.fullmatch(pattern, path.name))]


def check_one_subject(subjects: Sequence[str], folder: Path) -> None:
    """Refuse a folder that holds the files of several subjects."""
    if len(subjects) > 1:
        raise InputError(f"{subjects[0]} and {subjects[1]} are both here", "Give the folder of one subject", folder)
