"""The options and help texts that several commands share."""

from __future__ import annotations

from dataclasses import dataclass

from brainform.io.surfaces.units import UNITS
from brainform.utils.options import Options, allow_option, option

BRAIN_HELP = "a cortical surface, or a mask or label image of the brain"
CORTEX_HELP = "a label, annot or mask of the cortex, to leave the medial wall out of every summary"


@dataclass(frozen=True)
class SideOptions(Options):
    """Which hemisphere a command works on."""

    hemi: str = option(
        "auto", "the hemisphere, where a file does not say or holds both", choices=("auto", "left", "right")
    )
    allow: tuple[str, ...] = allow_option()


@dataclass(frozen=True)
class UnitOptions(Options):
    """The unit of a surface's file."""

    unit: str = option(
        "auto",
        "the unit of the surface's coordinates; auto is mm, but refuses a size under 0.5 or over 3,000",
        choices=("auto", *UNITS),
    )


@dataclass(frozen=True)
class SeriesOptions(Options):
    """The timing of a series on a surface that is written anew."""

    tr: float | None = option(
        None, "the time between a series' scans, if its file does not say", kind=float, unit="s", low=0.001
    )


@dataclass(frozen=True)
class BrainOptions(Options):
    """Which part of an image is the brain."""

    label: tuple[int, ...] = option((), "the labels of an image that make the brain; a mask needs none", kind=int)
