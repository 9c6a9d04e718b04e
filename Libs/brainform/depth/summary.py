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
    """The depth and width of one region. Means are weighted by area, and a figure without any vertex is NaN.

    Attributes
    ----------
    vertices : int
        The number of the region's cortical vertices.
    area_mm2 : float
        Their area.
    mean_depth_mm, max_depth_mm : float
        Their mean and greatest depth.
    sulcal_vertices : int
        The number of those vertices that lie in a sulcus.
    sulcal_area_mm2 : float
        The area of the sulcal vertices.
    sulcal_mean_depth_mm, sulcal_max_depth_mm : float
        The mean and greatest depth of the sulcal vertices.
    sulcal_mean_width_mm : float
        The mean width at the sulcal vertices that face another bank.
    pits : int
        The number of sulcal pits in the region.
    """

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
    """Summarise the depth and width of a region, over all of its cortex and over its sulci alone.

    Parameters
    ----------
    sulci : Sulci
        The result of `find_sulci`.
    region : ndarray of bool, shape (n_vertices,), optional
        The vertices to summarise. By default, the whole cortex.

    Returns
    -------
    RegionSummary
        Counts, areas, depths and the mean width.

    Raises
    ------
    InputError
        If `region` is not one true or false for each vertex.
    """
    if region is not None and (np.shape(region) != sulci.cortex.shape or np.asarray(region).dtype != bool):
        raise InputError("the region is not one true or false for each vertex", "Give a mask such as labels == 3")
    within = sulci.cortex if region is None else sulci.cortex & region
    sulcal = within & (sulci.regions > 0)

    depth, areas = sulci.depth_mm, sulci.area_mm2
    return RegionSummary(
        vertices=int(within.sum()),
        area_mm2=float(areas[within].sum()),
        mean_depth_mm=mean_by_area(depth[within], areas[within]),
        max_depth_mm=float(depth[within].max()) if within.any() else math.nan,
        sulcal_vertices=int(sulcal.sum()),
        sulcal_area_mm2=float(areas[sulcal].sum()),
        sulcal_mean_depth_mm=mean_by_area(depth[sulcal], areas[sulcal]),
        sulcal_max_depth_mm=float(depth[sulcal].max()) if sulcal.any() else math.nan,
        sulcal_mean_width_mm=mean_by_area(sulci.width_mm[sulcal], areas[sulcal]),
        pits=int(within[sulci.pits].sum()),
    )


def mean_by_area(values: Floats, areas: Floats) -> float:
    """Return the mean of the finite values, weighted by area, or NaN if there are none."""
    known = np.isfinite(values)
    return float(np.average(values[known], weights=areas[known])) if areas[known].any() else math.nan
