"""Sizes that an s-rep gives, and how its boundary compares with the object's."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform.mesh.solid import Solid
from brainform.mesh.surface import Surface, signed_volume, vertex_areas
from brainform.srep.fitting import as_solid, judged, overlapping_quality
from brainform.srep.quality import Quality, signed_distances
from brainform.srep.representation import SRep, implied_boundary, interpolate, joined_at_spine, twin_lines
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics
from brainform.utils.runtime import runtime


@dataclass(frozen=True, eq=False)
class Measures(HasDiagnostics):
    """Section k is the k-th node of the spine with the two lines that leave it; the ends have only one."""

    thickness_mm: Floats  # (lines, steps + 1): the up and the down spoke's lengths together
    width_mm: Floats  # (lines / 2 + 1): along the sheet from crest tip to crest tip; NaN at the ends
    position_mm: Floats  # (lines / 2 + 1): along the spine from line 0
    spine_length_mm: float
    length_mm: float  # the spine, and on from both ends to the crest tips
    volume_mm3: float  # inside the implied boundary


@dataclass(frozen=True, eq=False)
class Comparison(HasDiagnostics):
    """Figures 7 to 9 of Liu et al. (2021). Distances are negative inside the other surface."""

    quality: Quality
    boundary: Surface  # implied by the interpolated s-rep
    boundary_distance_mm: Floats  # at each of its vertices, from the object
    boundary_curvedness: Floats  # per mm
    surface: Surface  # the object's
    surface_distance_mm: Floats
    surface_curvedness: Floats


def arc_lengths(curves: Floats) -> Floats:
    """The length so far at each point of each (..., points, 3) curve."""
    return np.cumsum(np.linalg.norm(np.diff(curves, axis=-2, prepend=curves[..., :1, :]), axis=-1), axis=-1)


@carries_diagnostics
def measure(srep: SRep) -> Measures:
    """Thickness, width, length and volume, with straight lines between the stored spokes."""
    lengths, crest, half = np.linalg.norm(srep.spokes, axis=-1), srep.steps + 1, srep.lines // 2
    bases = joined_at_spine(srep).bases
    sheet = ((bases + bases[:, ::-1]) / 2)[:, : crest + 1]
    reach = arc_lengths(np.hstack([sheet, srep.tips[:, crest : crest + 1]]))[:, -1]
    position = arc_lengths(sheet[: half + 1, 0])
    return Measures(
        thickness_mm=(lengths + lengths[:, ::-1])[:, :crest],
        width_mm=np.r_[np.nan, (reach + reach[twin_lines(srep.lines)])[1:half], np.nan],
        position_mm=position,
        spine_length_mm=float(position[-1]),
        length_mm=float(reach[0] + position[-1] + reach[half]),
        volume_mm3=signed_volume(implied_boundary(srep)),
    )


def curvedness(surface: Surface) -> Floats:
    """Eq. 16, at each vertex."""
    curvatures = _kernels.srep.principal_curvatures((surface.vertices, surface.faces), runtime())
    return np.sqrt((curvatures**2).mean(axis=1))


@carries_diagnostics
def compare_with(srep: SRep, target: Surface | Solid, level: int = 3) -> Comparison:
    """Distances and curvedness on the object and on the boundary that the s-rep implies at this interpolation level.

    Raises:
        InputError: the s-rep is elsewhere than the object, or the surface is not a solid's.

    Warns:
        BrainFormWarning: the object was repaired, or the fit is poor.
    """
    solid = as_solid(target)
    quality = judged(overlapping_quality(srep, solid), srep, solid)
    boundary, surface = implied_boundary(interpolate(srep, level)), solid.surface
    out, back = (signed_distances(a, b.vertices)[0] for a, b in ((surface, boundary), (boundary, surface)))
    return Comparison(quality, boundary, out, curvedness(boundary), surface, back, curvedness(surface))


def histograms(found: Comparison, bins: int = 50) -> dict[str, tuple[Floats, Floats, Floats]]:
    """For distance and curvedness: the bins' edges, and each bin's share of the boundary's area and the object's.

    Areas count, not vertices, since the two are meshed differently. The last bin also holds all above it.
    """
    areas = [vertex_areas(surface) for surface in (found.boundary, found.surface)]
    quantities = {
        "distance": (np.abs(found.boundary_distance_mm), np.abs(found.surface_distance_mm)),
        "curvedness": (found.boundary_curvedness, found.surface_curvedness),
    }
    result = {}
    for name, pair in quantities.items():
        edges = np.linspace(0, max(pair[1].max(), np.quantile(pair[0], 0.99), 1e-12), bins + 1)
        first, second = (np.histogram(x.clip(0, edges[-1]), edges, weights=a / a.sum())[0] for x, a in zip(pair, areas))
        result[name] = edges, first, second
    return result
