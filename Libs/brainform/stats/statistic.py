"""The test statistic of many features, for many rearrangements at once.

It is Wald's, with each group's own residual variance: Welch's t or F, which the G of Winkler and others (2014)
also comes to, or Johansen's form of them in several dimensions. With one variance it is the usual t, F or Hotelling's
T². Its degrees of freedom differ from feature to feature, so it is turned into a score that is about chi-square.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from brainform.stats.design import DesignMatrices, span
from brainform.utils.arrays import Bools, Floats, Ints

_SINGLE_FROM = 1_000_000  # values, above which single precision is used
_LEAST_POOLED = 10  # features, from which the groups' variances are compared
_CHUNK, _LANES = 1 << 21, 1 << 15


class Statistics(NamedTuple):
    """Three views of the test statistic, each of shape (permutations, features)."""

    scores: Floats  # about chi-square
    signs: Floats  # of the effect's first part
    ratios: Floats  # F, or t squared


def _inverse(matrix: Floats) -> Floats:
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


def _whiten(residuals: Floats, least: Floats) -> tuple[Floats, Bools]:
    """Orthonormalise each feature's dimensions, zeroing those under `least`. Also return which features vary."""
    if residuals.shape[2] == 1:
        sizes = np.linalg.norm(residuals, axis=0)
        return residuals / np.maximum(sizes, 1e-300), sizes[:, 0] > least
    basis, sizes, _ = np.linalg.svd(residuals.swapaxes(0, 1), full_matrices=False)
    varies = sizes > least[:, None]
    return (basis * varies[:, None]).swapaxes(0, 1), varies[:, 0]


