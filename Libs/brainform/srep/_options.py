"""The options of fitting and refinement."""

from __future__ import annotations

from dataclasses import dataclass

from brainform._errors import InputError
from brainform._options import Options, option


@dataclass(frozen=True)
class FitOptions(Options):
    """How `fit` works. Each field is a flag of `brainform srep-fit`, whose help describes it."""

    lines: int = option(24, "lines round the spine, one for each crest spoke; even", low=4, high=128)
    steps: int = option(2, "steps along each line, from the spine to the rim", low=1, high=16)
    mirror: bool = option(False, "fit the object's mirror image (x to -x), to compare left with right")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lines % 2:
            raise InputError(f"the option lines is {self.lines}", "Give an even number")
