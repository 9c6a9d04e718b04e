"""Keeping folders' names, which often hold a user's or a patient's, out of what people share."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from typing import Any

_ROOT = re.compile(r"""(?<![^\s'"`(\[=;,])(?:[A-Za-z]:[\\/]|\\\\|/)(?=\S)""")
_SEPARATOR = re.compile(r"[\\/]")
_FOLDERS = re.compile(r"(?:[^\s\\/]+[\\/])*(?=\S)")


def without_folders(text: str, spellings: Mapping[str, str] | None = None) -> str:
    """Return the text with each absolute path cut down to its last name, or spelt as `spellings` says."""
    for path, spelling in sorted((spellings or {}).items(), key=lambda item: -len(item[0])):
        text = text.replace(path, spelling)
    position = 0
    while root := _ROOT.search(text, position):
        name_start = _last_name(text, root)
        text, position = text[: root.start()] + text[name_start:], root.start() + 1
    return text


def _last_name(text: str, root: re.Match[str]) -> int:
    """Return where the last name of the path at `root` starts, or where `root` does if it starts no path."""
    # Only the file system can tell whether a space ends a path or lies within a folder's name.
    ends = [separator.end() for separator in _SEPARATOR.finditer(text, root.end())]
    existing = [end for end in ends if os.path.isdir(text[root.start() : end])]  # noqa: PTH112 (Path.is_dir can raise)
    further = _FOLDERS.match(text, max(existing, default=root.end()))
    if existing:
        return further.end() if further else existing[-1]
    is_path = further is not None and len(_SEPARATOR.findall(further[0])) > 1  # so not a syllable such as /ba/
    return further.end() if further and is_path else root.start()


def shareable(value: Any, spellings: Mapping[str, str] | None = None) -> Any:
    """Return a summary, or any part of one, with `without_folders` applied to all of its text."""
    if isinstance(value, dict):
        return {key: shareable(item, spellings) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [shareable(item, spellings) for item in value]
    return without_folders(value, spellings) if isinstance(value, str) else value


def last_name(text: str) -> str:
    """Return the last name of a path from any computer, as other programs put in metadata. Other text is unchanged."""
    name = _SEPARATOR.split(text)[-1]
    is_path = _ROOT.match(text) or text.startswith(("./", "../", "~")) or re.fullmatch(r"\S*\.[A-Za-z]\w*", name)
    return name if is_path and name else text
