"""Per-vertex values as text: tables, and the bare columns of CIVET, AFNI and FreeSurfer."""

from __future__ import annotations

import io
import re
from pathlib import Path

import numpy as np

from brainform.io.files import TABLE_SUFFIXES, format_of
from brainform.io.tables.cells import is_missing, is_number
from brainform.io.tables.table import Table, parse_table, read_table
from brainform.io.text import read_text
from brainform.utils.arrays import Array
from brainform.utils.errors import InputError

TEXT_SUFFIXES = (*TABLE_SUFFIXES, ".txt", ".1d", ".asc")
_HEADER = re.compile(r"\A\s*<header>.*</header>", re.DOTALL)  # of CIVET's vertstats
_MAX_COLUMNS = 10_000


def read_text_values(path: Path) -> Array:
    """Read a table or bare columns, as values of shape (vertices, maps)."""
    if format_of(path) == ".xlsx":
        return _columns(read_table(path, ["vertex"]))
    text = re.sub(r"(?m)^[ \t]*#.*\n?", "", _HEADER.sub("", read_text(path))).strip("\n")
    cells = re.split(r"[\s,;]+", text.lstrip().partition("\n")[0].strip())
    if not all(is_number(cell) or is_missing(cell) for cell in cells):
        return _columns(parse_table(text, path, ["vertex"]))
    if re.search(r"\n\s*\n\s*\S", text):
        raise InputError("an empty line lies among the values", "Write nan for a vertex that has none")
    try:
        values = np.loadtxt(io.StringIO(text), ndmin=2)
    except ValueError:  # another delimiter, or decimal commas
        values = _columns(parse_table(text, path, columns=tuple(f"column_{k + 1}" for k in range(_MAX_COLUMNS))))
    if len(values) == 1:
        return values.T
    if values.shape[1] > 1 and np.array_equal(values[:, 0], np.arange(len(values))):  # numbered
        placed = path.suffix.lower() in (".asc", ".dpv") and values.shape[1] == 5  # FreeSurfer adds x, y and z
        return values[:, 4 if placed else 1 :]
    return values


def _columns(table: Table) -> Array:
    names, order = [name for name in table.columns if name != table.find("vertex")], np.arange(len(table.rows))
    if table.find("vertex"):
        vertices = table.numbers("vertex")
        order = np.argsort(vertices)
        if not np.array_equal(vertices[order], np.arange(len(order))):
            raise InputError("the vertex column does not hold each number from 0 once", "Give one row for each vertex")
    elif len(names) > 1 and not names[0].startswith("column_"):
        raise InputError("there is no column vertex", f"Add one, or keep one of {', '.join(names)[:200]}")
    if not names:
        raise InputError("the table has no column of values", "Add one beside the vertex column")
    return np.column_stack([table.numbers(name)[order] for name in names])
