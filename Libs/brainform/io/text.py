"""Text files, in whichever encoding an editor or a spreadsheet saved them."""

from __future__ import annotations

import codecs
import re
import unicodedata
from pathlib import Path

from brainform.utils.diagnostics import warn
from brainform.utils.errors import InputError

MAX_TEXT_BYTES = 200_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path) -> str:
    """The text, with plain line ends and composed accents. Call it within `reading`."""
    if path.stat().st_size > MAX_TEXT_BYTES:
        raise InputError(f"a text file may hold up to {MAX_TEXT_BYTES // 10**6} MB", "Check that it is the right file")
    raw = path.read_bytes()
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a workbook or an archive, not text", "Save the sheet as .xlsx or CSV, named so")
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None) or _unmarked(raw)
    text = re.sub("\r+\n|\r", "\n", raw.decode(encoding, "replace" if encoding == "cp1252" else "strict"))
    text = unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", text).removesuffix("\x1a"))
    if re.search("[\x00-\x08\x0e-\x1f]", text):
        raise InputError("this is not a text file", "Check that it is the right file")
    if encoding == "cp1252" and (word := re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)):
        line = text.count("\n", 0, word.start()) + 1
        warn(
            "not-utf-8",
            f"{path} is not UTF-8 and was read as Windows-1252. "
            f"If {word[0]!r} on line {line} is wrong, save it as UTF-8.",
            [path],
        )
    return text


def _unmarked(raw: bytes) -> str:
    for encoding, high_bytes in (("utf-16-le", raw[1::2]), ("utf-16-be", raw[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
