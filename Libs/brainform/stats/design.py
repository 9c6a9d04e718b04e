"""A model's design matrices for the subjects at hand, and how their rows may be permuted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.utils.arrays import Array, Floats, Ints

LEAST_GROUP = 2


def person_means(values: Array, persons: Ints) -> Floats:
    """Return the mean of each person's rows. `persons` counts from 0, without gaps."""
    counts = np.bincount(persons)
    sums = np.add.reduceat(values[np.argsort(persons, kind="stable")], np.cumsum(counts) - counts, dtype=float)
    return (sums.T / counts).T


def span(columns: Floats, tolerance: float = 1e-8) -> Floats:
    """Return an orthonormal basis for columns whose lengths are about 1, or 0."""
    basis, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return basis[:, sizes > tolerance]


def _reduced(values: Floats, persons: Ints | None, within: bool) -> Floats:
    """Subtract each person's mean if `within`, and otherwise average each person's rows."""
    if persons is None:
        return values
    return values - person_means(values, persons)[persons] if within else person_means(values, persons)


@dataclass(frozen=True, eq=False)
class DesignMatrices:
    """The matrices of a linear model. Its rows are the subjects or, where visits are averaged, the people."""

    subjects: Ints  # those of the whole model that it covers
    persons: Ints | None  # each subject's person, from 0
    within: bool  # whether each person's mean is subtracted
    scheme: str  # shuffle, shuffle within or flip
    units: Ints  # for each row, its number in the whole model: its person's, or else its own
    columns: Floats  # (rows, k): what is tested
    nuisance: Floats  # (rows, q): orthonormal, with any constant first
    variance_groups: Ints  # each row's variance group

    @property
    def contrast(self) -> Floats:
        """The tested columns, with the nuisance regressed out."""
        return self.residuals(self.columns)

    @property
    def has_constant(self) -> bool:
        """Whether the first nuisance column is an intercept."""
        return self.scheme == "shuffle"

    @property
    def row_dof(self) -> Floats:
        """Each row's degrees of freedom before the model is fitted."""
        if self.within and self.persons is not None:
            return 1 - 1 / np.bincount(self.persons)[self.persons]
        return np.ones(len(self.columns))

    @property
    def dof(self) -> int:
        """The residual degrees of freedom."""
        return round(self.row_dof.sum()) - self.nuisance.shape[1] - self.columns.shape[1]

    def reduced(self, values: Floats) -> Floats:
        """Turn the values of the subjects into those of the rows."""
        return _reduced(values, self.persons, self.within)

    def residuals(self, values: Floats) -> Floats:
        """Regress the nuisance out of values, leaving the tested effect in them."""
        return values - np.tensordot(self.nuisance, np.tensordot(self.nuisance.T, values, 1), 1)

    def permuted(self, matrix: Floats, keys: Floats) -> Floats:
        """Permute or sign-flip a matrix by each row of random keys, giving (permutations, rows, columns).

        Keys run from 0 to 1. Keys that start at a half and rise leave the matrix as it is.
        """
        if self.scheme == "flip":
            return np.where(keys[:, self.units, None] < 0.5, -matrix, matrix)
        if self.scheme == "shuffle":
            return matrix[keys[:, self.units].argsort(axis=1)]
        places = np.argsort(self.units, kind="stable").argsort()
        return matrix[(keys[:, self.subjects] + self.units).argsort(axis=1)[:, places]]


def design_of(
    subjects: Ints,
    *,
    tested: Floats,
    covariates: Floats,
    groups: Ints | None,
    persons: Ints | None,
    within: bool,
    scheme: str,
) -> DesignMatrices | None:
    """Build the design for some subjects, or return None if the effect cannot be tested on them."""
    if len(subjects) < 2:
        return None
    units, renumbered = subjects, None
    if persons is not None:
        distinct, first_rows, renumbered = np.unique(persons, return_index=True, return_inverse=True)
        units = persons if within else distinct
        if groups is not None and not within:
            groups = groups[first_rows]
    count = len(units)
    varying = covariates[:, np.ptp(covariates, axis=0) > 0]
    varying = _reduced((varying - varying.mean(axis=0)) / varying.std(axis=0), renumbered, within)
    nuisance = span(varying - varying.mean(axis=0))
    if scheme == "shuffle":
        nuisance = np.column_stack([np.full(count, count**-0.5), nuisance])
    if groups is not None:
        sizes = np.bincount(groups)
        if len(sizes) < 2 or sizes.min() < LEAST_GROUP:
            return None
    design = DesignMatrices(
        subjects=subjects,
        persons=renumbered,
        within=within,
        scheme=scheme,
        units=units,
        columns=_reduced(tested, renumbered, within),
        nuisance=nuisance,
        variance_groups=np.zeros(count, int) if groups is None or within else groups,
    )
    centred = tested - tested.mean(axis=0) if scheme == "shuffle" or within else tested
    scale = np.linalg.norm(centred, axis=0)
    is_testable = scheme == "flip" or np.ptp(tested, axis=0).all()
    if design.dof < 1 or not is_testable or not scale.all():
        return None
    rank = span(design.contrast / scale, 1e-6).shape[1]
    return design if rank == tested.shape[1] else None
