"""The linear model: a value is a group's mean, plus the covariates' effects, plus noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.shared import Array, Bools, Floats, InputError

LEAST_GROUP = 2


@dataclass(frozen=True, eq=False)
class Design:
    groups: Bools
    nuisance: Floats  # (n, q): orthonormal, and orthogonal to a constant
    contrast: Floats  # (n,): what the nuisance leaves of the groups

    @property
    def freedom(self) -> int:
        """Of the residuals."""
        return len(self.groups) - self.nuisance.shape[1] - 2

    def residuals(self, values: Floats) -> Floats:
        """Without the constant and the covariates, but still with the groups' difference."""
        centred = values - values.mean(axis=0)
        return centred - np.tensordot(self.nuisance, np.tensordot(self.nuisance.T, centred, 1), 1)

    def difference(self, values: Floats) -> Floats:
        return np.tensordot(self.contrast, values - values.mean(axis=0), 1) / (self.contrast @ self.contrast)

    def adjusted(self, values: Floats) -> Floats:
        """As if every subject had the mean covariates."""
        if not self.nuisance.size:
            return values
        rest = values - np.multiply.outer(self.groups, self.difference(values))
        return values - np.tensordot(self.nuisance, np.tensordot(self.nuisance.T, rest, 1), 1)


def design_of(groups: Bools, covariates: Floats) -> Design | None:
    """None where the difference cannot be tested."""
    if min(groups.sum(), (~groups).sum()) < LEAST_GROUP:
        return None
    varying = covariates[:, np.ptp(covariates, axis=0) > 0]
    basis, sizes, _ = np.linalg.svd((varying - varying.mean(axis=0)) / varying.std(axis=0), full_matrices=False)
    nuisance, centred = basis[:, sizes > 1e-8], groups - groups.mean()
    design = Design(groups, nuisance, centred - nuisance @ (nuisance.T @ centred))
    return design if design.freedom > 0 and np.linalg.norm(design.contrast) > 1e-6 else None


def checked_groups(groups: Array, count: int) -> Bools:
    groups = np.asarray(groups)
    if groups.shape != (count,) or groups.dtype.kind not in "biuf" or not np.isin(groups, (0, 1)).all():
        raise InputError(
            f"the groups are not one true or false for each of {count} subjects", "Give true for the second group"
        )
    sizes = int((groups == 0).sum()), int(groups.sum())
    if min(sizes) < LEAST_GROUP:
        raise InputError(f"the groups have {sizes[0]} and {sizes[1]} subjects", f"Give at least {LEAST_GROUP} in each")
    return groups.astype(bool)


def checked_model(groups: Array, covariates: Array | None, count: int) -> tuple[Bools, Floats]:
    groups = checked_groups(groups, count)
    covariates = np.zeros((count, 0)) if covariates is None else np.asarray(covariates, float)
    covariates = covariates[:, None] if covariates.ndim == 1 else covariates
    if covariates.ndim != 2 or len(covariates) != count or not np.isfinite(covariates).all():
        raise InputError(
            f"the covariates are not a finite row for each of {count} subjects", "Leave out those who lack one"
        )
    if design_of(groups, covariates) is None:
        raise InputError(
            "the covariates determine the groups, or are too many for these subjects", "Leave some covariates out"
        )
    return groups, covariates
