"""The test statistic of many features, for many rearrangements at once.

It is Wald's, with each group's own residual variance: Welch's t or F, which the G of Winkler and others (2014)
also comes to, or Johansen's form of them in several dimensions. With one variance it is the usual t, F or Hotelling's
T². Its degrees of freedom differ from feature to feature, so it is turned into a score that is about chi-square.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from brainform.stats.design import Design, span
from brainform.utils.arrays import Bools, Floats, Ints

_SINGLE_FROM = 1_000_000  # values, above which single precision is used
_LEAST_POOLED = 10  # features, from which the groups' variances are compared
_CHUNK, _LANES = 1 << 21, 1 << 15


class Statistics(NamedTuple):
    scores: Floats  # about chi-square
    signs: Floats  # of the effect's first part
    ratios: Floats  # F, or t squared


def _inverse(matrix: Floats) -> Floats:
    """Of positive definite matrices in the first two axes, by Gauss and Jordan's sweeps."""
    for k in range(len(matrix)):
        pivot = 1 / np.maximum(matrix[k, k], 1e-30)
        if len(matrix) == 1:
            return pivot[None, None]
        row, column = matrix[k] * pivot, matrix[:, k].copy()
        matrix -= column[:, None] * row
        matrix[k], matrix[:, k] = row, -column * pivot
        matrix[k, k] = pivot
    return matrix


def _white(residuals: Floats, least: Floats) -> tuple[Floats, Bools]:
    """With orthonormal dimensions, of which those smaller than `least` are 0; and the features that have any."""
    if residuals.shape[2] == 1:
        sizes = np.linalg.norm(residuals, axis=0)
        return residuals / np.maximum(sizes, 1e-300), sizes[:, 0] > least
    basis, sizes, _ = np.linalg.svd(residuals.swapaxes(0, 1), full_matrices=False)
    varies = sizes > least[:, None]
    return (basis * varies[:, None]).swapaxes(0, 1), varies[:, 0]


