"""The stages of refinement. Lengths are in units of the radius of the ball with the object's volume."""

from __future__ import annotations

from typing import NamedTuple

from brainform import _kernels
from brainform.mesh import Surface
from brainform.shared import runtime
from brainform.srep._options import RefineOptions
from brainform.srep._srep import SRep, joined_at_spine, pack, unpack

_NORMAL_BLUR = 0.07
_STAGES = {"least-squares": ("least-squares",), "liu2021": ("fold", "newuoa")}


class Weights(NamedTuple):
    """Of the terms in kernels/srep/fit_energy.h, in its order."""

    tips: float = 450.0
    between: float = 45.0
    coverage: float = 320.0
    normal: float = 1.0
    crossing: float = 30.0
    symmetry: float = 3.0
    sheet: float = 5.0
    spacing: float = 4.0
    anchor: float = 3.0
    fold: float = 3.0
    inside: float = 300.0


def refined(srep: SRep, surface: Surface, options: RefineOptions) -> SRep:
    boundary, packed = ((surface.vertices, surface.faces), _NORMAL_BLUR), pack(joined_at_spine(srep))
    for stage in options.refinement or _STAGES[options.method]:
        if stage == "least-squares":
            packed = _kernels.srep.refine(*boundary, packed, Weights(), runtime())
        elif stage == "fold":
            packed = _kernels.srep.refine_fold(*boundary, packed, runtime())
        elif stage == "newuoa":
            weights = options.alpha, options.beta, options.gamma
            packed = _kernels.srep.refine_spokes(*boundary, packed, weights, options.level, runtime())
    return unpack(packed)
