"""Table nodes, to and from columns."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkTable

from brainform.io.tables.cells import is_missing, is_number
from brainform.io.tables.table import read_table
from brainform.scene.nodes.core import TABLE, Node, add_node


def set_columns(node: Node, columns: Mapping[str, Any]) -> Node:
    table = vtkTable()
    for name, values in columns.items():
        if np.asarray(values).dtype.kind in "iuf":
            column = numpy_to_vtk(np.array(values, float), deep=True)
        else:
            column = vtkStringArray()
            for value in values:
                column.InsertNextValue(str(value))
        column.SetName(name)
        table.AddColumn(column)
    node.SetAndObserveTable(table)
    node.SetUseColumnTitleAsColumnHeader(True)
    return node


def columns_of(node: Node) -> dict[str, Any]:
    table = node.GetTable()
    return {
        column.GetName(): vtk_to_numpy(column)
        if column.IsNumeric()
        else [column.GetVariantValue(row).ToString() for row in range(table.GetNumberOfRows())]
        for column in map(table.GetColumn, range(table.GetNumberOfColumns()))
    }


def read_columns(path: Path) -> dict[str, Any]:
    """A column is numbers if all its cells are, and none has the leading zero of an identifier such as 007."""
    table, columns = read_table(path), {}
    for index, name in enumerate(table.columns):
        cells = [row[index] for row in table.rows]
        filled = [cell for cell in cells if not is_missing(cell)]
        numeric = filled and all(is_number(cell) and not re.match(r"0\d", cell) for cell in filled)
        columns[name] = table.numbers(name) if numeric and name != "id" else np.array(cells, str)
    return columns


def load_table(path: Path) -> Node:
    """Its cells stay text, as they are in the file."""
    table = read_table(path)
    columns = {name: np.array([row[k] for row in table.rows], str) for k, name in enumerate(table.columns)}
    return set_columns(add_node(TABLE, path.stem), columns)
