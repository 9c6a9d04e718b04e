"""The statistic that is permuted, after the nuisance is regressed out (Freedman and Lane's scheme).

It is Wald's, with each group's own residual variance: Welch's t or F, which the G of Winkler and others (2014)
also comes to, or Johansen's form of them in several dimensions. With one variance it is the usual t, F or Hotelling's
T².
"""

from __future__ import annotations

import numpy as np

from brainform.stats.design import DesignMatrices, span
from brainform.stats.statistic import (
    CHUNK,
    LANES,
    Block,
    Statistics,
    chi_square_scores,
    inverse,
    white_residuals,
    whiten,
)
from brainform.utils.arrays import Floats, Ints

_LEAST_POOLED = 10  # features, from which the groups' variances are compared


class WelchBlock(Block):
    """Features that the same subjects have, whose residuals are permuted."""

    def __init__(self, values: Floats, columns: Ints, design: DesignMatrices) -> None:
        """Take `columns` of `values`, (subjects, features, dimensions)."""
        self.design = design
        self.dimensions = d = values.shape[2]
        self._white, self.columns = white_residuals(values, columns, design)
        self.dtype = self._white.dtype.type
        self._prepare(design)
        self.effect_dof, self.dof = design.columns.shape[1] * d, design.dof - d + 1
        self.size = (self._basis.shape[1] + self._indicators.shape[1] * d) * max(len(columns) * d, len(self._basis))
        sizes = np.bincount(design.variance_groups)
        self._balanced = len(sizes) == 2 and sizes[0] == sizes[1] and self.effect_dof == 1
        self._update_squares()
        self.observed = self.statistics(np.linspace(0, 0.9, design.places.max() + 1)[None])
        self._equalise_variances()

    def _update_squares(self) -> None:
        self._squares = self._white[..., None] * self._white[:, :, None] if self._indicators.size else self._white

    def _equalise_variances(self) -> None:
        """Rescale a group that varies more throughout, or permuting would thin the tail of the maxima."""
        if not self._indicators.size or len(self.columns) < _LEAST_POOLED:
            return
        flat, variance_groups = self._white.reshape(len(self._white), -1), self.design.variance_groups
        tested = self.design.tested.astype(self.dtype)
        residuals = flat - tested @ (tested.T @ flat)
        variances = np.bincount(variance_groups, np.einsum("nf,nf->n", residuals, residuals)) / self._group_dof + 1e-12
        ends = [variances.argmin(), variances.argmax()]
        if np.ptp(np.log(variances)) < max(np.sqrt((2 / self._group_dof[ends]).sum()), 0.3):
            return
        del residuals
        step = max(CHUNK // len(flat), 1)
        for start in range(0, len(self.columns), step):
            part = self._white[:, start : start + step]
            part[:] = whiten(
                self.design.residuals(part / np.sqrt(variances[variance_groups, None, None])), np.full(1, 1e-6)
            )[0]
        self._update_squares()

    def _prepare(self, design: DesignMatrices) -> None:
        """Precompute the quadratic forms that take a group's sum of squared values to that of its residuals."""
        tested = design.tested
        model, indicators = (
            np.hstack([tested, design.nuisance]),
            np.eye(design.variance_groups.max() + 1)[design.variance_groups].T,
        )
        parts = np.hstack([indicator[:, None] * model for indicator in indicators])
        self._basis = basis = span(parts - parts.mean(axis=0) if design.has_constant else parts)
        fitted = model @ (model.T @ basis)
        cross = np.array([(2 * basis - fitted).T @ (indicator[:, None] * fitted) for indicator in indicators])
        dof = (indicators @ (design.reduced.row_dof() - (model**2).sum(axis=1))).clip(0.01)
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

    def _products(self, matrix: Floats, orders: Ints, values: Floats) -> Floats:
        """Multiply permuted matrices by values, giving (columns, the values' own axes, permutations * features)."""
        permuted = matrix.T.astype(self.dtype)[:, orders]
        products = permuted.reshape(-1, len(matrix)) @ values.reshape(len(values), values[0].size)
        return np.moveaxis(products.reshape(matrix.shape[1], len(orders) * values.shape[1], *values.shape[2:]), 1, -1)

    def statistics(self, keys: Floats) -> Statistics:
        """Return the statistics under the permutation that each row of `keys` stands for."""
        orders = self.design.orders(keys)
        products = self._products(self._basis, orders, self._white)
        squares = self._products(self._indicators, orders, self._squares) if self._indicators.size else None
        results = np.empty((3, products.shape[-1]), self.dtype)
        step = LANES // self.effect_dof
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
        precisions = inverse(parts.sum(axis=0))
        wald = np.abs(np.einsum("in,ijn,jn->n", effect, precisions, effect))
        if squares is None:
            dof, excess = self.dof, wald / self.design.dof
        else:
            shares = np.einsum("ijn,gjkn->gikn", precisions, parts)
            traces = np.einsum("gijn,gjin->gn", shares, shares) + np.einsum("giin->gn", shares) ** 2
            correction = np.dot(0.5 / self._group_dof, traces)
            dof = q * (q + 2) / 3 / correction
            excess = q * wald / (dof * (q + correction * (2 - 6 / (q + 2))))
        return chi_square_scores(excess, dof, q), effect[0], excess * dof / q

    def ranked(self, statistics: Statistics) -> Floats:
        """Return what is ranked for a feature's own p. In two groups of one size, Welch's t is Student's."""
        return statistics.ratios if self._balanced else statistics.scores

    def parametric_p(self, scores: Floats) -> Floats:
        """Return the parametric p of scores, which is exact if there is one variance."""
        from scipy.special import betainc

        if self._indicators.size:
            return super().parametric_p(scores)
        rest = np.exp(-scores.astype(float) / (self.dof + self.effect_dof / 2 - 1))
        return betainc(self.dof / 2, self.effect_dof / 2, rest)
