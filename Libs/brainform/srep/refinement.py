"""The stages of refinement. Lengths are in units of the radius of the ball with the object's volume."""

from __future__ import annotations

from typing import NamedTuple

from brainform import _kernels
from brainform.mesh.surface import Surface
from brainform.srep.options import RefineOptions, chosen_stages
from brainform.srep.representation import SRep, joined_at_spine, pack, unpack
from brainform.utils.runtime import runtime

_NORMAL_BLUR = 0.07
_FIRM_ANCHOR = 10.0


class Weights(NamedTuple):
    """The weights of the terms in kernels/srep/fit_energy.h, in its order."""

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


def _weights_for(lines: int, firm: bool) -> Weights:
    """Return weights that pull a finer grid harder towards the boundary, since it can follow more closely."""
    weights = Weights(anchor=_FIRM_ANCHOR) if firm else Weights()
    pull = min(max(lines / 24, 1), 3)
    return weights._replace(tips=pull * weights.tips, between=pull * weights.between, coverage=pull * weights.coverage)


def refined(srep: SRep, surface: Surface, options: RefineOptions, *, firm: bool = False) -> SRep:
    """Run the chosen stages of refinement. With `firm`, the tips slide less from where they start."""
    boundary = (surface.vertices, surface.faces), _NORMAL_BLUR
    packed = pack(joined_at_spine(srep))
    for stage in chosen_stages(options):
        if stage == "least-squares":
            packed = _kernels.srep.refine(*boundary, packed, _weights_for(srep.lines, firm), runtime())
        elif stage == "fold":
            packed = _kernels.srep.refine_fold(*boundary, packed, runtime())
        elif stage == "newuoa":
            weights = options.alpha, options.beta, options.gamma
            packed = _kernels.srep.refine_spokes(*boundary, packed, weights, options.level, runtime())
    return unpack(packed)
