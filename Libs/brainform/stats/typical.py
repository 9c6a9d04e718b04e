"""One s-rep that stands for a cohort."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from brainform.srep.correspondence import numbering_by_template, of_the_other_side, turns_between
from brainform.srep.representation import SRep
from brainform.stats.shape_modes import superposed_sreps


def _alike(sreps: Sequence[SRep]) -> list[SRep]:
    """Those of the commoner side, on the middle one of their grids."""
    grid = sorted(each.bases.shape for each in sreps)[len(sreps) // 2]
    sreps = [each for each in sreps if each.bases.shape == grid]
    return [each for each, other in zip(sreps, of_the_other_side(sreps)) if not other]


def typical_srep(sreps: Sequence[SRep]) -> SRep:
    """The one that is nearest in shape to the rest, however they are numbered."""
    sreps = _alike(sreps)
    return min(sreps, key=lambda one: sum(numbering_by_template(each, one)[1] for each in sreps))


def mean_srep(sreps: Sequence[SRep]) -> SRep:
    """Of s-reps that are numbered alike. It lies as the one does that is least turned from the rest."""
    sreps = _alike(sreps)
    sreps.insert(0, sreps.pop(int(np.argmin([turns_between(sreps, one).sum() for one in sreps]))))
    return superposed_sreps(sreps, scale=True)[1]
