"""The parts of an s-rep as models that any viewer shows."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from brainform.io.files import FileName, format_of
from brainform.io.staging import written_whole
from brainform.io.surfaces.polydata import write_polydata
from brainform.io.surfaces.surface import write_surface
from brainform.srep.planar import PlanarSRep
from brainform.srep.representation import SRep, implied_boundary, skeletal_sheet
from brainform.srep.spoke_table import SIDES, spoke_table
from brainform.utils.errors import InputError

PARTS = ("spokes", "sheet", "boundary")


def write_srep_model(path: FileName, srep: SRep | PlanarSRep, part: str = "spokes") -> None:
    """Write one part of an s-rep as a model that any viewer shows.

    Parameters
    ----------
    path : path-like
        The file. Lines need .vtk or .vtp, while the sheet or boundary of a solid may have any format of surfaces.
    srep : SRep or PlanarSRep
        The s-rep. Call `brainform.srep.interpolate` first for a denser model.
    part : {"spokes", "sheet", "boundary"}, default="spokes"
        What to write. Spokes are lines whose points have a ``side`` (0 up, 1 down, 2 crest) and a ``length_mm``.
        The sheet and the boundary of a 2D s-rep are curves.

    Raises
    ------
    InputError
        If there is no such part, or the format cannot hold it.
    """
    if part not in PARTS:
        raise InputError(f"`part` is {part!r}", f"Give {' or '.join(PARTS)}")
    if isinstance(srep, SRep) and part != "spokes":
        write_surface(path, skeletal_sheet(srep) if part == "sheet" else implied_boundary(srep))
        return
    if format_of(path) not in (".vtk", ".vtp"):
        remedy = "Write .vtk or .vtp, or choose a surface with `part`"
        raise InputError(f"this format cannot hold the lines of the {part}", remedy)
    with written_whole(path) as file:
        if part == "spokes":
            _write_spokes(file, srep)
        elif part == "sheet":
            nodes = np.arange(2 * srep.steps + 3)
            write_polydata(file, srep.bases[nodes], lines=[nodes])
        else:
            write_polydata(file, srep.tips, lines=[np.r_[np.arange(len(srep.tips)), 0]])


def _write_spokes(path: Path, srep: SRep | PlanarSRep) -> None:
    table = spoke_table(srep)
    points = np.stack([table.bases, table.bases + table.spokes], axis=1).reshape(-1, 3)
    sides = np.array([SIDES.index(side) for side in table.side], np.int32)
    data = {"side": np.repeat(sides, 2), "length_mm": np.repeat(table.lengths_mm, 2)}
    write_polydata(path, points, lines=np.arange(len(points)).reshape(-1, 2), point_data=data)
