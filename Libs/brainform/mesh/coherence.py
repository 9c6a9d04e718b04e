"""Telling from values themselves that they belong to another mesh, where their file does not name one."""

from __future__ import annotations

import numpy as np

from brainform.mesh.fingerprint import are_apart
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Array, Floats, Ints

_SAMPLED_PAIRS, _FEWEST_PAIRS = 8000, 1500  # the fewest give a correlation a standard error of 0.026
# FreeSurfer's maps and atlases correlate at 0.83 or more along their own mesh's edges, and at 0.22 or less along
# another's. From one vertex number to the next, they correlate at 0.37 to 0.8.
_SPECKLE, _MARGIN, _BY_NUMBER = 0.3, 0.2, 0.95
_LEAST_DECAY = 0.06  # of that correlation over the lags; four standard errors
_LAGS = (1, 2, 4, 8, 16, 32, 64)  # in vertex numbers
_MOST_ALIKE = 0.9  # of the values; the correlation of a map that is nearly constant rests on too few
_SAMPLED_POINTS, _FEWEST_POINTS, _MOSTLY = 96, 24, 0.75
_IN_A_ROW = 4  # vertices whose numbers are this near are often neighbours on any mesh


def follows_another_mesh(values: Array, surface: Surface) -> bool:
    """Return whether the first map is speckle on this surface, although it has a pattern on some other mesh.

    Every program tends to give nearby vertices consecutive numbers, so a map that is smooth on its own mesh is fairly
    smooth in its file's order too. Noise is smooth in neither. A map that was computed from the vertices' numbers
    is smoother than that, or periodic, or with added noise as alike over many numbers as over one.
    """
    first = values.reshape(len(values), -1)[:, 0]
    faces = surface.faces[:: max(len(surface.faces) // _SAMPLED_PAIRS, 1)]
    along_edges = _correlation(first[faces[:, :2]])
    if not along_edges < _SPECKLE:
        return False
    starts = np.arange(0, len(first) - _LAGS[-1], max(len(first) // _SAMPLED_PAIRS, 1))
    in_order = [_correlation(first[np.column_stack([starts, starts + lag])]) for lag in _LAGS]
    decays = -_MARGIN < min(in_order) < in_order[0] - _LEAST_DECAY
    return decays and max(along_edges, 0) + _MARGIN < in_order[0] < _BY_NUMBER


def _correlation(pairs: Array) -> float:
    """Return the rank correlation of pairs of values, or NaN if too few tell. Zero may stand for no value."""
    pairs = pairs[(np.isfinite(pairs) & (pairs != 0)).all(axis=1)]
    _, places, counts = np.unique(pairs.ravel(), return_inverse=True, return_counts=True)
    if len(pairs) < _FEWEST_PAIRS or counts.max() > _MOST_ALIKE * pairs.size:
        return np.nan
    ranks = (np.cumsum(counts) - counts / 2)[places].reshape(-1, 2)
    return float(1 - np.mean((ranks[:, 0] - ranks[:, 1]) ** 2) / (2 * ranks.var()))


def lies_on_another_mesh(vertices: Ints, points: Floats, surface: Surface) -> bool:
    """Return whether some vertices that lie side by side at `points`, on their own mesh, are scattered on this one."""
    if len(vertices) < _FEWEST_POINTS or not np.isfinite(points).all():
        return False
    corners = surface.vertices[surface.faces[:: max(len(surface.faces) // _SAMPLED_PAIRS, 1), :2]]
    edge = np.median(np.linalg.norm(corners[:, 0] - corners[:, 1], axis=1))
    pairs = []
    for k in range(0, len(vertices), max(len(vertices) // _SAMPLED_POINTS, 1)):
        arms = points - points[k]
        squares = np.einsum("ij,ij->i", arms, arms)
        squares[k] = np.inf
        nearest = squares.argmin()
        # Some programs write zeros for the coordinates, and a label may be of lone vertices.
        if 0 < squares[nearest] < (1.5 * edge) ** 2 and abs(vertices[k] - vertices[nearest]) > _IN_A_ROW:
            pairs.append(vertices[[k, nearest]])
    apart = are_apart(np.array(pairs, int).reshape(-1, 2), surface.faces, len(surface.vertices))
    return len(apart) >= _FEWEST_POINTS and sum(apart) > _MOSTLY * len(apart)
