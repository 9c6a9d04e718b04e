"""Inflation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform import _kernels
from brainform.mesh.surface import Surface
from brainform.morph.options import PAPER, InflateOptions
from brainform.morph.prepared_mesh import prepare
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics, warn
from brainform.utils.runtime import runtime

_FLATNESS_EDGE_MM = 0.9  # of a 1 mm reconstruction, for which `flatness` is stated
_ADULT_AREA_MM2 = 1e5


@dataclass(frozen=True, eq=False)
class Inflated(HasDiagnostics):
    surface: Surface  # with the input's area, centre and vertex numbering
    sulc: Floats  # mm that each vertex moved outward, less the mean: positive in sulci


@carries_diagnostics
def inflate(surface: Surface, options: InflateOptions | None = None) -> Inflated:
    """Smooth the folds away, keeping distances along the surface.

    Warns:
        BrainFormWarning: the surface is not a topological sphere, so the paper's method was used.
    """
    options, sheet = options or InflateOptions(), prepare(surface)
    mesh, as_published = sheet.mesh, options.method == PAPER
    if not as_published and (defects := sheet.defects()):
        warn(
            "slower-inflation", f"the surface has {'; '.join(defects)}, so it was inflated by the slower method {PAPER}"
        )
        as_published = True
    goal = published_stop(mesh, options.flatness) if as_published else options.smoothing
    points, sulc = _kernels.morph.inflate(mesh.vertices, mesh.faces, as_published, goal, runtime())
    return Inflated(Surface(sheet.spread(points), sheet.given_faces()), sheet.spread(sulc - sulc.mean()))


def published_stop(mesh: Surface, flatness: float) -> float:
    """A smooth surface's misfit grows with its edges, so the threshold must too, or a coarse mesh becomes a ball."""
    edge_mm = np.sqrt(4 / np.sqrt(3) * _ADULT_AREA_MM2 / len(mesh.faces))
    return float(flatness * edge_mm / _FLATNESS_EDGE_MM)
