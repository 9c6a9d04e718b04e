"""A workbook's first sheet, as the text that its cells show."""

from __future__ import annotations

import csv
import datetime
import io
import re
import unicodedata
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from brainform.io.files import format_of
from brainform.io.tables.layout import used_width
from brainform.io.text import MAX_TEXT_BYTES, read_text
from brainform.utils.errors import InputError


def table_text(path: Path) -> str:
    """Return delimited text as it is, and a workbook as tab-separated text. Call it within `reading`.

    This is for readers that tell a format from its text, as those of events do.
    """
    if format_of(path) != ".xlsx":
        return read_text(path)
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(read_sheet(path))
    return text.getvalue()


def read_sheet(path: Path) -> list[list[str]]:
    """Return the first visible sheet as rows of equal length. Call it within `reading`."""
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
    width = max(map(used_width, rows), default=0)
    return [row[:width] + [""] * (width - len(row)) for row in rows]


def _cells(path: Path, *, values: bool) -> list[Sequence[Any]]:
    from openpyxl import load_workbook

    with path.open("rb") as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions that it would not write back
        book = load_workbook(stream, read_only=True, data_only=values)
        sheet = next(sheet for sheet in book.worksheets if sheet.sheet_state == "visible")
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
    return unicodedata.normalize("NFC", text)
