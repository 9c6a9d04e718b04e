"""A workbook's first sheet, as the text that its cells show."""

from __future__ import annotations

import datetime
import re
import unicodedata
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from brainform.io.files import format_of
from brainform.io.tables.layout import filled
from brainform.io.text import MAX_TEXT_BYTES, read_text
from brainform.utils.errors import InputError


def table_text(path: Path) -> str:
    """Delimited text as it is, and a workbook as tab-separated text with a line a row. Call it within `reading`."""
    if format_of(path) != ".xlsx":
        return read_text(path)
    import zipfile

    with zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_TEXT_BYTES:
            raise InputError(f"a workbook may hold up to {MAX_TEXT_BYTES // 10**6} MB", "Save its table on its own")
    rows = []
    for shown, typed in zip(_cells(path, values=True), _cells(path, values=False)):
        for cell, source in zip(shown, typed):
            if source.data_type == "f" and cell.value is None and cell.data_type not in ("s", "str"):
                cause = f"the formula in {source.coordinate} has no stored value"
                raise InputError(cause, "Open the workbook in a spreadsheet, and save it again")
        rows.append([_text(cell) for cell in shown])
    width = max(map(filled, rows), default=0)
    return unicodedata.normalize("NFC", "".join("\t".join([*row, *[""] * width][:width]) + "\n" for row in rows))


def _cells(path: Path, *, values: bool) -> list[Sequence[Any]]:
    from openpyxl import load_workbook

    with path.open("rb") as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions that it would not write back
        book = load_workbook(stream, read_only=True, data_only=values)
        sheet = next(each for each in book.worksheets if each.sheet_state == "visible")
        sheet.reset_dimensions()  # some programs state them wrongly
        return list(sheet.iter_rows())


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    elif isinstance(value, (int, float)) and not isinstance(value, bool):
        padded = re.fullmatch("0+", cell.number_format) and float(value).is_integer()  # an id such as 007
        value = f"{int(value):0{len(cell.number_format)}d}" if padded else f"{value:.15g}"
    text = "" if value is None else re.sub(r"\r\n?|_x000D_\n?", "\n", str(value)).replace("\t", " ")
    return '"' + text.replace('"', '""') + '"' if re.search('["\n]', text) else text
