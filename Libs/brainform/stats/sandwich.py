"""The cluster-robust (sandwich) statistic, under a wild bootstrap that flips the signs of whole clusters.

As in Guillaume and others (2014), a cluster's residuals are corrected for their leverage, and any variances and
correlations within it are allowed. The correction is the jackknife's, known as HC3 or CR3. The residuals that are
flipped are those of the model without the effect. An effect of several columns shares one sandwich, their mean, so
that it can be tested on few clusters.

A sandwich is noisy, which costs power among many features. So the statistic that is resampled has the mean of the
sandwich and the ordinary variance. The bootstrap allows for whatever error that leaves. Without any nuisance, flipping
signs is exact for any statistic, and the ordinary one is used.

A resample is never formed. Its estimates are linear in the signs, and its sandwich is a quadratic form in a few more
such sums, so all resamples of all features come from one product of matrices.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from brainform.stats.design import DesignMatrices, span, unit_sums
from brainform.stats.statistic import LANES, Block, Statistics, chi_square_scores, inverse, precision, white_residuals
from brainform.utils.arrays import Floats, Ints

MOST_SIGNS = 512  # further clusters share signs at random, which is as valid and keeps the cost from growing
# With a nuisance, the signs are those of residuals and not of errors, so a few rows of high leverage can make a modest
# t the most extreme of all resamples. A p is then held to this share of the parametric one, which alone is cautious.
_LEAST_SHARE_OF_P = 0.25


class _Fit(NamedTuple):
    """What the bootstrap needs of the features that one set of subjects has."""

    columns: Ints
    signs: Ints  # the number of the sign that flips each row
    basis: Floats  # (rows, c): orthonormal, with the tested columns first
    residuals: Floats  # (rows, features, d), which are flipped
    form: Floats  # (c, c): takes the residuals' products with the basis to what refitting removes from the sandwich
    sandwich: Floats  # (d, d, features), before refitting
    scale: float  # of the statistic
    dof: float
    least_p: Floats
    observed: Floats  # (3, features)


def _are_single(clusters: Ints) -> bool:
    return bool(clusters.max() + 1 == len(clusters))


def _inflated(values: Floats, model: Floats, clusters: Ints, power: float) -> Floats:
    """Multiply each cluster's rows by (I - H) ** -power, where H is its part of an orthonormal model's hat matrix."""

    def factors(leverages: Floats) -> Floats:
        return np.where(leverages < 1 - 1e-6, (1 - leverages).clip(1e-6) ** -power, 0.0)

    flat, counts = values.reshape(len(values), -1), np.bincount(clusters)
    result = flat * factors((model**2).sum(axis=1))[:, None].astype(flat.dtype)  # which is right for a lone row
    order = np.argsort(clusters, kind="stable")
    for size in np.unique(counts[counts > 1]):
        rows = order[counts[clusters[order]] == size].reshape(-1, size)
        axes, lengths, _ = np.linalg.svd(model[rows], full_matrices=False)
        scaled = axes * (factors(lengths**2) - 1)[:, None]
        result[rows] = flat[rows] + scaled.astype(flat.dtype) @ (axes.swapaxes(1, 2).astype(flat.dtype) @ flat[rows])
    return result.reshape(values.shape)


def _sandwich(weights: Floats, residuals: Floats, clusters: Ints) -> Floats:
    """Return the sum of the outer products of each cluster's weighted residuals, as (d, d, features)."""
    if _are_single(clusters):
        return np.einsum("n,nfa,nfb->abf", (weights**2).sum(axis=1), residuals, residuals)
    sums = (unit_sums(column[:, None, None] * residuals, clusters) for column in weights.T)
    return np.sum([np.einsum("gfa,gfb->abf", each, each) for each in sums], axis=0)


def _wald(
    products: Floats, formed: Floats, sandwich: Floats, k: int, scale: Floats | float, dof: Floats | float
) -> Floats:
    """Return the fields of `Statistics`, from products with the basis of shape (c, d, resamples, features)."""
    d = products.shape[1]
    refitted = sandwich[:, :, None] - np.einsum("iarf,ibrf->abrf", formed, products)
    least = 1e-12 if products.dtype == np.float64 else 1e-6
    refitted[range(d), range(d)] = np.maximum(refitted[range(d), range(d)], least)
    wald = scale * np.abs(np.einsum("iarf,abrf,ibrf->rf", products[:k], inverse(refitted), products[:k]))
    excess = wald / (dof + d - 1)
    return np.array([chi_square_scores(excess, dof, k * d), products[0, 0], excess * dof / (k * d)])


