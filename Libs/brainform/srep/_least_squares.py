"""The default refinement, which moves bases and tips together."""

from __future__ import annotations

from typing import NamedTuple

from brainform import _kernels
from brainform._runtime import runtime
from brainform.mesh._surface import Surface
from brainform.srep._srep import SRep, pack, unpack

NORMAL_BLUR = 0.07


class Weights(NamedTuple):
    """Of the terms in kernels/srep/fit_energy.h, in its order."""

    tips: float = 300.0
    between: float = 30.0
    coverage: float = 200.0
    normal: float = 1.0
    crossing: float = 30.0
    symmetry: float = 3.0
    sheet: float = 5.0
    spacing: float = 3.0
    anchor: float = 3.0
    fold: float = 3.0
    inside: float = 300.0


def refine_least_squares(srep: SRep, surface: Surface) -> SRep:
    """Both are in units of the radius of the ball with the object's volume."""
    return unpack(
        _kernels.srep.refine((surface.vertices, surface.faces), NORMAL_BLUR, pack(srep), Weights(), runtime())
    )
