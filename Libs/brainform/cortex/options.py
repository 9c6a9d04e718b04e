"""The options of reconstructing and of mapping a cortex."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

from brainform.depth.options import DepthOptions, SulciOptions
from brainform.io.subjects.subject import OPTIONAL_PARTS
from brainform.utils.options import Options, allow_option, option

SCAN_HELP = "the T1 scan that a segmentation was made from, by whose intensities the surfaces are then placed"
MASK_HELP = "a mask of the brain in a T1 scan, in place of the one that would be found"


@dataclass(frozen=True)
class ReconstructOptions(Options):
    """How to read a segmentation, whose usual schemes of labels are recognised without being named."""

    white_matter: tuple[str, ...] = option((), "label values or segment names of white matter", kind=str)
    grey_matter: tuple[str, ...] = option((), "label values or segment names of cortical grey matter", kind=str)
    deep: tuple[str, ...] = option(
        (), "label values or segment names of the ventricles and deep grey matter, which are filled in", kind=str
    )
    hemi: str = option("both", "the hemispheres to process", choices=("both", "left", "right"))
    allow: tuple[str, ...] = allow_option()


def _as_for_sulci(name: str) -> Any:
    """Declare an option as `SulciOptions` does."""
    (declared,) = (field for field in dataclasses.fields(SulciOptions) if field.name == name)
    return dataclasses.field(default=declared.default, metadata=declared.metadata)


@dataclass(frozen=True)
class CortexOptions(ReconstructOptions, DepthOptions):
    """Which hemispheres and regions to map, how to measure their sulci, and how to read a segmentation."""

    sulcal_mm: float | None = _as_for_sulci("sulcal_mm")
    ridge_mm: float | None = _as_for_sulci("ridge_mm")
    basin_mm2: float | None = _as_for_sulci("basin_mm2")
    atlas: str | None = option(
        None,
        "the atlas of regions, as in the subject's or the template's lh.NAME.annot; by default aparc, or FastSurfer's "
        "aparc.DKTatlas",
        kind=str,
    )
    ignore: tuple[str, ...] = option(
        (), "the subject's own files to do without, as when one is damaged", kind=str, choices=OPTIONAL_PARTS
    )


def sulci_options(options: CortexOptions) -> SulciOptions:
    """Return the options that concern depth and sulci."""
    names = {field.name for field in dataclasses.fields(SulciOptions)}
    return SulciOptions(**{name: value for name, value in dataclasses.asdict(options).items() if name in names})
