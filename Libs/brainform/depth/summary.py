"""Depth and width, summed up over a set of vertices."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from brainform.utils.arrays import Bools, Floats
from brainform.utils.errors import InputError

if TYPE_CHECKING:
    from brainform.depth.sulci import Sulci


@dataclass(frozen=True)
class RegionSummary:
    """Means are weighted by area. A figure that no vertex contributes to is NaN."""

    vertices: int
    area_mm2: float
    mean_depth_mm: float
    max_depth_mm: float
    sulcal_vertices: int
    sulcal_area_mm2: float
    sulcal_mean_depth_mm: float
    sulcal_max_depth_mm: float
    sulcal_mean_width_mm: float
    pits: int


def summarise_region(sulci: Sulci, region: Bools | None = None) -> RegionSummary:
    """Sum up the cortex within `region` (n,), or all of it: over every vertex, and over the sulcal ones alone.

    Raises:
        InputError: `region` is not one true or false for each vertex.
    """
    if region is not None and (np.shape(region) != sulci.cortex.shape or np.asarray(region).dtype != bool):
        raise InputError("the region is not one true or false for each vertex", "Give a mask such as labels == 3")
    within = sulci.cortex if region is None else sulci.cortex & region
    sulcal = within & (sulci.regions > 0)

    def figures(chosen: Bools) -> tuple[int, float, float, float]:
        depth, areas = sulci.depth_mm[chosen], sulci.area_mm2[chosen]
        return (
            len(depth),
            float(areas.sum()),
            mean_by_area(depth, areas),
            float(depth.max()) if len(depth) else math.nan,
        )

    width = mean_by_area(sulci.width_mm[sulcal], sulci.area_mm2[sulcal])
    return RegionSummary(*figures(within), *figures(sulcal), width, int(within[sulci.pits].sum()))


def mean_by_area(values: Floats, areas: Floats) -> float:
    known = np.isfinite(values)
    return float(np.average(values[known], weights=areas[known])) if areas[known].any() else math.nan
