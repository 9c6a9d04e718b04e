"""The coordinate space that an image or a surface lies in."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Space:
    """A named template's space, a subject's own, or an unknown one.

    Parameters
    ----------
    name : str, default="unknown"
        A template, such as ``"MNI152NLin6Asym"`` or ``"MNI305"``, or ``"native"`` for a subject's own space.
    """

    name: str = "unknown"

    def __str__(self) -> str:
        """Return the name."""
        return self.name

    @property
    def is_known(self) -> bool:
        """Whether anything is known of the space."""
        return self != UNKNOWN

    @property
    def is_template(self) -> bool:
        """Whether the space is a template's, and so is shared between subjects."""
        return self not in (UNKNOWN, NATIVE)


UNKNOWN, NATIVE = Space(), Space("native")
MNI152, MNI305 = Space("MNI152"), Space("MNI305")
