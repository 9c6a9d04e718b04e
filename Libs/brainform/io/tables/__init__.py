"""Tables."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.io.tables._cells import column_key, is_missing, is_number
    from brainform.io.tables._table import Table, parse_table, read_table
    from brainform.io.tables._workbook import table_text
    from brainform.io.tables._writer import restored, write_rows, write_table
else:
    __getattr__, __dir__ = on_demand(globals())
