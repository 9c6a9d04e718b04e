"""Tables."""

from brainform.io.tables._table import Table, column_key, is_missing, is_number, parse_table, read_table
from brainform.io.tables._writer import restored, write_rows, write_table
