"""A batch's subjects, with the tables that describe them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from brainform.group.study_table import StudyRows, TableCache, read_study_rows, share_of_numbers, with_extra_table
from brainform.io.files import FileName
from brainform.io.tables.cells import column_key, is_missing
from brainform.io.tables.table import Table
from brainform.provenance.layout import ID_COLUMNS
from brainform.provenance.status import Status
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics
from brainform.utils.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Cohort(HasDiagnostics):
    """The subjects of a batch, from `load_cohort`.

    An analysis reads the files again when it runs, so it never uses a result that has gone out of date since.

    Attributes
    ----------
    folder : pathlib.Path
        The batch's output folder.
    table_path : pathlib.Path or None
        The table of further columns, if one was given.
    ids : list of str
        Every subject of the batch, including any that failed.
    """

    folder: Path
    table_path: Path | None
    ids: list[str] = field(repr=False)
    _tables: tuple[Table, ...] = field(repr=False)
    _cache: TableCache = field(repr=False)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A DataFrame of the subjects' columns as they were loaded, indexed by id. Editing it affects no analysis."""
        import pandas as pd

        columns: dict[str, Any] = {}
        taken = set(ID_COLUMNS)
        for table in self._tables:
            for name in table.columns:
                if column_key(name) in taken:
                    continue
                taken.add(column_key(name))
                cells = table.text(name)
                if share_of_numbers(cells) == 1:
                    columns[name] = table.numbers(name)
                else:
                    columns[name] = [math.nan if is_missing(cell) else cell for cell in cells]
        return pd.DataFrame(columns, index=pd.Index(self.ids, name="id"))


@carries_diagnostics
def load_cohort(folder: FileName, table: FileName | None = None) -> Cohort:
    """Load the subjects of a batch, to compare, classify or average them.

    Parameters
    ----------
    folder : path-like
        The output folder of a batch. A folder made by hand needs a ``summary.csv`` with a column ``id``, and a
        folder for each subject that has maps or s-reps.
    table : path-like, optional
        A table of ids with further columns, such as BIDS's ``participants.tsv``. Its columns take the place of any
        of the same name in the study's own table. Its ids may lack their leading zeros, or BIDS's ``sub-``.

    Returns
    -------
    Cohort
        The subjects, for `compare`, `classify` and `make_template`.

    Raises
    ------
    InputError
        If the folder has no ``summary.csv``, the study's table has gained subjects or changed their inputs since
        the batch, or `table` has none of the subjects.

    Examples
    --------
    >>> from pathlib import Path
    >>> import pandas as pd
    >>> from brainform import group
    >>> Path("fits").mkdir(exist_ok=True)
    >>> pd.DataFrame({"id": ["s1", "s2"], "volume_mm3": [3100, 2700]}).to_csv("fits/summary.csv", index=False)
    >>> cohort = group.load_cohort("fits")
    >>> cohort.ids
    ['s1', 's2']
    >>> cohort.table["volume_mm3"].tolist()
    [3100.0, 2700.0]
    """
    # The paths are absolute, so that a later change of directory cannot lead to another study.
    folder = Path(folder).absolute()
    table_path = None if table is None else Path(table).absolute()
    status, cache = Status(), TableCache()
    rows = read_study_rows(folder, status, cache)
    return Cohort(folder, table_path, rows.ids, with_extra_table(rows, table_path, status, cache), cache)


def current_rows(cohort: Cohort, status: Status) -> tuple[StudyRows, tuple[Table, ...]]:
    """Return a cohort's rows as they are now, and all of its tables, with that of further columns first."""
    rows = read_study_rows(cohort.folder, status, cohort._cache)
    return rows, with_extra_table(rows, cohort.table_path, status, cohort._cache)


def check_cohorts(*cohorts: Cohort) -> None:
    """Refuse anything else that was given in a cohort's place, such as its folder."""
    if not all(isinstance(cohort, Cohort) for cohort in cohorts):
        raise InputError("a group analysis takes a cohort", "Load the batch's folder with group.load_cohort")
