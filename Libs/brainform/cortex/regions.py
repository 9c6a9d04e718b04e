"""A hemisphere's measures, summed up by region."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from brainform.depth.sulci import Sulci
from brainform.depth.summary import mean_by_area, summarise_region
from brainform.io.overlays.regions import Annot
from brainform.utils.arrays import Floats

_WHOLE = "cortex"  # the name of the region that is all of it


def region_rows(
    sulci: Sulci, annot: Annot | None, maps: Mapping[str, Floats | None], areas: Floats
) -> list[dict[str, Any]]:
    """Return a row for the whole cortex, and then one for each region that has any of it.

    `maps` has the per-vertex measures by their files' names. Means are weighted by `areas`, which are those of the
    mapped surface's vertices.
    """
    masks = {_WHOLE: sulci.cortex}
    if annot:
        named_cortex = sulci.cortex & annot.cortex()
        regions = {name: annot.labels == label for label, name in enumerate(annot.names) if name != _WHOLE}
        masks |= {name: mask for name, mask in regions.items() if (mask & named_cortex).any()}
    known = {name: np.full(len(areas), np.nan) if values is None else values for name, values in maps.items()}
    averaged = {
        "mean_thickness_mm": known["thickness"],
        "mean_curvature_per_mm": known["curv"],
        "mean_abs_curvature_per_mm": np.abs(known["curv"]),
        "mean_gyrification": known["gyrification"],
    }
    summed = {"white_area_mm2": known["area"], "volume_mm3": known["volume"]}
    rows = []
    for name, mask in masks.items():
        within = np.flatnonzero(mask & sulci.cortex)
        means = {column: mean_by_area(values[within], areas[within]) for column, values in averaged.items()}
        sums = {column: float(values[within].sum()) for column, values in summed.items()}
        rows.append({"region": name, **dataclasses.asdict(summarise_region(sulci, mask)), **means, **sums})
    return rows
