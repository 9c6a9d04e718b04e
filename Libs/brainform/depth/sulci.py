"""Everything that is read off a depth map."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.depth.basins import sulcal_regions, watershed
from brainform.depth.fundi import trace_fundi
from brainform.depth.options import SulciOptions, given_or, unit_mm
from brainform.depth.solver import DepthSolver
from brainform.mesh.surface import Surface, checked_cortex, vertex_areas
from brainform.mesh.topology import edges, first_copies, proper_faces
from brainform.utils.arrays import Bools, Floats, Ints
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics
from brainform.utils.runtime import runtime

_CREST_REACH = 2.0  # in units of `unit_mm`: about half the width of a sulcus's floor


@dataclass(frozen=True, eq=False)
class Sulci(HasDiagnostics):
    """A surface's sulci. The arrays have an entry for each vertex, except `pits`."""

    depth_mm: Floats
    width_mm: Floats  # NaN outside the sulci, and where no bank lies opposite
    area_mm2: Floats
    cortex: Bools
    regions: Ints  # connected sulcal regions, from 1 by falling area; 0 on gyri and the medial wall
    basins: Ints  # from 1 by falling depth; 0 where `regions` is
    pits: Ints  # pits[k] is the deepest vertex of basin k + 1
    fundi: tuple[Floats, ...]  # curves (k, 3) on the surface, longest first
    hull: Surface
    gyrification_index: float  # the cortex's area over that of the hull above it


@carries_diagnostics
def find_sulci(surface: Surface, options: SulciOptions | None = None, *, cortex: Bools | None = None) -> Sulci:
    """Measure depth, and find the sulcal regions, basins, pits, fundi, widths and gyrification index.

    `cortex` (n,) is false on the medial wall, which then holds no landmark and enters no summary.

    Raises:
        InputError: as `sulcal_depth` does, or `cortex` is empty or does not fit the surface.
    """
    return measure_sulci(surface, options or SulciOptions(), checked_cortex(cortex, surface), with_fundi=True)


def measure_sulci(surface: Surface, options: SulciOptions, cortex: Bools, *, with_fundi: bool) -> Sulci:
    """Fundi take a third of the time, and enter no summary by region."""
    solver, radius = DepthSolver(surface, options), options.radius_mm
    depth, width, hull = solver.depth_mm, solver.width_mm(), solver.hull()

    runtime().report("finding pits and fundi", 0.0)
    # Where a file repeats a vertex along a seam, one copy stands for all.
    copy = first_copies(surface)
    joined = Surface(surface.vertices, proper_faces(copy[surface.faces]))
    links, areas = edges(joined), vertex_areas(joined)
    least_area = given_or(options.basin_mm2, radius**2 / 2)
    deep = cortex & (depth > given_or(options.sulcal_mm, radius / 5))
    regions = sulcal_regions(links, deep, areas, least_area)
    basins, pits = watershed(links, depth, regions > 0, areas, given_or(options.ridge_mm, radius / 5), least_area)
    runtime().report("finding pits and fundi", 0.3)
    reach, least_mm = _CREST_REACH * unit_mm(options), given_or(options.fundus_mm, radius)
    fundi = trace_fundi(joined, links, depth, regions > 0, reach, least_mm) if with_fundi else ()

    regions, basins, areas = regions[copy] * cortex, basins[copy] * cortex, vertex_areas(surface)
    index = float(areas[cortex].sum()) / _hull_area(hull, surface, cortex)
    return Sulci(depth, np.where(regions > 0, width, np.nan), areas, cortex, regions, basins, pits, fundi, hull, index)


def _hull_area(hull: Surface, surface: Surface, cortex: Bools) -> float:
    """Of the part whose nearest vertex is cortex; NaN if there is none."""
    from scipy.spatial import KDTree

    areas = vertex_areas(hull)
    if not cortex.all():
        tree = KDTree(surface.vertices, balanced_tree=False)
        areas = areas[cortex[tree.query(hull.vertices, workers=runtime().threads)[1]]]
    return float(areas.sum()) or np.nan
