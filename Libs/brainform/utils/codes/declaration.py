"""What is declared of a diagnostic code."""

from __future__ import annotations

from typing import NamedTuple


class Code(NamedTuple):
    """What a code means and what to do about it, in whole sentences for the manual."""

    meaning: str
    advice: str = "Nothing."
