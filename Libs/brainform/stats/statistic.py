"""What the test statistics share: the residuals that are resampled, and a scale on which features are compared.

Degrees of freedom differ from feature to feature, so a statistic is turned into a score that is about chi-square.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from brainform.stats.design import DesignMatrices
from brainform.utils.arrays import Bools, Floats, Ints

_SINGLE_FROM = 1_000_000  # values, above which single precision is used
CHUNK, LANES = 1 << 21, 1 << 15


class Statistics(NamedTuple):
    """Three views of the test statistic, each of shape (permutations, features)."""

    scores: Floats  # about chi-square
    signs: Floats  # of the effect's first part
    ratios: Floats  # F, or t squared


def inverse(matrix: Floats) -> Floats:
    """Invert positive definite matrices that lie in the first two axes, in place, by Gauss-Jordan sweeps."""
    for k in range(len(matrix)):
        pivot = 1 / np.maximum(matrix[k, k], 1e-30)
        if len(matrix) == 1:
            return pivot[None, None]
        row, column = matrix[k] * pivot, matrix[:, k].copy()
        matrix -= column[:, None] * row
        matrix[k], matrix[:, k] = row, -column * pivot
        matrix[k, k] = pivot
    return matrix


def whiten(residuals: Floats, least: Floats) -> tuple[Floats, Bools]:
    """Orthonormalise each feature's dimensions, zeroing those under `least`. Also return which features vary."""
    if residuals.shape[2] == 1:
        sizes = np.linalg.norm(residuals, axis=0)
        return residuals / np.maximum(sizes, 1e-300), sizes[:, 0] > least
    basis, sizes, _ = np.linalg.svd(residuals.swapaxes(0, 1), full_matrices=False)
    varies = sizes > least[:, None]
    return (basis * varies[:, None]).swapaxes(0, 1), varies[:, 0]


def precision(values: Floats) -> type:
    """Return the type of float in which these values are resampled."""
    return np.float32 if values.size > _SINGLE_FROM else np.float64


def white_residuals(values: Floats, columns: Ints, design: DesignMatrices) -> tuple[Floats, Ints]:
    """Return the orthonormal residuals after the nuisance of those `columns` of the values that vary, and which do."""
    step = max(CHUNK // (len(design.subjects) * values.shape[2]), 1)
    white: Floats = np.empty((len(design.columns), len(columns), values.shape[2]), precision(values))
    kept, count = columns.copy(), 0
    for part in np.split(columns, range(step, len(columns), step)):
        given = values[np.ix_(design.subjects, part)].astype(float)
        rows, least = design.reduced(given), 1e-9 * np.abs(given).max(axis=(0, 2))
        residuals, varies = whiten(design.residuals(rows), least)
        varies &= np.ptp(rows, axis=0).max(axis=1) > least
        end = count + int(varies.sum())
        white[:, count:end], kept[count:end] = residuals[:, varies], part[varies]
        count = end
    return white[:, :count], kept[:count]


def chi_square_scores(excess: Floats, dof: Floats | float, effect_dof: int) -> Floats:
    """Return Bartlett's approximate chi-square for the ratio of an effect's sum of squares to the residuals'."""
    return np.maximum(dof + effect_dof / 2 - 1, 0.25).astype(excess.dtype) * np.log1p(excess)


def z_scores(scores: Floats, signs: Floats, effect_dof: int) -> Floats:
    """Return approximate z-scores, with the effect's sign or, for an F, by Wilson and Hilferty's transform."""
    if effect_dof == 1:
        return np.copysign(np.sqrt(scores), signs)
    variance = 2 / (9 * effect_dof)
    return ((np.cbrt(scores / effect_dof) - 1 + variance) / variance**0.5).clip(0)


class Block(ABC):
    """Features of one array whose statistics are computed together, for many resamples at once."""

    columns: Ints  # the features' numbers in their array
    dimensions: int
    effect_dof: int
    dof: Floats | float  # of the residuals
    size: int  # how many numbers one resample holds in memory
    observed: Statistics

    @abstractmethod
    def statistics(self, keys: Floats) -> Statistics:
        """Return the statistics under the resample that each row of random keys, from 0 to 1, stands for."""

    def ranked(self, statistics: Statistics) -> Floats:
        """Return what is ranked for a feature's own p."""
        return statistics.scores

    def least_p(self) -> Floats | float:
        """Return the least p that resampling can be trusted to give for each feature."""
        return 0.0

    def tie_threshold(self, observed: Floats) -> Floats:
        """Return the least value that counts as a tie, since reordering a group changes only the rounding."""
        return observed * (1 - (1e-9 if observed.dtype == np.float64 else 1e-4)) - 1e-12

    def explained(self, scores: Floats) -> Floats:
        """Return the share of the variance that gives these scores."""
        return -np.expm1(-scores / np.maximum(self.dof + self.effect_dof / 2 - 1, 0.25).astype(scores.dtype))

    def parametric_p(self, scores: Floats) -> Floats:
        """Return the parametric p of scores, by which features of different dimensions are compared."""
        from scipy.special import chdtrc

        return chdtrc(self.effect_dof, scores.astype(float))
