"""What can be chosen. Lengths left at None follow the ball, so that one option suits a smaller brain."""

from __future__ import annotations

from dataclasses import dataclass

from brainform.utils.errors import InputError
from brainform.utils.options import Options, option

METHODS = ("adt", "dijkstra", "euclidean", "geodesic")


def length(help: str, *, low: float = 0.0, unit: str = "mm") -> float | None:
    return option(None, help, kind=float, unit=unit, low=low)


def given_or(value: float | None, usual: float) -> float:
    return usual if value is None else value


@dataclass(frozen=True)
class DepthOptions(Options):
    """How to measure depth.

    Raises:
        InputError: a value is out of its range, or the grid is too coarse for the ball.
    """

    method: str = option(
        "adt",
        "adt: the shortest way out to the hull; dijkstra: the same on voxels, as published; "
        "euclidean: a straight line to the hull; geodesic: along the surface to a gyral crown",
        choices=METHODS,
    )
    radius_mm: float = option(10.0, "radius of the ball that makes the hull", unit="mm", low=0.01, high=1000)
    spacing_mm: float | None = length(
        "grid spacing: by default radius/20 for dijkstra's voxels, and radius/5 for the others, "
        "which use a grid only to find where the ball can go",
        low=0.0005,
    )
    crown_mm: float | None = length("geodesics start at the vertices this near the hull; by default radius/40")
    joint_hull: bool = option(False, "roll the ball over all of the surface's pieces together, not over each alone")

    def __post_init__(self) -> None:
        super().__post_init__()
        if grid_spacing(self) > self.radius_mm / 2:
            cause = f"a grid of {self.spacing_mm:g} mm is too coarse for a ball of radius {self.radius_mm:g} mm"
            raise InputError(cause, "Make spacing_mm at most half of radius_mm")


@dataclass(frozen=True)
class SulciOptions(DepthOptions):
    """How to measure depth, and how to find landmarks in it."""

    sulcal_mm: float | None = length("a vertex deeper than this is sulcal; by default radius/5")
    ridge_mm: float | None = length(
        "a basin joins its neighbour unless its pit lies this far below the ridge between them; by default radius/5"
    )
    basin_mm2: float | None = length("the least area of a basin or a sulcal region; by default radius^2/2", unit="mm2")
    fundus_mm: float | None = length("the least length of a fundus or of its branch; by default the radius")


def grid_spacing(options: DepthOptions) -> float:
    return given_or(options.spacing_mm, options.radius_mm / (20 if options.method == "dijkstra" else 5))


def unit_mm(options: DepthOptions) -> float:
    """What stands for a millimetre of an adult's cortex. A larger ball does not make the detail coarser."""
    return min(options.radius_mm / 10, 1.0)
