"""Curves, as Slicer markups or as VTK lines."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from brainform.io.files import output_format
from brainform.io.surfaces.frame import frame_of
from brainform.io.surfaces.markups import Markup, write_markups
from brainform.io.surfaces.polydata import write_polydata
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Floats

CURVE_FORMATS = (".mrk.json", ".vtk", ".vtp")


def write_curves(path: Path, curves: Mapping[str, Floats], *, like: Surface) -> None:
    """Write named polylines in the space of the surface that they belong to. VTK numbers them from 1 instead."""
    if output_format(path, CURVE_FORMATS) == ".mrk.json":
        write_markups(path, (Markup("Curve", name, points) for name, points in curves.items()), dense=True)
        return
    counts = np.array([len(points) for points in curves.values()], int)
    # VTK refuses a line of one point.
    lines = [np.arange(max(count, 2)).clip(max=count - 1) + end - count for count, end in zip(counts, counts.cumsum())]
    numbers = {"curve": np.repeat(np.arange(1, len(counts) + 1, dtype=np.int32), counts)}
    points = np.vstack([np.empty((0, 3)), *curves.values()])
    write_polydata(path, points, lines=lines, point_data=numbers, as_ras=frame_of(like).stored_as_ras)
