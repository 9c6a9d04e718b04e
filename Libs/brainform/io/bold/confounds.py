"""Confounds: a table with a row for each scan, or bare columns of numbers as SPM, FSL and AFNI write them."""

from __future__ import annotations

import fnmatch
import re
from collections.abc import Sequence

import numpy as np

from brainform.io.files import FileName, reading
from brainform.io.tables.cells import column_key, is_number
from brainform.io.tables.table import Table, parse_table
from brainform.io.tables.workbook import table_text
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import note
from brainform.utils.errors import InputError
from brainform.utils.text import abbreviate, format_list

_MAX_COLUMNS = 2000
_OTHERS = "choose other columns with `confound_names`"


def confounds_table(path: FileName, names: Sequence[str] = ()) -> Table:
    """Read a table whose header `names` help to find. Columns without a header are column_1 and so on."""
    with reading(path, "a table of confounds") as file:
        text = table_text(file)
        table = parse_table(text, file, names, tuple(f"column_{k + 1}" for k in range(_MAX_COLUMNS)))
        if not all(map(is_number, table.rows[0])) or len(table.columns) == 1:
            named = parse_table(text, file, names)
            table = table if all(map(is_number, named.columns)) else named
    if table.columns == ("column_1",):
        cells = "\n".join(table.text("column_1"))
        if "," in cells and not re.search(r"^-0,|,0[0-9]|,[0-9]+[eE]", cells, re.MULTILINE):  # no two whole numbers
            cause = "this could be one column with a decimal comma, or two columns of whole numbers"
            raise InputError(cause, "Add a first row that names the columns", path)
    return table


def matching(table: Table, name: str) -> list[str]:
    """Return the columns that match a name, which may hold * and ?."""
    return [column for column in table.columns if fnmatch.fnmatchcase(column_key(column), column_key(name))]


def all_columns(table: Table) -> list[str]:
    """Return the table's columns, without an unnamed first one of row numbers."""
    unnamed = table.columns[0] == "column_1" and table.columns[1:2] not in ((), ("column_2",))
    return list(table.columns[1 if unnamed and _is_index(table.text("column_1")) else 0 :])


def confound_values(table: Table, columns: Sequence[str]) -> dict[str, Floats]:
    """Return these columns as numbers, and refuse any other cell.

    A leading n/a, as a derivative has, becomes the column's mean, so that the first scan is not pulled either way.
    """
    try:
        confounds = {column: table.numbers(column) for column in columns}
    except InputError as error:
        raise InputError(error.cause, f"Correct it, or {_OTHERS}", table.path) from error
    if empty := [column for column, values in confounds.items() if np.isnan(values).all()]:
        if len(empty) == len(confounds):
            raise InputError(f"there are no values for {abbreviate(empty)}", _OTHERS.capitalize(), table.path)
        note(
            "empty-confounds",
            f"{table.path}: these confounds have no values, and were left out: {format_list(empty)}.",
            empty,
        )
        confounds = {column: values for column, values in confounds.items() if column not in empty}
    for column, values in confounds.items():
        missing = np.flatnonzero(np.isnan(values))
        if missing.any():
            cause = f"line {table.lines[missing[-1]]} has no value for {column}"
            raise InputError(cause, f"Fill it in, or {_OTHERS}", table.path)
        if len(missing):
            values[0] = values[1:].mean()
    return confounds


def _is_index(cells: list[str]) -> bool:
    """Return whether these are row numbers, as pandas and R write them in an unnamed first column."""
    return any(cells == [str(k + first) for k in range(len(cells))] for first in (0, 1))
