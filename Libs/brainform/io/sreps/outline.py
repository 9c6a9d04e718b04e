"""Closed curves, as Slicer markups or as a table of points."""

from __future__ import annotations

import numpy as np

from brainform.io.files import LPS_FLIP, FileName, format_of, reading
from brainform.io.surfaces.markups import read_markups
from brainform.io.tables.cells import is_number
from brainform.io.tables.table import parse_table
from brainform.io.text import read_text
from brainform.utils.arrays import Floats
from brainform.utils.errors import InputError

_AXES = ("x", "y", "z")


def is_outline(path: FileName) -> bool:
    """Return whether a file's name is that of a table of points or of markups."""
    return format_of(path) in (".csv", ".tsv", ".txt") or str(path).lower().endswith(".mrk.json")


def read_outline(path: FileName) -> Floats:
    """Read a closed curve from Slicer's markups or from a table of points.

    Parameters
    ----------
    path : path-like
        A .mrk.json with one curve, or a table with the columns x, y and perhaps z. A table is in LPS mm, like a
        model, and needs no header if it has only those columns.

    Returns
    -------
    ndarray, shape (n, 3)
        The points in RAS mm.

    Raises
    ------
    InputError
        If the file is missing, damaged or not one curve.
    """
    with reading(path, "an outline") as file:
        if format_of(file) == ".json":
            curves = read_markups(file)
            if len(curves) != 1:
                raise InputError(f"the file holds {len(curves)} markups", "Save the one closed curve on its own")
            return curves[0].points
        text = read_text(file)
        bare = all(map(is_number, text.strip().partition("\n")[0].replace(",", " ").replace(";", " ").split()))
        table = parse_table(text, file, columns=_AXES) if bare else parse_table(text, file, _AXES)
        depth = table.numbers("z") if table.find("z") else np.zeros(len(table.rows))
        points = np.column_stack([table.numbers("x"), table.numbers("y"), depth])
        incomplete = np.flatnonzero(np.isnan(points).any(axis=1))
        if len(incomplete):
            raise InputError(f"line {table.lines[incomplete[0]]} lacks a coordinate", "Fill it in, or remove the line")
        return points * LPS_FLIP