class Block:
    """Features of one array that the same subjects have. The residuals of the nuisance are what is rearranged."""

    def __init__(self, values: Floats, columns: Ints, design: Design) -> None:
        """`values` is (all subjects, all features, dimensions). A NaN within the block counts as no residual."""
        self.design, self.dimensions = design, (d := values.shape[2])
        self.kind = np.float32 if len(design.subjects) * len(columns) * d > _SINGLE_FROM else np.float64
        count, step = len(design.columns), max(_CHUNK // (len(design.subjects) * d), 1)
        self._white, kept = np.empty((count, len(columns), d), self.kind), 0
        self.columns = columns.copy()
        for part in np.split(columns, range(step, len(columns), step)):
            white, varies = self._whitened(values[np.ix_(design.subjects, part)].astype(float))
            own = slice(kept, kept := kept + int(varies.sum()))
            self._white[:, own], self.columns[own] = white[:, varies], part[varies]
        self._white, self.columns = self._white[:, :kept], self.columns[:kept]
        self._prepare(design)
        self.degrees = design.columns.shape[1] * d
        sizes = np.bincount(design.spread)
        self._balanced = len(sizes) == 2 and sizes[0] == sizes[1] and self.degrees == 1
        self._usual = design.freedom - d + 1
        self._square()
        self.observed = self.statistics(np.linspace(0.5, 0.9, max(design.subjects.max(), design.units.max()) + 1)[None])
        self._even_out()

    def _square(self) -> None:
        self._squares = self._white[..., None] * self._white[:, :, None] if self._members.size else self._white

    def _even_out(self) -> None:
        """Where one group varies more throughout, shuffling would mix the spreads and thin the extremes' tail."""
        if not self._members.size or len(self.columns) < _LEAST_POOLED:
            return
        flat, spread = self._white.reshape(len(self._white), -1), self.design.spread
        tested = span(self.design.contrast / np.linalg.norm(self.design.contrast, axis=0)).astype(self.kind)
        left = flat - tested @ (tested.T @ flat)
        variances = np.bincount(spread, np.einsum("nf,nf->n", left, left)) / self._freedom + 1e-12
        ends = [variances.argmin(), variances.argmax()]
        if np.ptp(np.log(variances)) < max(np.sqrt((2 / self._freedom[ends]).sum()), 0.3):
            return
        del left
        for start in range(0, len(self.columns), step := max(_CHUNK // len(flat), 1)):
            part = self._white[:, start : start + step]
            part[:] = _white(self.design.residuals(part / np.sqrt(variances[spread, None, None])), np.full(1, 1e-6))[0]
        self._square()

    def _whitened(self, values: Floats) -> tuple[Floats, Bools]:
        rows = self.design.reduced(values)
        if (missing := np.isnan(rows)).any():
            means = np.nansum(rows, axis=0) / np.maximum((~missing).sum(axis=0), 1)
            rows = np.where(missing, means * self.design.has_constant, rows)
        least = 1e-9 * np.abs(np.nan_to_num(values)).max(axis=(0, 2))
        white, varies = _white(self.design.residuals(rows), least)
        return white, varies & (np.ptp(rows, axis=0).max(axis=1) > least)

    def _prepare(self, design: Design) -> None:
        """A group's sum of squared residuals is that of its values, less a quadratic form in a few products."""
        tested, triangle = np.linalg.qr(design.contrast)
        tested *= np.sign(np.diag(triangle))
        model, members = np.hstack([tested, design.nuisance]), np.eye(design.spread.max() + 1)[design.spread].T
        parts = np.hstack([own[:, None] * model for own in members])
        self._basis = basis = span(parts - parts.mean(axis=0) * design.has_constant)
        fitted = model @ (model.T @ basis)
        cross = np.array([(2 * basis - fitted).T @ (own[:, None] * fitted) for own in members])
        freedom = (members @ (design.shares - (model**2).sum(axis=1))).clip(0.01)
        # Through the covariates, a group's residuals hold some of the others' noise. This takes it out again.
        grams = np.array([model.T @ (own[:, None] * model) for own in members])
        mixing = np.einsum("gij,hij->gh", grams, grams)
        mixing += np.diag(freedom - mixing.sum(axis=1))
        k = tested.shape[1]
        sizes, axes = np.linalg.eigh(np.tensordot(np.linalg.pinv(mixing), grams[:, :k, :k], 1))
        weights = axes * sizes.clip(0)[:, None] @ axes.swapaxes(1, 2)
        self._members, self._freedom = members[1:].T, freedom.astype(self.kind)
        self._effect, self._forms, self._weights = (
            each.astype(self.kind) for each in (tested.T @ basis, (cross + cross.swapaxes(1, 2)) / 2, weights)
        )

    @property
    def size(self) -> int:
        """The numbers that one rearrangement needs."""
        rows = self._basis.shape[1] + self._members.shape[1] * self.dimensions
        return rows * max(len(self.columns) * self.dimensions, len(self._basis))

    def tied(self, observed: Floats) -> Floats:
        """The least that counts as equal: shuffles that only reorder a group give the same, up to rounding."""
        return observed * (1 - (1e-9 if self.kind is np.float64 else 1e-4)) - 1e-12

    def _products(self, matrix: Floats, keys: Floats, values: Floats) -> Floats:
        """(columns, the values' own axes, shuffles times features)."""
        arranged = np.moveaxis(self.design.arranged(matrix.astype(self.kind), keys), 2, 0)
        found = arranged.reshape(-1, len(matrix)) @ values.reshape(len(values), values[0].size)
        return np.moveaxis(found.reshape(matrix.shape[1], len(keys) * values.shape[1], *values.shape[2:]), 1, -1)

    def statistics(self, keys: Floats) -> Statistics:
        """Each is (shuffles, features)."""
        products = self._products(self._basis, keys, self._white)
        squares = self._products(self._members, keys, self._squares) if self._members.size else None
        found = np.empty((3, products.shape[-1]), self.kind)
        for start in range(0, found.shape[1], step := _LANES // self.degrees):
            part = np.s_[..., start : start + step]
            found[part] = self._wald(np.ascontiguousarray(products[part]), None if squares is None else squares[part])
        return Statistics(*found.reshape(3, len(keys), len(self.columns)))

    def _wald(self, products: Floats, squares: Floats | None) -> tuple[Floats, Floats, Floats]:
        (count, d, lanes), q = products.shape, self.degrees
        flat, unit = products.reshape(count, -1), np.eye(d, dtype=self.kind)[..., None]
        effect = np.dot(self._effect, flat).reshape(q, lanes)
        formed = np.dot(self._forms.reshape(-1, count), flat).reshape(-1, count, d, lanes)
        sums = -np.einsum("gian,ibn->gabn", formed, products)
        sums[0] += unit if squares is None else unit - squares.sum(axis=0)
        if squares is not None:
            sums[1:] += squares
        sums[:, range(d), range(d)] = np.maximum(
            sums[:, range(d), range(d)], 1e-12 if self.kind is np.float64 else 1e-6
        )
        parts = (self._weights[:, :, None, :, None, None] * sums[:, None, :, None]).reshape(-1, q, q, lanes)
        inverse = _inverse(parts.sum(axis=0))
        wald = np.abs(np.einsum("in,ijn,jn->n", effect, inverse, effect))
        if squares is None:
            freedom, excess = self._usual, wald / self.design.freedom
        else:
            shares = np.einsum("ijn,gjkn->gikn", inverse, parts)
            traces = np.einsum("gijn,gjin->gn", shares, shares) + np.einsum("giin->gn", shares) ** 2
            doubt = np.dot(0.5 / self._freedom, traces)
            freedom = q * (q + 2) / 3 / doubt
            excess = q * wald / (freedom * (q + doubt * (2 - 6 / (q + 2))))
        scores = np.maximum(freedom + q / 2 - 1, 0.25).astype(self.kind) * np.log1p(excess)  # Bartlett's approximation
        return scores, effect[0], excess * freedom / q

    def ranked(self, found: Statistics) -> Floats:
        """For a feature's own p. In two groups of one size, Welch's t is Student's and needs no more."""
        return found.ratios if self._balanced else found.scores

    def explained(self, scores: Floats) -> Floats:
        """The share of the variance that gives these scores."""
        return -np.expm1(-scores / (self._usual + self.degrees / 2 - 1))

    def parametric_p(self, scores: Floats) -> Floats:
        from scipy.special import betainc, chdtrc

        if self._members.size:
            return chdtrc(self.degrees, scores.astype(float))
        rest = np.exp(-scores.astype(float) / (self._usual + self.degrees / 2 - 1))
        return betainc(self._usual / 2, self.degrees / 2, rest)

    def heights(self, found: Statistics) -> Floats:
        """About normal deviates: with the effect's sign or, for several degrees, by Wilson and Hilferty."""
        if self.degrees == 1:
            return np.copysign(np.sqrt(found.scores), found.signs)
        spread = 2 / (9 * self.degrees)
        return ((np.cbrt(found.scores / self.degrees) - 1 + spread) / spread**0.5).clip(0)
