"""The pattern of a cortex's folds, or any other feature, sampled on the one regular grid that registration uses."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from brainform.mesh.icosphere import icosphere
from brainform.mesh.measures import mean_curvature
from brainform.mesh.pose import MIRROR
from brainform.mesh.spheres import directions
from brainform.mesh.surface import Surface, check_same_mesh, per_vertex, vertex_normals
from brainform.mesh.topology import averaging_matrix
from brainform.morph.inflation import inflate
from brainform.morph.overlap import interpolation, overlap
from brainform.morph.prepared_mesh import prepare
from brainform.utils.arrays import Array, Bools, Floats
from brainform.utils.errors import InputError

_ORDER = 5  # 3.8 mm edges at radius 100
_WALL_WEIGHT = 4.0  # the wall is alike in everyone


@cache
def grid() -> Surface:
    """Return the icosphere, of radius 1, on which features are compared."""
    return icosphere(_ORDER)


@cache
def _averaging() -> Any:
    return averaging_matrix(grid())


def blurred(values: Floats, passes: int) -> Floats:
    """Smooth values on the grid by passes of averaging over neighbours."""
    for _ in range(passes):
        values = _averaging() @ values
    return values


def standardised(values: Floats) -> Floats:
    """Scale each column to mean 0 and standard deviation 1."""
    return (values - values.mean(axis=0)) / np.maximum(values.std(axis=0), 1e-300)


@dataclass(frozen=True, eq=False)
class Template:
    """A common coordinate system for one hemisphere. It needs `surface` or `sulc`, and all lie on the sphere's mesh.

    Attributes
    ----------
    sphere : Surface
        The sphere that defines the coordinates.
    surface : Surface or None
        The mean white or midthickness surface.
    sulc : ndarray of shape (n_vertices,), or None
        The mean convexity, positive in sulci. By default, that of `surface` is used.
    sulc_sd : ndarray of shape (n_vertices,), or None
        Its standard deviation between the subjects that were averaged. Places where it is small count for more.
    cortex : ndarray of bool of shape (n_vertices,), or None
        False in the medial wall.
    """

    sphere: Surface
    surface: Surface | None = None
    sulc: Floats | None = None
    sulc_sd: Floats | None = None
    cortex: Bools | None = None


@dataclass(frozen=True, eq=False)
class Folding:
    """What registration matches, with a row for each vertex of the grid."""

    feature: Floats
    normals: Floats | None = None  # of the folded surface, which tell a sulcus's two banks apart
    weights: Floats | None = None  # how far each place is to be trusted


def on_grid(sphere: Surface) -> Callable[[Array], Floats]:
    """Return a function that averages values on this sphere about the grid's vertices, which avoids aliasing."""
    shared = overlap(directions(sphere), grid(), balanced=False)
    totals = shared @ np.ones(shared.shape[1])
    return lambda values: ((shared @ values.astype(float)).T / totals).T


def _checked_feature(feature: Array, sphere: Surface) -> Floats:
    """Return a feature with its missing values, such as a wall that CIFTI leaves out, set to its mean."""
    values = per_vertex(feature, sphere, "feature").astype(float)
    known = np.isfinite(values)
    if values.ndim != 1 or known.mean() < 0.5 or np.ptp(values[known]) == 0:
        raise InputError("the feature is not one finite, varying value for each vertex", "Give a map such as sulc")
    return np.where(known, values, values[known].mean())


def folding_of(sphere: Surface, surface: Surface | None, sulc: Array | None = None) -> Folding:
    """Sample a subject's convexity and normals on the grid. Without `sulc`, the surface is inflated for it."""
    carry, normals = on_grid(sphere), None
    if surface is not None:
        check_same_mesh(surface, sphere, "folded surface")
        prepared = prepare(surface)
        normals = carry(prepared.to_given(vertex_normals(prepared.mesh)))
        sulc = inflate(surface).sulc if sulc is None else sulc
    if sulc is None:
        raise InputError("there is neither a folded surface nor sulc", "Give one of them")
    return Folding(carry(_checked_feature(sulc, sphere)), normals)


def template_folding(template: Template) -> Folding:
    """Sample a template on the grid, with more weight where its subjects agreed.

    Agreement is judged by their variance or, without that, by how sharp the folds of their mean are.
    """
    folding, carry = folding_of(template.sphere, template.surface, template.sulc), on_grid(template.sphere)
    sulc = folding.feature
    weights: Floats = np.ones(len(sulc))
    if template.surface is not None:
        curvature = mean_curvature(Surface(carry(template.surface.vertices), grid().faces))
        sulc = sulc * (-1 if standardised(sulc) @ curvature < 0 else 1)  # the HCP's is negative in sulci
        weights = blurred(standardised(curvature) ** 2, 10) ** 0.25
    if template.sulc_sd is not None:
        weights = weights_by_variance(carry(per_vertex(template.sulc_sd, template.sphere, "deviation")) ** 2)
    elif template.cortex is not None:
        cortex = carry(per_vertex(template.cortex, template.sphere, "cortex mask"))
        weights *= _WALL_WEIGHT + (1 - _WALL_WEIGHT) * cortex
    return Folding(sulc, folding.normals, weights)


def mirror_image(folding: Folding) -> Folding:
    """Return the folding of the same cortex with x reversed."""
    across = interpolation(grid(), grid().vertices * MIRROR)
    return Folding(across @ folding.feature, None if folding.normals is None else across @ folding.normals * MIRROR)


def weights_by_variance(variances: Floats) -> Floats:
    """Return inverse variances, after smoothing and shrinkage, since those of a few subjects are noisy."""
    return 1 / (blurred(variances, 4) + max(variances.mean(), 1e-30))
