"""Sulcal depth, and the landmarks that it gives."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.depth._mask import surface_from_mask
    from brainform.depth._options import DepthOptions, SulciOptions
    from brainform.depth._solver import Depth, DepthSolver, sulcal_depth
    from brainform.depth._sulci import Sulci, find_sulci
    from brainform.depth._summary import RegionSummary, summarise_region
else:
    __getattr__, __dir__ = on_demand(globals())

__all__ = [
    "Depth",
    "DepthOptions",
    "DepthSolver",
    "RegionSummary",
    "Sulci",
    "SulciOptions",
    "find_sulci",
    "sulcal_depth",
    "summarise_region",
    "surface_from_mask",
]
