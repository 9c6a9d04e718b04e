"""The pattern of a cortex's folds, or any feature, as registration sees it: on one regular grid."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from brainform.mesh.icosphere import icosphere
from brainform.mesh.measures import mean_curvature
from brainform.mesh.spheres import directions
from brainform.mesh.surface import Surface, per_vertex, vertex_normals
from brainform.mesh.topology import averaging_matrix
from brainform.morph.inflation import inflate
from brainform.morph.overlap import overlap
from brainform.morph.prepared_mesh import prepare
from brainform.utils.arrays import Array, Bools, Floats
from brainform.utils.errors import InputError

_ORDER = 5  # 3.8 mm edges at radius 100
_WALL_WEIGHT = 4.0  # the wall is alike in everyone


@cache
def grid() -> Surface:
    return icosphere(_ORDER)


@cache
def _averaging() -> Any:
    return averaging_matrix(grid())


def blurred(values: Floats, passes: int) -> Floats:
    for _ in range(passes):
        values = _averaging() @ values
    return values


def standardised(values: Floats) -> Floats:
    return (values - values.mean(axis=0)) / np.maximum(values.std(axis=0), 1e-300)


@dataclass(frozen=True, eq=False)
class Template:
    """A common coordinate system for one hemisphere. All lie on the sphere's mesh; `surface` or `sulc` is needed."""

    sphere: Surface
    surface: Surface | None = None  # folded: the mean white or midthickness surface
    sulc: Floats | None = None  # positive in sulci; by default, that of `surface`
    sulc_sd: Floats | None = None  # between the subjects that were averaged
    cortex: Bools | None = None  # false in the medial wall


@dataclass(frozen=True, eq=False)
class Folding:
    """Each has a row for each vertex of the grid."""

    feature: Floats
    normals: Floats | None = None  # of the folded surface, which tell a sulcus's two banks apart
    weights: Floats | None = None  # how far each place is to be trusted


def on_grid(sphere: Surface) -> Callable[[Array], Floats]:
    """From values on this sphere to their means about the grid's vertices, so that fine detail does not alias."""
    shared = overlap(directions(sphere), grid(), balanced=False)
    totals = shared @ np.ones(shared.shape[1])
    return lambda values: ((shared @ values.astype(float)).T / totals).T


def checked_feature(feature: Array, sphere: Surface) -> Floats:
    """Vertices without a value, such as a wall that CIFTI leaves out, get the mean."""
    values = per_vertex(feature, sphere, "feature").astype(float)
    known = np.isfinite(values)
    if values.ndim != 1 or known.mean() < 0.5 or np.ptp(values[known]) == 0:
        raise InputError("the feature is not one finite, varying value for each vertex", "Give a map such as sulc")
    return np.where(known, values, values[known].mean())


def folding_of(sphere: Surface, surface: Surface | None, sulc: Array | None = None) -> Folding:
    """Without `sulc`, the surface is inflated."""
    carry, normals = on_grid(sphere), None
    if surface is not None:
        per_vertex(surface.vertices, sphere, "folded surface")
        sheet = prepare(surface)
        normals = carry(sheet.spread(vertex_normals(sheet.mesh)))
        sulc = inflate(surface).sulc if sulc is None else sulc
    if sulc is None:
        raise InputError("there is neither a folded surface nor sulc", "Give one of them")
    return Folding(carry(checked_feature(sulc, sphere)), normals)


def template_folding(template: Template) -> Folding:
    """Places count for more where the subjects agreed: by their variance, or else by how sharp the mean's folds are."""
    own, carry = folding_of(template.sphere, template.surface, template.sulc), on_grid(template.sphere)
    sulc = own.feature
    weights: Floats = np.ones(len(sulc))
    if template.surface is not None:
        curvature = mean_curvature(Surface(carry(template.surface.vertices), grid().faces))
        sulc = sulc * (-1 if standardised(sulc) @ curvature < 0 else 1)  # the HCP's is negative in sulci
        weights = blurred(standardised(curvature) ** 2, 10) ** 0.25
    if template.sulc_sd is not None:
        weights = weights_by_variance(carry(per_vertex(template.sulc_sd, template.sphere, "deviation")) ** 2)
    elif template.cortex is not None:
        weights *= _WALL_WEIGHT + (1 - _WALL_WEIGHT) * carry(
            per_vertex(template.cortex, template.sphere, "cortex mask")
        )
    return Folding(sulc, own.normals, weights)


def weights_by_variance(variances: Floats) -> Floats:
    """The variance of a few subjects is noisy, so it is blurred and drawn towards its mean."""
    return 1 / (blurred(variances, 4) + max(variances.mean(), 1e-30))
