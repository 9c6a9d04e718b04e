"""The options of the three maps, of cutting, of registration and of projection."""

from __future__ import annotations

from dataclasses import dataclass

from brainform.utils.options import Options, option

PAPER = "fischl1999"
_METHODS = ("multilevel", PAPER)
_METHOD_HELP = "how to make the map; fischl1999 is the paper's method, which is slower and may leave folds"


@dataclass(frozen=True)
class InflateOptions(Options):
    method: str = option(_METHODS[0], _METHOD_HELP, choices=_METHODS)
    smoothing: float = option(1.0, "multilevel: more gives a smoother, rounder surface", low=0.1, high=100.0)
    flatness: float = option(
        0.01, "fischl1999: stop when neighbours are this near to a vertex's tangent plane, per mm", low=0.001, high=0.5
    )


@dataclass(frozen=True)
class MapOptions(Options):
    """Of `sphere` and `flatten`."""

    method: str = option(_METHODS[0], _METHOD_HELP, choices=_METHODS)
    near_mm: float = option(10.0, "multilevel: the shorter radius within which distances are kept", unit="mm", low=0.01)
    far_mm: float = option(30.0, "multilevel: the longer radius", unit="mm", low=0.01)
    area_weight: float = option(0.2, "multilevel: how much areas count, against distances", low=0.02, high=10.0)


@dataclass(frozen=True)
class CutOptions(Options):
    hemi: str = option("auto", "which hemisphere this is", choices=("auto", "left", "right"))
    radial_cuts: int = option(5, "how many cuts to make besides the calcarine one", low=0, high=16)


@dataclass(frozen=True)
class RegisterOptions(Options):
    rigid: bool = option(False, "only rotate")
    stiffness: float = option(1.0, "how much stretching counts against the features' mismatch", low=0.01, high=1000.0)


@dataclass(frozen=True)
class ProjectOptions(Options):
    labels: bool = option(False, "the voxels are labels, of which each vertex gets the commonest")
    reach_mm: float = option(1.5, "about a single surface: how far to sample to either side", unit="mm", low=0, high=20)
