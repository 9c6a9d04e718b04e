"""The two hemispheres, and how each program spells them."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum

from brainform.utils.diagnostics import refuse


class Hemisphere(str, Enum):
    """A side of the brain. A member equals its word, so ``"left"`` can be given wherever one is expected.

    Examples
    --------
    >>> from brainform import Hemisphere
    >>> Hemisphere.parse("CortexLeft").prefix
    'lh'
    """

    LEFT = "left"
    RIGHT = "right"

    def __str__(self) -> str:
        """Return the word, as every version of Python then does in a formatted string."""
        return self.value

    @property
    def prefix(self) -> str:
        """FreeSurfer's spelling, ``lh`` or ``rh``, which starts the names of files."""
        return f"{self.value[0]}h"

    @property
    def letter(self) -> str:
        """The spelling of BIDS and Workbench, ``L`` or ``R``."""
        return self.value[0].upper()

    @property
    def structure(self) -> str:
        """GIFTI's spelling, ``CortexLeft`` or ``CortexRight``."""
        return f"Cortex{self.value.capitalize()}"

    @classmethod
    def parse(cls, text: str | None) -> Hemisphere | None:
        """Find the hemisphere that a text spells.

        Parameters
        ----------
        text : str or None
            A word, prefix, letter or structure, in any letter case.

        Returns
        -------
        Hemisphere or None
            None if the text names neither, as ``"both"`` and ``"auto"`` do not.
        """
        for side in cls:
            if text and text.casefold() in (side.value, side.prefix, side.value[0], side.structure.casefold()):
                return side
        return None


def agreed_side(claims: Mapping[str, str | None]) -> Hemisphere | None:
    """Return the first side that any of several things states, and refuse them if they state both.

    The keys name the things for a message. A value that spells no side, such as None or "auto", states nothing.
    """
    stated = {name: side for name, text in claims.items() if (side := Hemisphere.parse(text))}
    if len(set(stated.values())) > 1:
        listing = ", ".join(f"{name} is {side}" for name, side in stated.items())
        refuse("hemisphere-mismatch", f"the hemispheres differ: {listing}", "Give files of one hemisphere")
    return next(iter(stated.values()), None)
