"""A model's matrices for the subjects at hand, and the ways in which they may be rearranged."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.utils.arrays import Array, Floats, Ints

LEAST_GROUP = 2


def person_means(values: Array, persons: Ints) -> Floats:
    """`persons` counts from 0, without gaps."""
    counts = np.bincount(persons)
    sums = np.add.reduceat(values[np.argsort(persons, kind="stable")], np.cumsum(counts) - counts, dtype=float)
    return (sums.T / counts).T


def span(columns: Floats, tolerance: float = 1e-8) -> Floats:
    """An orthonormal basis of columns whose lengths are about 1, or 0."""
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return basis[:, sizes > tolerance]


def _reduced(values: Floats, persons: Ints | None, within: bool) -> Floats:
    if persons is None:
        return values
    return values - person_means(values, persons)[persons] if within else person_means(values, persons)


@dataclass(frozen=True, eq=False)
class Design:
    """Its rows are the subjects or, where each person's visits are averaged, the people."""

    subjects: Ints
    persons: Ints | None  # of the subjects, from 0
    within: bool  # each person's mean is taken off
    scheme: str  # shuffle, shuffle within or flip
    units: Ints  # for each row, its number in the whole model: its person's, or else its own
    columns: Floats  # (rows, k): what is tested
    nuisance: Floats  # (rows, q): orthonormal, with any constant first
    spread: Ints  # rows of one number are taken to have one variance

    @property
    def contrast(self) -> Floats:
        """What the nuisance leaves of the tested columns."""
        return self.residuals(self.columns)

    @property
    def has_constant(self) -> bool:
        return self.scheme == "shuffle"

    @property
    def shares(self) -> Floats:
        """Each row's degrees of freedom before the model is fitted."""
        if self.within and self.persons is not None:
            return 1 - 1 / np.bincount(self.persons)[self.persons]
        return np.ones(len(self.columns))

    @property
    def freedom(self) -> int:
        """Of the residuals."""
        return round(self.shares.sum()) - self.nuisance.shape[1] - self.columns.shape[1]

    def reduced(self, values: Floats) -> Floats:
        """From the values of its subjects to those of its rows."""
        return _reduced(values, self.persons, self.within)

    def residuals(self, values: Floats) -> Floats:
        """Without the nuisance, but still with what is tested."""
        return values - np.tensordot(self.nuisance, np.tensordot(self.nuisance.T, values, 1), 1)

    def arranged(self, matrix: Floats, keys: Floats) -> Floats:
        """(shuffles, rows, columns), for keys from 0 to 1. Those that rise from a half change nothing."""
        if self.scheme == "flip":
            return np.where(keys[:, self.units, None] < 0.5, -matrix, matrix)
        if self.scheme == "shuffle":
            return matrix[keys[:, self.units].argsort(axis=1)]
        places = np.argsort(self.units, kind="stable").argsort()
        return matrix[(keys[:, self.subjects] + self.units).argsort(axis=1)[:, places]]


def design_of(
    subjects: Ints,
    tested: Floats,
    covariates: Floats,
    groups: Ints | None,
    persons: Ints | None,
    within: bool,
    scheme: str,
) -> Design | None:
    """None where it cannot be tested."""
    if len(subjects) < 2:
        return None
    units, own = subjects, None
    if persons is not None:
        names, first, own = np.unique(persons, return_index=True, return_inverse=True)
        units, groups = (persons, groups) if within else (names, None if groups is None else groups[first])
    varying = covariates[:, np.ptp(covariates, axis=0) > 0]
    varying = _reduced((varying - varying.mean(axis=0)) / varying.std(axis=0), own, within)
    columns, count = _reduced(tested, own, within), len(units)
    nuisance = span(varying - varying.mean(axis=0))
    if scheme == "shuffle":
        nuisance = np.column_stack([np.full(count, count**-0.5), nuisance])
    spread = np.zeros(count, int)
    if groups is not None:
        sizes = np.bincount(groups)
        if len(sizes) < 2 or sizes.min() < LEAST_GROUP:
            return None
        spread = spread if within else groups
    design = Design(subjects, own, within, scheme, units, columns, nuisance, spread)
    scale = np.linalg.norm(tested - tested.mean(axis=0) * (scheme == "shuffle" or within), axis=0)
    if design.freedom < 1 or not (np.ptp(tested, axis=0).all() or scheme == "flip") or not scale.all():
        return None
    return design if span(design.contrast / scale, 1e-6).shape[1] == tested.shape[1] else None
