"""Inflation of a cortical surface (section 2 of Fischl, Sereno and Dale 1999)."""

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
    """An inflated surface, and the convexity that inflation measures.

    Attributes
    ----------
    surface : Surface
        The inflated surface, with the input's area, centre and vertex numbering.
    sulc : ndarray, shape (n_vertices,)
        How far each vertex moved outward in mm, less the mean. Like FreeSurfer's, it is positive in sulci.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the call.
    """

    surface: Surface
    sulc: Floats


@carries_diagnostics
def inflate(surface: Surface, options: InflateOptions | None = None) -> Inflated:
    """Smooth the folds of a cortex away, while preserving distances along the surface.

    Parameters
    ----------
    surface : Surface
        One hemisphere's white, midthickness or pial surface.
    options : InflateOptions, optional
        The method, and how far to smooth.

    Returns
    -------
    Inflated
        The inflated surface, and each vertex's convexity, `sulc`.

    Raises
    ------
    InputError
        If the surface has no extent.

    Warns
    -----
    BrainFormWarning
        If the surface is not a topological sphere, so that the paper's slower method was used.

    Examples
    --------
    >>> import numpy as np
    >>> from brainform import mesh, morph
    >>> ball = morph.icosphere(3)
    >>> folds = np.cos(ball.vertices[:, 2] / 12)
    >>> inflated = morph.inflate(mesh.Surface(ball.vertices * (0.5 + 0.05 * folds[:, None]), ball.faces))
    >>> bool(inflated.sulc[folds < -0.5].mean() > 0 > inflated.sulc[folds > 0.5].mean())
    True
    """
    options, prepared = options or InflateOptions(), prepare(surface)
    mesh, as_published = prepared.mesh, options.method == PAPER
    defects = [] if as_published else prepared.defects()
    if defects:
        warn(
            "slower-inflation", f"the surface has {'; '.join(defects)}, so it was inflated by the slower method {PAPER}"
        )
        as_published = True
    goal = _flatness_threshold(mesh, options.flatness) if as_published else options.smoothing
    points, sulc = _kernels.morph.inflate(mesh.vertices, mesh.faces, as_published, goal, runtime())
    return Inflated(prepared.given_map(points), prepared.to_given(sulc - sulc.mean()))


def _flatness_threshold(mesh: Surface, flatness: float) -> float:
    """Scale the paper's stopping threshold with the length of the edges, or a coarse mesh becomes a ball."""
    edge_mm = np.sqrt(4 / np.sqrt(3) * _ADULT_AREA_MM2 / len(mesh.faces))
    return float(flatness * edge_mm / _FLATNESS_EDGE_MM)
