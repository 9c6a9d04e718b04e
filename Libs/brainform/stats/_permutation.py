"""Permutation tests of a family of features, each of one or more dimensions.

Residuals of the covariates are shuffled (Freedman and Lane's scheme). The statistic is Pillai's trace, which orders
shuffles as |t| does in one dimension and Hotelling's T² in several. The family-wise p-value compares each feature
with the most extreme of every shuffle, after converting to parametric p so that all dimensions count alike.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from brainform.shared import Bools, Floats, Ints, Options, option, runtime
from brainform.stats._design import Design, design_of

_TIE = 1e-10  # shuffles that only reorder a group give the observed statistic, up to rounding
_BATCH = 1 << 20  # numbers in memory at a time


@dataclass(frozen=True)
class PermutationOptions(Options):
    """The same seed gives the same p-values."""

    permutations: int = option(4999, "how many shuffles; the least p is 1 over one more", low=19, high=1_000_000)
    seed: int = option(0, "of the shuffles", low=0)


@dataclass(frozen=True, eq=False)
class Significance:
    """Two-sided, for each feature. NaN where it does not vary, or too few subjects have it."""

    p: Floats
    p_fwe: Floats  # corrected for the whole family


class _Block:
    """Features of one array that the same subjects have."""

    def __init__(self, rows: Bools, columns: Ints, values: Floats, design: Design) -> None:
        residuals = design.residuals(values).swapaxes(0, 1)
        basis, sizes, _ = np.linalg.svd(residuals, full_matrices=False)
        varies = sizes > 1e-9 * np.abs(values).max(axis=(0, 2))[:, None]
        kept = varies[:, 0]
        self.rows, self.columns, self.dimensions = rows, columns[kept], values.shape[2]
        self._freedom = design.freedom - self.dimensions + 1
        self._whitened = (basis * varies[:, None])[kept].swapaxes(0, 1).reshape(len(values), -1)
        self._model = np.column_stack([design.contrast / np.linalg.norm(design.contrast), design.nuisance])
        self.observed = self.statistics(np.arange(len(rows))[None])[0]
        self.reached = np.zeros(len(self.columns), int)

    @property
    def size(self) -> int:
        return self._model.shape[1] * self._whitened.shape[1]

    def statistics(self, keys: Floats | Ints) -> Floats:
        """(shuffles, features), with the subjects in the order of each row of `keys`."""
        models = self._model[keys[:, self.rows].argsort(axis=1)].swapaxes(1, 2)
        products = models.reshape(-1, models.shape[2]) @ self._whitened
        products = products.reshape(*models.shape[:2], len(self.columns), self.dimensions)
        effect, nuisance = products[:, 0], products[:, 1:]
        if not nuisance.size:
            return np.einsum("sfi,sfi->sf", effect, effect)
        left = np.eye(self.dimensions) * (1 + 1e-13) - np.einsum("sqfi,sqfj->sfij", nuisance, nuisance)
        solved = effect / left[..., 0] if self.dimensions == 1 else np.linalg.solve(left, effect[..., None])[..., 0]
        return np.einsum("sfi,sfi->sf", effect, solved)

    def parametric_p(self, statistics: Floats) -> Floats:
        from scipy.special import betainc

        return betainc(self._freedom / 2, self.dimensions / 2, (1 - statistics).clip(0, 1))


def patterns(values: Floats, groups: Bools, covariates: Floats) -> Iterator[tuple[Bools, Ints, Design]]:
    """For (subjects, features, dimensions): each set of subjects, the features that just they have, and its model."""
    known: Bools = np.asarray(np.isfinite(values).all(axis=2))
    sets: dict[bytes, list[int]] = {}
    for column, packed in enumerate(np.packbits(known, axis=0).T):
        sets.setdefault(packed.tobytes(), []).append(column)
    for columns in sets.values():
        rows = known[:, columns[0]]
        design = design_of(groups[rows], covariates[rows])
        if design is not None and design.freedom >= values.shape[2]:
            yield rows, np.array(columns), design


def permute(
    family: Sequence[Floats], groups: Bools, covariates: Floats, options: PermutationOptions
) -> tuple[list[Significance], float]:
    """For each (subjects, features, dimensions) array of the family; and p for any difference at all."""
    blocks = [
        (k, _Block(rows, columns, values[rows][:, columns], design))
        for k, values in enumerate(family)
        for rows, columns, design in patterns(values, groups, covariates)
    ]
    blocks = [(k, block) for k, block in blocks if len(block.columns)]
    results = [Significance(*np.full((2, values.shape[1]), np.nan)) for values in family]
    if not blocks:
        return results, np.nan
    count, rng = options.permutations + 1, np.random.default_rng(options.seed)
    least, total = np.ones(count), np.zeros(count)
    step = max(_BATCH // max(len(groups) * (covariates.shape[1] + 1), *(block.size for _, block in blocks)), 1)
    for start in range(0, count, step):
        runtime().report("Permuting", start / count)
        keys = rng.random((min(step, count - start), len(groups)))
        if start == 0:
            keys[0] = np.arange(len(groups))  # the labels as they are count as one shuffle
        part = slice(start, start + step)
        for _, block in blocks:
            shuffled = block.statistics(keys)
            block.reached += (shuffled >= block.observed - _TIE).sum(axis=0)
            least[part] = np.minimum(least[part], block.parametric_p(shuffled.max(axis=1)))
            total[part] += shuffled.sum(axis=1) / block.dimensions
    ordered = np.sort(least)
    for k, block in blocks:
        results[k].p[block.columns] = block.reached / count
        results[k].p_fwe[block.columns] = (
            ordered.searchsorted(block.parametric_p(block.observed - _TIE), "right") / count
        )
    return results, _combined(least, total)


def _combined(least: Floats, total: Floats) -> float:
    """The least p finds a focal difference and the total a diffuse one. Their better rank is itself tested."""
    ranks = [np.sort(x).searchsorted(x + 1e-7 * np.abs(x), "right") for x in (least, -total)]
    better = np.minimum(*ranks)
    return float((better <= better[0]).mean())
