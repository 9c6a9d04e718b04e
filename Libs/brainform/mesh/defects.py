"""The record of one topological defect that was corrected."""

from __future__ import annotations

from dataclasses import dataclass

from brainform.utils.arrays import Floats

FILLED_CAVITY, REMOVED_HANDLE = "filled a cavity", "removed a handle"  # actions that are treated apart


@dataclass(frozen=True, eq=False)
class Defect:
    """One place where the topology of a surface or a segmentation was corrected.

    Attributes
    ----------
    action : str
        What was done, such as ``"cut a handle"`` or ``"filled a tunnel"``.
    centre : ndarray, shape (3,)
        Where it was done.
    size : float
        The area of the triangles, or the volume of the voxels, that were changed.
    """

    action: str
    centre: Floats
    size: float

    def describe(self, unit: str) -> str:
        """Return the defect in words, given the unit of its size."""
        return "{} of {:.0f} {} at ({:.0f}, {:.0f}, {:.0f})".format(self.action, self.size, unit, *self.centre)
