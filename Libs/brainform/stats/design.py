"""A model's design matrices for the subjects at hand, and how their rows may be resampled."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from brainform.utils.arrays import Array, Floats, Ints

# How dependent rows are compared: by their units' means, by their changes within units, or by both at once.
Level = Literal["rows", "between", "within", "both"]
Scheme = Literal["shuffle", "flip", "case"]


def unit_sums(values: Array, units: Ints) -> Floats:
    """Return the sum of the rows of each person, block or cluster. `units` counts from 0, without gaps."""
    counts = np.bincount(units)
    return np.add.reduceat(values[np.argsort(units, kind="stable")], np.cumsum(counts) - counts, dtype=float)


def person_means(values: Array, persons: Ints) -> Floats:
    """Return the mean of each person's rows."""
    return (unit_sums(values, persons).T / np.bincount(persons)).T


def span(columns: Floats, tolerance: float = 1e-8) -> Floats:
    """Return an orthonormal basis for columns whose lengths are about 1, or 0."""
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return basis[:, sizes > tolerance]


def standard_columns(columns: Floats) -> Floats:
    """Return the columns that vary, with a mean of 0 and a length of 1."""
    centred = (columns - columns.mean(axis=0))[:, np.ptp(columns, axis=0) > 0]
    return centred / np.linalg.norm(centred, axis=0)


@dataclass(frozen=True, eq=False)
class Reduction:
    """How the subjects' values become the rows of a linear model, in which a unit's own level no longer dominates."""

    level: Level
    units: Ints  # each subject's person or block, from 0 and without gaps
    correlation: float  # the working correlation within a unit, if the level is both

    def __call__(self, values: Floats) -> Floats:
        """Return the rows' values."""
        if self.level == "rows":
            return values
        means = person_means(values, self.units)
        if self.level == "between":
            return means
        if self.level == "both":  # generalised least squares takes away only a part of each unit's mean
            means = (means.T * (1 - self._kept())).T
        return values - means[self.units]

    def _kept(self) -> Floats:
        return (1 + self.correlation / (1 - self.correlation) * np.bincount(self.units)) ** -0.5

    def restored(self, residuals: Floats) -> Floats:
        """Return residuals of shape (rows, features) with the part of their units' means that was taken away."""
        if self.level != "both":
            return residuals
        return residuals + (person_means(residuals, self.units) * (1 / self._kept() - 1)[:, None])[self.units]

    def first_subjects(self) -> Ints:
        """Return the first of the subjects that each row stands for."""
        return np.unique(self.units, return_index=True)[1] if self.level == "between" else np.arange(len(self.units))

    def row_dof(self) -> Floats:
        """Return each row's degrees of freedom before a model is fitted."""
        if self.level == "within":
            return 1 - 1 / np.bincount(self.units)[self.units]
        return np.ones(len(self.first_subjects()))


@dataclass(frozen=True, eq=False)
class DesignMatrices:
    """The matrices of a linear model. Its rows are the subjects or, where they are averaged, their units."""

    subjects: Ints  # those of the whole model that it covers
    reduced: Reduction
    scheme: Scheme
    columns: Floats  # (rows, k): what is tested
    nuisance: Floats  # (rows, q): orthonormal, with any constant first
    has_constant: bool
    clusters: Ints  # for each row, the number in the whole model of the independent cluster that it belongs to
    places: Ints  # for each row, the number of the random key that places it in a permutation
    strata: Ints  # rows are permuted only within these
    variance_groups: Ints

    @property
    def contrast(self) -> Floats:
        """The tested columns, with the nuisance regressed out."""
        return self.residuals(self.columns)

    @property
    def tested(self) -> Floats:
        """An orthonormal basis for the contrast, with the same signs."""
        basis, triangle = np.linalg.qr(self.contrast)
        return basis * np.sign(np.diag(triangle))

    @property
    def dof(self) -> int:
        """The residual degrees of freedom."""
        return round(self.reduced.row_dof().sum()) - self.nuisance.shape[1] - self.columns.shape[1]

    def residuals(self, values: Floats) -> Floats:
        """Regress the nuisance out of values, leaving the tested effect in them."""
        return values - np.tensordot(self.nuisance, np.tensordot(self.nuisance.T, values, 1), 1)

    def orders(self, keys: Floats) -> Ints:
        """Return the permutation of the rows that each row of keys stands for. Keys that rise leave them in order."""
        orders = (keys[:, self.places] + self.strata).argsort(axis=1)
        return orders[:, np.argsort(self.strata, kind="stable").argsort()] if self.strata.any() else orders
