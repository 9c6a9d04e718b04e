"""The options of the three maps, of cutting, of registration and of projection."""

from __future__ import annotations

from dataclasses import dataclass

from brainform.utils.options import Options, option

PAPER = "fischl1999"
_METHODS = ("multilevel", PAPER)
_METHOD_HELP = "mapping method; fischl1999 is that of Fischl, Sereno and Dale, which is slower and may leave folds"


@dataclass(frozen=True)
class InflateOptions(Options):
    """How to inflate a surface."""

    method: str = option(_METHODS[0], _METHOD_HELP, choices=_METHODS)
    smoothing: float = option(
        1.0,
        "amount of smoothing, for the multilevel method; more gives a smoother, rounder surface",
        low=0.1,
        high=100.0,
    )
    flatness: float = option(
        0.01,
        "stopping threshold of the fischl1999 method: the distance of neighbours from a vertex's tangent plane, per mm",
        low=0.001,
        high=0.5,
    )


@dataclass(frozen=True)
class MapOptions(Options):
    """How to map a surface to the sphere or the plane."""

    method: str = option(_METHODS[0], _METHOD_HELP, choices=_METHODS)
    near_mm: float = option(
        10.0, "shorter of the two radii within which the multilevel method preserves distances", unit="mm", low=0.01
    )
    far_mm: float = option(
        30.0, "longer of the two radii within which the multilevel method preserves distances", unit="mm", low=0.01
    )
    area_weight: float = option(
        0.2, "weight of area distortion relative to distance distortion, for the multilevel method", low=0.02, high=10.0
    )


@dataclass(frozen=True)
class CutOptions(Options):
    """How to cut a hemisphere for a flat map."""

    hemi: str = option(
        "auto", "hemisphere of the surface; auto finds it from the shape", choices=("auto", "left", "right")
    )
    radial_cuts: int = option(5, "number of cuts to make besides the calcarine one", low=0, high=16)


@dataclass(frozen=True)
class RegisterOptions(Options):
    """How to register one sphere to another."""

    rigid: bool = option(False, "only rotate the sphere, without warping it")
    stiffness: float = option(
        1.0,
        "weight of stretching relative to the mismatch of the features; more gives a smoother warp",
        low=0.01,
        high=1000.0,
    )


@dataclass(frozen=True)
class ProjectOptions(Options):
    """How to sample an image at a surface."""

    labels: bool = option(
        False, "take the voxels as labels, and give each vertex the most common one instead of the mean"
    )
    reach_mm: float = option(
        1.5, "distance to sample on either side of the surface, if there is no pial one", unit="mm", low=0, high=20
    )
