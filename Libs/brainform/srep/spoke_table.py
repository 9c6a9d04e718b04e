"""An s-rep's spokes as the rows of a table."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.srep.planar import PlanarSRep
from brainform.srep.representation import SRep
from brainform.utils.arrays import Array, Floats, Ints

SIDES = ("up", "down", "crest")


@dataclass(frozen=True, eq=False)
class SpokeTable:
    """An s-rep's spokes, with an entry for each in every array."""

    line: Ints  # in 2D: 0 from the middle node towards spoke 0, and 1 the other way
    step: Ints  # a crest spoke has the rim's
    side: Array
    bases: Floats
    spokes: Floats
    thickness_mm: Floats  # the lengths of the node's up and down spokes together; NaN for a crest spoke

    @property
    def lengths_mm(self) -> Floats:
        """The length of each spoke."""
        return np.linalg.norm(self.spokes, axis=1)

    @property
    def node_thickness_mm(self) -> Floats:
        """The thickness once for each node, although two lines share each node of the spine."""
        lines = self.line.max() + 1
        last_distinct = lines // 2 if lines > 2 else 0  # the two lines of a 2D s-rep leave one node
        return self.thickness_mm[(self.side == "up") & ((self.step > 0) | (self.line <= last_distinct))]


def line_arrays(srep: SRep | PlanarSRep) -> tuple[Floats, Floats]:
    """Return the bases and spokes in the layout of an SRep. A 2D s-rep is two lines that leave its middle node."""
    if isinstance(srep, SRep):
        return srep.bases, srep.spokes
    order = srep.steps + 1 + np.outer([-1, 1], np.arange(2 * srep.steps + 3))
    return srep.bases[order], srep.spokes[order]


def spoke_table(srep: SRep | PlanarSRep) -> SpokeTable:
    """List an s-rep's spokes, line by line."""
    bases, spokes = line_arrays(srep)
    line, column = np.indices(bases.shape[:2]).reshape(2, -1)
    past_crest, lengths = column - srep.steps - 1, np.linalg.norm(spokes, axis=-1)
    return SpokeTable(
        line=line,
        step=srep.steps + 1 - np.abs(past_crest).clip(1),
        side=np.select([past_crest < 0, past_crest > 0], SIDES[:2], SIDES[2]),
        bases=bases.reshape(-1, 3),
        spokes=spokes.reshape(-1, 3),
        thickness_mm=np.where(past_crest == 0, np.nan, (lengths + lengths[:, ::-1]).ravel()),
    )
