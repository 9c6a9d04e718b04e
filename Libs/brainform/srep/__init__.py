"""SkeletalFit: skeletal representations (s-reps) of objects that neither branch nor have holes."""

from typing import TYPE_CHECKING

from brainform.shared import on_demand

if TYPE_CHECKING:
    from brainform.srep._ellipsoid import ellipsoid_srep
    from brainform.srep._fit import Fit, fit, refine
    from brainform.srep._flow import Flow
    from brainform.srep._measure import Comparison, Measures, compare_with, measure
    from brainform.srep._options import FitOptions, RefineOptions
    from brainform.srep._planar import PlanarFit, PlanarSRep, fit_outline
    from brainform.srep._quality import Quality
    from brainform.srep._srep import SRep, implied_boundary, interpolate, skeletal_sheet
else:
    __getattr__, __dir__ = on_demand(globals())

__all__ = [
    "Comparison",
    "Fit",
    "FitOptions",
    "Flow",
    "Measures",
    "PlanarFit",
    "PlanarSRep",
    "Quality",
    "RefineOptions",
    "SRep",
    "compare_with",
    "ellipsoid_srep",
    "fit",
    "fit_outline",
    "implied_boundary",
    "interpolate",
    "measure",
    "refine",
    "skeletal_sheet",
]
