"""The parts of an s-rep as models that any viewer shows."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from brainform.io.files import format_of
from brainform.io.surfaces.polydata import write_polydata
from brainform.io.surfaces.surface import write_surface
from brainform.srep.planar import PlanarSRep
from brainform.srep.representation import SRep, implied_boundary, skeletal_sheet
from brainform.srep.spoke_table import SIDES, spoke_table
from brainform.utils.errors import InputError

PARTS = ("spokes", "sheet", "boundary")


def write_part(path: Path, srep: SRep | PlanarSRep, part: str) -> None:
    """Spokes are lines whose points have a `side` (0 up, 1 down, 2 crest) and a `length_mm`."""
    if isinstance(srep, SRep) and part != "spokes":
        write_surface(path, skeletal_sheet(srep) if part == "sheet" else implied_boundary(srep))
    elif format_of(path) not in (".vtk", ".vtp"):
        raise InputError(
            f"this format cannot hold the lines of the {part}", "Write .vtk or .vtp, or choose a surface with --part"
        )
    elif part == "spokes":
        table = spoke_table(srep)
        points = np.stack([table.bases, table.bases + table.spokes], axis=1).reshape(-1, 3)
        data = {"side": np.array([SIDES.index(side) for side in table.side], np.int32), "length_mm": table.lengths_mm}
        repeated = {name: np.repeat(values, 2) for name, values in data.items()}
        write_polydata(path, points, lines=np.arange(len(points)).reshape(-1, 2), point_data=repeated)
    else:
        points = srep.bases[: 2 * srep.steps + 3] if part == "sheet" else srep.tips
        write_polydata(path, points, lines=[np.arange(len(points) + (part == "boundary")) % len(points)])
