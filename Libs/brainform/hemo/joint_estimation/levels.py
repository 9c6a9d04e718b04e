"""Each voxel's levels by least squares, given its parcel's HRF."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.hemo.glm.model import SufficientStats, invert_grams
from brainform.utils.arrays import Floats, Ints

_AT_ONCE = 2_000_000  # numbers


@dataclass(frozen=True, eq=False)
class Levels:
    """Least-squares levels. The voxels of one parcel and one noise group form a cell, and share their matrices."""

    values: Floats  # (voxels, conditions)
    cells: Ints  # (voxels,)
    groups: Ints  # (cells,)
    parcels: Ints  # (cells,)
    inverses: Floats  # (cells, conditions, conditions): the levels' covariance, for noise of variance 1

    def errors(self, rows: Floats) -> Floats:
        """Return the standard errors of these contrasts, with shape (voxels, rows), for noise of variance 1."""
        return np.sqrt(np.sum(rows @ self.inverses * rows, axis=-1))[self.cells]

    def whitened(self, rows: Floats) -> Floats:
        """Return these contrasts, of shape (voxels, rows), mixed so that their errors are white."""
        mixes = np.linalg.inv(np.linalg.cholesky(rows @ self.inverses @ rows.T))
        values = self.values @ rows.T
        for part in _parts(*values.shape):
            values[part] = np.einsum("jmn,jn->jm", mixes[self.cells[part]], values[part])
        return values

    def correlation(self, rows: Floats) -> Floats:
        """Return the correlation between the errors of these contrasts, as a mean over the voxels."""
        covariances = rows @ self.inverses @ rows.T
        deviations = np.sqrt(np.einsum("cmm->cm", covariances))
        shares = np.bincount(self.cells) / len(self.cells)
        return np.tensordot(shares, covariances / deviations[:, :, None] / deviations[:, None], 1)

    def moments(self, weights: Floats) -> Floats:
        """Return, for each cell, the weighted sum of the levels times their transpose."""
        count = self.values.shape[1]
        summed = np.zeros((len(self.groups), count**2))
        for part in _parts(*self.values.shape):
            products = (self.values[part, :, None] * self.values[part, None]).reshape(-1, count**2)
            summed += sum_by(self.cells[part], weights[part], products, len(summed))
        return summed.reshape(-1, count, count)


def fit_levels(stats: SufficientStats, labels: Ints, shapes: Floats) -> Levels:
    """Fit each voxel's levels, given its parcel's HRF. `shapes` has shape (parcels, functions of the basis)."""
    keys, cells = np.unique(stats.groups.astype(np.int64) * len(shapes) + labels, return_inverse=True)
    (groups, parcels), count = np.divmod(keys, len(shapes)), stats.xty.shape[1]
    grams = np.empty((len(keys), count, count))
    for group, gram in enumerate(stats.grams):
        own = shapes[parcels[groups == group]].T
        grams[groups == group] = np.einsum("mbnc,bc->cmn", gram @ own, own)
    inverses = invert_grams(grams)
    values = np.einsum("jmb,jb->jm", stats.xty, shapes[labels])
    for part in _parts(*values.shape):
        values[part] = np.einsum("jmn,jn->jm", inverses[cells[part]], values[part])
    return Levels(values, cells, groups, parcels, inverses)


def sum_by(labels: Ints, weights: Floats, values: Floats, count: int) -> Floats:
    """Return, for each of `count` labels, the weighted sum of its rows of `values`."""
    from scipy.sparse import csr_matrix

    return csr_matrix((weights, (labels, np.arange(len(labels)))), (count, len(labels))) @ values


def _parts(voxels: int, conditions: int) -> list[slice]:
    step = _AT_ONCE // conditions**2
    return [slice(start, start + step) for start in range(0, voxels, step)]