def _refitting(model: Floats, weights: Floats, clusters: Ints) -> tuple[Floats, Floats]:
    """Return the `basis` and the `form` of a fit, for the sandwich alone."""
    # A cluster's weighted residual loses `pulls @ estimates` when the model is fitted again.
    crossed, squared = np.zeros(model.shape), np.zeros((model.shape[1],) * 2)
    if _are_single(clusters):
        crossed = (weights**2).sum(axis=1)[:, None] * model
        squared = crossed.T @ model
    else:
        for column in weights.T:
            pulls = unit_sums(column[:, None] * model, clusters)
            crossed += column[:, None] * pulls[clusters]
            squared += pulls.T @ pulls
    basis = np.hstack([model, span(crossed - model @ (model.T @ crossed))])
    estimates = np.eye(basis.shape[1], model.shape[1])
    cross = basis.T @ crossed @ estimates.T
    return basis, cross + cross.T - estimates @ squared @ estimates.T


def _unevenness(tested: Floats, clusters: Ints) -> float:
    """Return how unevenly the clusters share the information on the effect, for Satterthwaite's degrees of freedom."""
    if _are_single(clusters):
        return float(((tested**2).sum(axis=1) ** 2).sum())
    return float(sum((unit_sums(column[:, None] * tested, clusters) ** 2).sum() for column in tested.T))


def _fit(values: Floats, columns: Ints, design: DesignMatrices) -> _Fit | None:
    """Prepare `columns` of the values, or return None if none varies or too few clusters inform the test."""
    from scipy.special import chdtrc

    clusters, tested = np.unique(design.clusters, return_inverse=True)[1], design.tested
    k, d = tested.shape[1], values.shape[2]
    count = np.count_nonzero(np.bincount(clusters, (tested**2).sum(axis=1)) > 1e-12)
    residuals, columns = white_residuals(values, columns, design)
    if count <= d or not len(columns):
        return None
    model = np.hstack([tested, design.nuisance])
    weights = _inflated(tested, model, clusters, 1.0) * np.sqrt(count / k)  # so that the sandwich is about 1

    basis, form = _refitting(model, weights, clusters)
    dof, scale = max(k * k / _unevenness(tested, clusters) - k - d + 1, 1.0), count * count / (count - 1)

    products = np.tensordot(basis.T.astype(residuals.dtype), residuals, 1).astype(float).swapaxes(1, 2)[:, :, None]
    ordinary = count * count / (count - 1) / design.dof  # takes the residual sum of squares to the sandwich's scale
    is_exact = not design.nuisance.size
    share = 0.0 if is_exact else 0.5  # of the sandwich
    blended_form = share * form + (1 - share) * ordinary * np.diag(np.arange(len(form)) < model.shape[1])

    def variances(own: Floats) -> tuple[Floats, Floats]:
        sandwich = _sandwich(weights, own, clusters)
        return sandwich, share * sandwich + (1 - share) * ordinary * np.einsum("nfa,nfb->abf", own, own)

    robust, observed = (
        _wald(products, np.tensordot(own_form, products, 1), variance, k, scale, dof)[:, 0]
        for own_form, variance in zip((form, blended_form), variances(residuals))
    )
    observed[2] = robust[2]  # which is reported
    least_p = _LEAST_SHARE_OF_P * chdtrc(k * d, robust[0]) * (not is_exact)
    if not is_exact:  # residuals are smallest where the leverage is high, which would narrow the distribution
        residuals = _inflated(residuals, model, clusters, 0.5)
    signs, blended = _sign_numbers(design.clusters), variances(residuals)[1]
    return _Fit(columns, signs, basis, residuals, blended_form, blended, scale, dof, least_p, observed)


def _sign_numbers(clusters: Ints) -> Ints:
    """Give each run of `MOST_SIGNS` clusters every sign once, from a start of its own."""
    runs, places = np.divmod(clusters, MOST_SIGNS)
    starts = np.r_[0, np.random.default_rng(0).integers(MOST_SIGNS, size=runs.max())]
    return (places + starts[runs]) % MOST_SIGNS


