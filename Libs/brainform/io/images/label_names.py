"""The names of a label image's labels, from a lookup table."""

from __future__ import annotations

import re
from pathlib import Path

from brainform.io.files import TABLE_SUFFIXES, format_of, reading
from brainform.io.tables.table import read_table
from brainform.io.text import read_text
from brainform.utils.errors import InputError

_NUMBERS = ("index", "labelvalue", "label_value", "value", "number", "id", "label")
_NAMES = ("name", "labelname", "label_name", "structure", "region", "label")
_SNAP = re.compile(r'(\S+)(?:\s+[0-9.]+){6}\s+"(.*)"')
_PLAIN = re.compile(r"(\S+)\s+(.*?)(?:(?:\s+[0-9]+){3,4}|\s+[0-9]{4,})?")  # colours, or AAL's code, may follow
_REMEDY = "Give a line for each label, with its number and then its name"


def read_label_names(path: Path) -> dict[int, str]:
    """Read a table with the columns index and name, or a colour table of FreeSurfer, Slicer or ITK-SNAP."""
    with reading(path, "a lookup table") as file:
        names: dict[int, str] = {}
        rows = _table_rows(file) if format_of(file) in TABLE_SUFFIXES else _lines(file)
        for line, number, name in rows:
            if not re.fullmatch(r"[0-9]+([.,]0*)?", number) or not re.search(r"[^\W\d]", name):
                raise InputError(f"line {line} is not a label's number and name", _REMEDY)
            label = int(re.split("[.,]", number)[0])
            if names.setdefault(label, name) != name:
                raise InputError(f"the label {label} is both {names[label]!r} and {name!r}", "Keep one")
        if not names:
            raise InputError("the file names no label", _REMEDY)
        return names


def _table_rows(path: Path) -> list[tuple[int, str, str]]:
    table = read_table(path, _NUMBERS + _NAMES)
    numbers, names = table.find(*_NUMBERS), table.find(*_NAMES)
    if not numbers or not names or numbers == names:
        raise InputError(
            f"the columns are {', '.join(table.columns)[:200]}",
            "Name the column of numbers index, and the column of names name",
        )
    return list(zip(table.lines, table.text(numbers), table.text(names)))


def _lines(path: Path) -> list[tuple[int, str, str]]:
    rows = []
    for line, text in enumerate(read_text(path).split("\n"), 1):
        text = re.sub(r"(^|\s)#.*", "", text).strip()
        if text:
            match = _SNAP.fullmatch(text) or _PLAIN.fullmatch(text)
            rows.append((line, match[1], match[2]) if match else (line, text, ""))
    return rows
