"""A subject's map as measurements: which file holds them, where they are missing, and what they are in."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from brainform.group.responses import CANONICAL_TIMES_S, RESPONSES, UNSHRUNK, responding
from brainform.group.subjects import Domain, SubjectResults
from brainform.mesh.missing import zero_patches
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Array, Bools, Floats
from brainform.utils.quantity import NUMBER, Quantity, quantity_by_name

MASKS = ("cortex", "mask", "parcels")
_WITH_TRUE_ZEROS = ("depth", "thresholded_", "activation_", "deactivation_", "detection_", "probability_")
_IN_THE_MAPS_UNIT = ("difference", "mean", "group_mean")


@dataclass(frozen=True, eq=False)
class SubjectMaps:
    """The maps that a subject has on one domain, and how to read them there."""

    subject: SubjectResults
    domain: Domain
    read: Callable[[Path], Array]
    read_mask: Callable[[Path], Bools]
    surface: Surface | None = None  # of overlays

    def mask(self) -> Bools | None:
        """Return where the subject was measured, if its files tell."""
        files = self.subject.maps[self.domain]
        masks = [self.read_mask(files[name]) for name in MASKS if name in files]
        # BrainForm 0.2.0 wrote no mask beside a fit, but a standard error of 0 wherever it had no data.
        masks += [self.read(path) != 0 for name, path in files.items() if name.startswith("sd_levels_")][:1]
        return np.all(masks, axis=0) if masks else None

    def values(self, name: str, mask: Bools | None, title: str = "") -> Floats:
        """Return a map, with NaN wherever it is no measurement. `title` is the map's name within its file."""
        files = self.subject.maps[self.domain]
        values = self.read(map_path(files, name)).astype(float)
        known = np.isfinite(values)
        if name == "thickness" or (mask is None and _zeros_are_background(values, f"{name} {title}")):
            known &= ~zero_patches(values, self.surface) if self.surface else values != 0
        if mask is not None:
            known &= mask
        if name in CANONICAL_TIMES_S and UNSHRUNK not in map_path(files, name).name:
            activations = [path for key, path in files.items() if key.startswith(("activation_", "deactivation_"))]
            known &= responding(values, map(self.read, activations))
        return np.where(known, values, np.nan)


def map_path(files: Mapping[str, Path], name: str) -> Path:
    """Return the file of a map, which for one of HemoParcel's responses is its unshrunk estimate if there is one."""
    return files.get(UNSHRUNK + name) or files[name]


def unit_of(subject: SubjectResults, name: str, stated: Quantity) -> str:
    """Return a map's unit as its file states it or, for an older file, as its record or its name tells."""
    if stated.is_known:
        return stated.unit
    if name in CANONICAL_TIMES_S:
        return "s"
    if name.startswith(RESPONSES):
        return "%" if subject.figure("level_unit") == "percent" else ""
    return quantity_by_name(name).unit


def field_quantity(field: str, unit: str) -> Quantity:
    """Return what a field of a map's results is, such as its ``p_fwe``, given the unit of the subjects' maps."""
    if field in _IN_THE_MAPS_UNIT and unit:
        return Quantity(unit=unit)
    if field in (*_IN_THE_MAPS_UNIT, "slope", "interaction"):
        return Quantity("effect")
    kinds = {"direction": "r", "hedges_g": "g", "eta_squared": "eta_squared", "robust_t": "t", "robust_F": "F"}
    first_word = field.partition("_")[0]
    kind = kinds.get(field) or (first_word if first_word in ("p", "t", "z", "F", "r") else "")
    return Quantity(kind) if kind else NUMBER


def _zeros_are_background(values: Floats, name: str) -> bool:
    """Return whether a map's exact zeros stand for missing values, as they do in most programs' masked maps.

    They do not if the map has NaN for that, is itself a mask such as a lesion's, or is of a kind that can be 0.
    """
    others = values[values != 0]
    is_mask = not len(others) or others.min() == others.max()
    return not (np.isnan(others).any() or is_mask or any(word in name for word in _WITH_TRUE_ZEROS))
