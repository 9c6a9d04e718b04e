"""The coordinate space that an image or a surface lies in, and the check that two spaces agree."""

from __future__ import annotations

from dataclasses import dataclass

from brainform.utils.diagnostics import refuse

# The words of BIDS, FreeSurfer and FSL for a subject's own space.
_OWN = "native own subject individual scanner orig anat t1w t2w acpc fsnative func run boldref sbref session"
_SYNONYMS = {
    **dict.fromkeys(_OWN.split(), "native"),
    **dict.fromkeys(("", "auto", "unknown"), "unknown"),
    **dict.fromkeys(("mni", "mni152", "icbm152", "ixi549space", "mnicolin27", "fslr"), "MNI152"),
    **dict.fromkeys(("mni305", "fsaverage", "fsaveragesym", *(f"fsaverage{k}" for k in range(3, 8))), "MNI305"),
    **dict.fromkeys(("talairach", "tlrc"), "Talairach"),
}


@dataclass(frozen=True)
class Space:
    """A named template's space, a subject's own, or an unknown one.

    Parameters
    ----------
    name : str, default="unknown"
        A template, such as ``"MNI152NLin6Asym"`` or ``"MNI305"``, or ``"native"`` for a subject's own space. Usual
        synonyms are understood, such as ``"MNI"``, ``"fsaverage"`` and ``"T1w"``.

    Examples
    --------
    >>> from brainform import Space
    >>> Space("T1w").name, Space("MNI152NLin6Asym").agrees_with(Space("MNI"))
    ('native', True)
    """

    name: str = "unknown"

    def __post_init__(self) -> None:
        """Replace a synonym by the usual name."""
        name = str(self.name)
        object.__setattr__(self, "name", _SYNONYMS.get(name.casefold(), name))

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

    @property
    def family(self) -> Space:
        """MNI152 for any version of that template, and otherwise the space itself."""
        return MNI152 if self.name.upper().startswith(MNI152.name) else self

    @property
    def in_words(self) -> str:
        """The space as a sentence names it, such as "MNI152 space"."""
        words = {UNKNOWN: "an unknown space", NATIVE: "a subject's own space", SOME_TEMPLATE: "a template's space"}
        return words.get(self, f"{self.name} space")

    def agrees_with(self, other: Space) -> bool:
        """Tell whether two things may lie in one space.

        Parameters
        ----------
        other : Space
            The other thing's space.

        Returns
        -------
        bool
            False if the spaces are known to differ. Two versions of MNI152 differ, but plain MNI152 may be either.
        """
        pair = {self, other}
        if UNKNOWN in pair or (SOME_TEMPLATE in pair and NATIVE not in pair):
            return True
        return self in (other, other.family) or other == self.family


UNKNOWN, NATIVE = Space(), Space("native")
MNI152, MNI305, TALAIRACH = Space("MNI152"), Space("MNI305"), Space("Talairach")
SOME_TEMPLATE = Space("template")  # as NIfTI's code 5 says, without naming it


def check_same_space(first_name: str, first: Space, second_name: str, second: Space, remedy: str) -> None:
    """Refuse two things that are known to lie in different spaces, unless `space-mismatch` is allowed."""
    if not first.agrees_with(second):
        cause = f"{first_name} is in {first.in_words}, but {second_name} is in {second.in_words}"
        refuse("space-mismatch", cause, remedy, [first_name, second_name])
