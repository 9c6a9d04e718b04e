"""The other files that are read when one is named: detached data, an s-rep's spokes, a run's sidecars."""

from __future__ import annotations

import re
from pathlib import Path, PureWindowsPath

from brainform.io.shared import IMAGE_SUFFIXES, format_of, sidecars

_HEADER_BYTES = 1 << 20
_REFERENCES = {
    ".nhdr": r"(?im)^data ?file:\s*(.+?)\s*$",
    ".mhd": r"(?m)^ElementDataFile\s*=\s*(.+?)\s*$",
    ".xml": r"Spoke>\s*([^<>]+?)\s*</",
    ".gii": r'ExternalFileName="([^"]+)"',
}
_PAIRS = {".hdr": ".img", ".img": ".hdr", ".hdr.gz": ".img.gz", ".img.gz": ".hdr.gz"}


def companions(path: Path) -> list[Path]:
    """Those that exist."""
    suffix = format_of(path)
    found = sidecars(path) if suffix in (*IMAGE_SUFFIXES, ".gii") else []
    if suffix in _PAIRS:
        found += [path.with_name(path.name[: -len(suffix)] + case(_PAIRS[suffix])) for case in (str.lower, str.upper)]
    if suffix in _REFERENCES:
        with path.open("rb") as stream:
            header = stream.read(_HEADER_BYTES).decode(errors="replace")
        for name in map(PureWindowsPath, re.findall(_REFERENCES[suffix], header)):
            found += [path.parent / name.as_posix(), path.parent / name.name]
    return [file for file in dict.fromkeys(found) if file.is_file()]
