"""SkeletalFit: skeletal representations (s-reps) of objects that neither branch nor have holes."""

from brainform.srep._ellipsoid import ellipsoid_srep
from brainform.srep._fit import Fit, fit
from brainform.srep._options import FitOptions
from brainform.srep._quality import Quality
from brainform.srep._srep import SRep, implied_boundary, interpolate, skeletal_sheet

__all__ = [
    "Fit",
    "FitOptions",
    "Quality",
    "SRep",
    "ellipsoid_srep",
    "fit",
    "implied_boundary",
    "interpolate",
    "skeletal_sheet",
]
