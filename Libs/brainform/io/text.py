"""Text and JSON files, which are UTF-8 with or without a byte-order mark."""

from __future__ import annotations

import json
import re
import unicodedata
from pathlib import Path
from typing import Any

from brainform.io.files import TABLE_SUFFIXES, format_of
from brainform.utils.errors import InputError

MAX_TEXT_BYTES = 200_000_000


def read_text(path: Path) -> str:
    """Return a file's text, with plain line ends and composed accents. Call it within `reading`."""
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(f"a text file may hold up to {MAX_TEXT_BYTES // 10**6} MB", "Check that it is the right file")
    is_table = format_of(path) in TABLE_SUFFIXES
    remedy = "Save it as CSV UTF-8, or give the .xlsx workbook" if is_table else "Save it as UTF-8"
    try:
        text = path.read_text(encoding="utf-8-sig")
    except UnicodeDecodeError as error:
        raise InputError("this is not UTF-8 text", remedy) from error
    if control := re.search("[\x00-\x08\x0e-\x1f]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"this is not UTF-8 text, or line {line} holds a stray control character", remedy)
    # Text that was pasted or joined from several files may hold invisible characters.
    return unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", text))


def read_json(path: Path) -> Any:
    """Return the document in a JSON file. Call it within `reading`."""
    return json.loads(read_text(path))