class Block:
    """Features of one array that the same subjects have. What is permuted is their residuals after the nuisance."""

    def __init__(self, values: Floats, columns: Ints, design: DesignMatrices) -> None:
        """Take `columns` of `values`, (subjects, features, dimensions). A NaN among them has a residual of 0."""
        self.design = design
        self.dimensions = d = values.shape[2]
        self.dtype = np.float32 if len(design.subjects) * len(columns) * d > _SINGLE_FROM else np.float64
        count, step = len(design.columns), max(_CHUNK // (len(design.subjects) * d), 1)
        self._white, kept = np.empty((count, len(columns), d), self.dtype), 0
        self.columns = columns.copy()
        for part in np.split(columns, range(step, len(columns), step)):
            white, varies = self._whitened_residuals(values[np.ix_(design.subjects, part)].astype(float))
            end = kept + int(varies.sum())
            self._white[:, kept:end] = white[:, varies]
            self.columns[kept:end] = part[varies]
            kept = end
        self._white, self.columns = self._white[:, :kept], self.columns[:kept]
        self._prepare(design)
        self.effect_dof = design.columns.shape[1] * d
        sizes = np.bincount(design.variance_groups)
        self._balanced = len(sizes) == 2 and sizes[0] == sizes[1] and self.effect_dof == 1
        self._pooled_dof = design.dof - d + 1
        self._update_squares()
        identity_keys = np.linspace(0.5, 0.9, max(design.subjects.max(), design.units.max()) + 1)
        self.observed = self.statistics(identity_keys[None])
        self._equalise_variances()

    def _update_squares(self) -> None:
        self._squares = self._white[..., None] * self._white[:, :, None] if self._indicators.size else self._white

    def _equalise_variances(self) -> None:
        """Rescale a group that varies more throughout, or permuting would thin the tail of the maxima."""
        if not self._indicators.size or len(self.columns) < _LEAST_POOLED:
            return
        flat, variance_groups = self._white.reshape(len(self._white), -1), self.design.variance_groups
        tested = span(self.design.contrast / np.linalg.norm(self.design.contrast, axis=0)).astype(self.dtype)
        residuals = flat - tested @ (tested.T @ flat)
        variances = np.bincount(variance_groups, np.einsum("nf,nf->n", residuals, residuals)) / self._group_dof + 1e-12
        ends = [variances.argmin(), variances.argmax()]
        if np.ptp(np.log(variances)) < max(np.sqrt((2 / self._group_dof[ends]).sum()), 0.3):
            return
        del residuals
        step = max(_CHUNK // len(flat), 1)
        for start in range(0, len(self.columns), step):
            part = self._white[:, start : start + step]
            part[:] = _whiten(
                self.design.residuals(part / np.sqrt(variances[variance_groups, None, None])), np.full(1, 1e-6)
            )[0]
        self._update_squares()

    def _whitened_residuals(self, values: Floats) -> tuple[Floats, Bools]:
        rows = self.design.reduced(values)
        missing = np.isnan(rows)
        if missing.any():
            means = np.nansum(rows, axis=0) / np.maximum((~missing).sum(axis=0), 1)
            rows = np.where(missing, means if self.design.has_constant else 0.0, rows)
        least = 1e-9 * np.abs(np.nan_to_num(values)).max(axis=(0, 2))
        white, varies = _whiten(self.design.residuals(rows), least)
        return white, varies & (np.ptp(rows, axis=0).max(axis=1) > least)

    def _prepare(self, design: DesignMatrices) -> None:
        """Precompute the quadratic forms that take a group's sum of squared values to that of its residuals."""
        tested, triangle = np.linalg.qr(design.contrast)
        tested *= np.sign(np.diag(triangle))
        model, indicators = (
            np.hstack([tested, design.nuisance]),
            np.eye(design.variance_groups.max() + 1)[design.variance_groups].T,
        )
        parts = np.hstack([indicator[:, None] * model for indicator in indicators])
        self._basis = basis = span(parts - parts.mean(axis=0) if design.has_constant else parts)
        fitted = model @ (model.T @ basis)
        cross = np.array([(2 * basis - fitted).T @ (indicator[:, None] * fitted) for indicator in indicators])
        dof = (indicators @ (design.row_dof - (model**2).sum(axis=1))).clip(0.01)
        # Through the covariates, a group's residuals hold some of the others' noise. This takes it out again.
        grams = np.array([model.T @ (indicator[:, None] * model) for indicator in indicators])
        mixing = np.einsum("gij,hij->gh", grams, grams)
        mixing += np.diag(dof - mixing.sum(axis=1))
        k = tested.shape[1]
        sizes, axes = np.linalg.eigh(np.tensordot(np.linalg.pinv(mixing), grams[:, :k, :k], 1))
        weights = axes * sizes.clip(0)[:, None] @ axes.swapaxes(1, 2)
        self._indicators, self._group_dof = indicators[1:].T, dof.astype(self.dtype)
        self._effect = (tested.T @ basis).astype(self.dtype)
        self._forms = ((cross + cross.swapaxes(1, 2)) / 2).astype(self.dtype)
        self._weights = weights.astype(self.dtype)

    @property
    def size(self) -> int:
        """How many numbers one permutation holds in memory."""
        rows = self._basis.shape[1] + self._indicators.shape[1] * self.dimensions
        return rows * max(len(self.columns) * self.dimensions, len(self._basis))

    def tie_threshold(self, observed: Floats) -> Floats:
        """Return the least value that counts as a tie, since reordering a group changes only the rounding."""
        return observed * (1 - (1e-9 if self.dtype is np.float64 else 1e-4)) - 1e-12

    def _products(self, matrix: Floats, keys: Floats, values: Floats) -> Floats:
        """Multiply permuted matrices by values, giving (columns, the values' own axes, permutations * features)."""
        permuted = np.moveaxis(self.design.permuted(matrix.astype(self.dtype), keys), 2, 0)
        products = permuted.reshape(-1, len(matrix)) @ values.reshape(len(values), values[0].size)
        return np.moveaxis(products.reshape(matrix.shape[1], len(keys) * values.shape[1], *values.shape[2:]), 1, -1)

    def statistics(self, keys: Floats) -> Statistics:
        """Return the statistics under the permutation that each row of `keys` stands for."""
        products = self._products(self._basis, keys, self._white)
        squares = self._products(self._indicators, keys, self._squares) if self._indicators.size else None
        results = np.empty((3, products.shape[-1]), self.dtype)
        step = _LANES // self.effect_dof
        for start in range(0, results.shape[1], step):
            part = np.s_[..., start : start + step]
            results[part] = self._wald(np.ascontiguousarray(products[part]), None if squares is None else squares[part])
        return Statistics(*results.reshape(3, len(keys), len(self.columns)))

    def _wald(self, products: Floats, squares: Floats | None) -> tuple[Floats, Floats, Floats]:
        """Return the fields of `Statistics`, with Johansen's correction where the groups have their own variances."""
        (count, d, lanes), q = products.shape, self.effect_dof
        flat, unit = products.reshape(count, -1), np.eye(d, dtype=self.dtype)[..., None]
        effect = np.dot(self._effect, flat).reshape(q, lanes)
        formed = np.dot(self._forms.reshape(-1, count), flat).reshape(-1, count, d, lanes)
        sums = -np.einsum("gian,ibn->gabn", formed, products)
        sums[0] += unit if squares is None else unit - squares.sum(axis=0)
        if squares is not None:
            sums[1:] += squares
        sums[:, range(d), range(d)] = np.maximum(
            sums[:, range(d), range(d)], 1e-12 if self.dtype is np.float64 else 1e-6
        )
        parts = (self._weights[:, :, None, :, None, None] * sums[:, None, :, None]).reshape(-1, q, q, lanes)
        inverse = _inverse(parts.sum(axis=0))
        wald = np.abs(np.einsum("in,ijn,jn->n", effect, inverse, effect))
        if squares is None:
            dof, excess = self._pooled_dof, wald / self.design.dof
        else:
            shares = np.einsum("ijn,gjkn->gikn", inverse, parts)
            traces = np.einsum("gijn,gjin->gn", shares, shares) + np.einsum("giin->gn", shares) ** 2
            correction = np.dot(0.5 / self._group_dof, traces)
            dof = q * (q + 2) / 3 / correction
            excess = q * wald / (dof * (q + correction * (2 - 6 / (q + 2))))
        scores = np.maximum(dof + q / 2 - 1, 0.25).astype(self.dtype) * np.log1p(excess)  # Bartlett's approximation
        return scores, effect[0], excess * dof / q

    def ranked(self, statistics: Statistics) -> Floats:
        """Return what is ranked for a feature's own p. In two groups of one size, Welch's t is Student's."""
        return statistics.ratios if self._balanced else statistics.scores

    def explained(self, scores: Floats) -> Floats:
        """Return the share of the variance that gives these scores."""
        return -np.expm1(-scores / (self._pooled_dof + self.effect_dof / 2 - 1))

    def parametric_p(self, scores: Floats) -> Floats:
        """Return the parametric p of scores, by which features of different dimensions are compared."""
        from scipy.special import betainc, chdtrc

        if self._indicators.size:
            return chdtrc(self.effect_dof, scores.astype(float))
        rest = np.exp(-scores.astype(float) / (self._pooled_dof + self.effect_dof / 2 - 1))
        return betainc(self._pooled_dof / 2, self.effect_dof / 2, rest)

    def heights(self, statistics: Statistics) -> Floats:
        """Return approximate z-scores, with the effect's sign or, for an F, by Wilson and Hilferty's transform."""
        if self.effect_dof == 1:
            return np.copysign(np.sqrt(statistics.scores), statistics.signs)
        variance = 2 / (9 * self.effect_dof)
        return ((np.cbrt(statistics.scores / self.effect_dof) - 1 + variance) / variance**0.5).clip(0)
