"""The figures and the columns of tables that sum a depth map and its landmarks up."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from brainform.depth.sulci import Sulci
from brainform.depth.summary import RegionSummary, mean_by_area, summarise_region
from brainform.mesh.surface import Surface, vertex_areas
from brainform.utils.arrays import Bools, Floats


def surface_figures(surface: Surface) -> dict[str, Any]:
    """Return the space and the side of a surface, as a summary states them."""
    return {"space": surface.space.name, "hemi": surface.hemisphere.value if surface.hemisphere else None}


def depth_figures(surface: Surface, depth_mm: Floats, cortex: Bools) -> dict[str, Any]:
    """Return the cortex's mean and greatest depth, and its deepest vertex."""
    deepest = int(np.where(cortex, depth_mm, -1).argmax())
    return {
        **surface_figures(surface),
        "vertices": len(surface.vertices),
        "mean_depth_mm": mean_by_area(depth_mm[cortex], vertex_areas(surface)[cortex]),
        "max_depth_mm": float(depth_mm[deepest]),
        "deepest_vertex": deepest,
    }


def pit_columns(surface: Surface, sulci: Sulci) -> dict[str, list[Any]]:
    """Return a table with a row for each sulcal pit."""
    places = surface.vertices[sulci.pits]
    return {
        "basin": list(range(1, len(sulci.pits) + 1)),
        "vertex": sulci.pits.tolist(),
        **{f"{axis}_mm": column.tolist() for axis, column in zip("ras", places.T)},
        "depth_mm": sulci.depth_mm[sulci.pits].tolist(),
        "basin_area_mm2": np.bincount(sulci.basins, sulci.area_mm2)[1:].tolist(),
        "sulcus": sulci.regions[sulci.pits].tolist(),
    }


def region_columns(sulci: Sulci, regions: list[tuple[str, Bools]]) -> dict[str, list[Any]]:
    """Return a table with a row for each named set of vertices."""
    rows = [summarise_region(sulci, vertices) for _, vertices in regions]
    figures = {field.name: [getattr(row, field.name) for row in rows] for field in dataclasses.fields(RegionSummary)}
    return {"region": [name for name, _ in regions], **figures}