def _sums_by_sign(fit: _Fit) -> Floats:
    """Return the residuals' products with the basis, summed over the rows of each sign: (signs, c, features, d)."""
    from scipy.sparse import csc_array

    (rows, c), signs = fit.basis.shape, fit.signs.max() + 1
    places = (fit.signs[:, None] * c + np.arange(c)).ravel()
    weights = fit.basis.ravel().astype(fit.residuals.dtype)
    summing = csc_array((weights, places, np.arange(0, rows * c + 1, c)), shape=(signs * c, rows))
    return (summing @ fit.residuals.reshape(rows, -1)).reshape(signs, c, *fit.residuals.shape[1:])


class SandwichBlock(Block):
    """Features under the wild bootstrap. `sandwich_blocks` makes them."""

    def __init__(self, fits: list[_Fit], k: int, dtype: type) -> None:
        """Take one fit as it is, or any number whose residuals are `_sums_by_sign` and whose bases are empty."""
        self._k, self.dimensions = k, len(fits[0].sandwich)
        self.effect_dof = k * self.dimensions
        self.columns, counts = np.concatenate([fit.columns for fit in fits]), [len(fit.columns) for fit in fits]
        self.dof = np.repeat([fit.dof for fit in fits], counts).astype(dtype)
        self._scale: Floats = np.repeat([fit.scale for fit in fits], counts).astype(dtype)
        self._least_p = np.concatenate([fit.least_p for fit in fits])
        self._sandwich: Floats = np.concatenate([fit.sandwich for fit in fits], axis=2).astype(dtype)
        self.observed = Statistics(*np.hstack([fit.observed for fit in fits]).astype(dtype)[:, None])
        self._basis: Floats = fits[0].basis.T.astype(dtype)
        self._signs = fits[0].signs
        c = max(len(fit.form) for fit in fits)
        self.size = c * max(len(self.columns) * self.dimensions, self._basis.shape[1])
        if self._basis.size:
            self._forms: Floats = fits[0].form.astype(dtype)
            self._residuals = fits[0].residuals
            return
        self._signs = np.arange(max(len(fit.residuals) for fit in fits))
        self._forms = np.zeros((c, c, len(self.columns)), dtype)
        self._residuals = np.zeros((len(self._signs), c, len(self.columns), self.dimensions), dtype)
        for fit, end in zip(fits, np.cumsum(counts)):
            own, features = len(fit.form), slice(end - len(fit.columns), end)
            self._forms[:own, :own, features] = fit.form[..., None]
            self._residuals[: len(fit.residuals), :own, features] = fit.residuals

    def least_p(self) -> Floats:
        """Return a share of the parametric p, or 0 where flipping signs is exact."""
        return self._least_p

    def statistics(self, keys: Floats) -> Statistics:
        """Return the statistics with a cluster's residuals negated wherever its key is under a half."""
        signs = np.where(keys[:, self._signs] < 0.5, -1, 1).astype(self._residuals.dtype)
        flat = self._residuals.reshape(len(self._residuals), -1)
        flipped = (signs[:, None] * self._basis).reshape(-1, len(flat)) if self._basis.size else signs
        products = (flipped @ flat).reshape(len(keys), -1, len(self.columns), self.dimensions)
        results = np.empty((3, len(keys), len(self.columns)), flat.dtype)
        step = max(LANES // (len(self.columns) * self.dimensions), 1)
        for start in range(0, len(keys), step):
            part = np.ascontiguousarray(products[start : start + step].transpose(1, 3, 0, 2))
            if self._basis.size:
                formed = np.tensordot(self._forms, part, 1)
            else:
                formed = np.einsum("ijf,jarf->iarf", self._forms, part)
            results[:, start : start + step] = _wald(part, formed, self._sandwich, self._k, self._scale, self.dof)
        return Statistics(*results)


def sandwich_blocks(values: Floats, patterns: Iterable[tuple[Ints, DesignMatrices]]) -> list[Block]:
    """Return the blocks of `values`, (subjects, features, dimensions), for sets of features and their designs.

    A large set keeps its residuals. The others, and those of very many rows, are summed by sign and share one block.
    """
    blocks, summed, k = list[Block](), [], 0
    for columns, design in patterns:
        fit, k = _fit(values, columns, design), design.columns.shape[1]
        if fit is None:
            continue
        if 10 * len(columns) > values.shape[1] and len(fit.basis) <= 4 * MOST_SIGNS:
            blocks.append(SandwichBlock([fit], k, precision(values)))
        else:
            summed.append(fit._replace(basis=np.empty((0, 0)), signs=fit.signs[:0], residuals=_sums_by_sign(fit)))
    return [*blocks, SandwichBlock(summed, k, precision(values))] if summed else blocks
