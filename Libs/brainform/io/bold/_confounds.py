"""Confounds: a table with a row for each scan, or bare columns of numbers as SPM, FSL and AFNI write them."""

from __future__ import annotations

import fnmatch
from collections.abc import Sequence

import numpy as np

from brainform.io.shared import FileName, reading
from brainform.io.tables import column_key, is_number, parse_table, table_text
from brainform.shared import Floats, InputError, listed, warn

_MAX_COLUMNS = 2000


def read_confounds(path: FileName, names: Sequence[str] = ()) -> dict[str, Floats]:
    """The columns that match `names`, which may hold * and ?, or else all. Bare columns are column_1 and so on.

    A leading n/a, as a derivative has, becomes the column's mean, so that the first scan is not pulled either way.

    Raises:
        InputError: the file is not such a table, a name matches nothing, or a later value is missing.
    """
    with reading(path, "a table of confounds") as file:
        text = table_text(file)
        table = parse_table(text, file, names, tuple(f"column_{k + 1}" for k in range(_MAX_COLUMNS)))
        if not all(map(is_number, table.rows[0])) or len(table.columns) == 1:
            named = parse_table(text, file, names)
            table = table if all(map(is_number, named.columns)) else named
        if table.columns == ("column_1",) and any("," in cell for cell in table.text("column_1")):
            warn(f"{path} was read as one column with a decimal comma. If it is two columns, give them names.")
        unnamed = table.columns[0] == "column_1" and table.columns[1:2] not in ((), ("column_2",))
        chosen = [] if names else list(table.columns[1 if unnamed and _is_index(table.text("column_1")) else 0 :])
        for name in names:
            matches = [column for column in table.columns if fnmatch.fnmatchcase(column_key(column), column_key(name))]
            if not matches:
                raise InputError(
                    f"no column matches {name}", f"Choose --confound-names from {', '.join(table.columns)}"
                )
            chosen += matches
        try:
            confounds = {column: table.numbers(column) for column in chosen}
        except InputError as error:
            raise InputError(error.cause, "Correct it, or choose other columns with --confound-names") from error
        if empty := [column for column, values in confounds.items() if np.isnan(values).all()]:
            if len(empty) == len(confounds):
                raise InputError(
                    f"there are no values for {listed(empty)}", "Choose other columns with --confound-names"
                )
            warn(f"{path}: these confounds have no values, and were left out: {listed(empty)}.")
            confounds = {column: values for column, values in confounds.items() if column not in empty}
        for column, values in confounds.items():
            missing = np.flatnonzero(np.isnan(values))
            if missing.any():
                cause = f"line {table.lines[missing[-1]]} has no value for {column}"
                raise InputError(cause, "Fill it in, or choose other columns with --confound-names")
            if len(missing):
                values[0] = values[1:].mean()
        return confounds


def _is_index(cells: list[str]) -> bool:
    """Row numbers, as pandas and R write them in an unnamed first column."""
    return any(cells == [str(k + first) for k in range(len(cells))] for first in (0, 1))
