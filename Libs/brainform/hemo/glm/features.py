"""The paper's feature extraction: a GLM with the canonical HRF and its time and dispersion derivatives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brainform.hemo.glm.model import Model, ModelOptions, Sums
from brainform.hemo.hrf import canonical_basis
from brainform.hemo.run import Run
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Array, Bools, Floats
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics


@dataclass(frozen=True, eq=False)
class Glm(HasDiagnostics):
    """Maps over the volume or surface, with zeros outside `mask`."""

    conditions: tuple[str, ...]
    mask: Bools
    betas: Floats  # (..., conditions, 3): of the canonical HRF, its time derivative and its dispersion derivative
    t: Floats  # (..., conditions): of the canonical HRF
    features: Floats  # (..., 2): the paper's phi, the two derivatives' betas
    weights: Floats  # the paper's alpha: 1 - p, one-sided
    autocorrelation: Floats


@carries_diagnostics
def fit_glm(
    runs: Run | Sequence[Run],
    options: ModelOptions | None = None,
    *,
    mask: Array | None = None,
    surface: Surface | None = None,
) -> Glm:
    """Fit the GLM to one run, or to several with shared betas. With no `mask`, one is computed.

    With several conditions, a voxel's features are their mean weighted by the square of each positive t, and its
    weight comes from the largest t, corrected for the number of conditions.

    Raises:
        InputError: the runs, mask and surface do not fit together, or the design cannot be estimated.
    """
    return glm_of(Model(runs, mask, surface, options or ModelOptions()))


def least_squares(sums: Sums, freedom: int, functions: int) -> tuple[Floats, Floats, Floats, int]:
    """Fit the first `functions` of the basis: the betas, their variances, the noise variances and their freedom."""
    scores = sums.scores[:, :, :functions]
    betas, factors = np.empty(scores.shape), np.empty(scores.shape)
    width, rank = scores[0].size, 0
    for group, gram in enumerate(sums.grams[:, :, :functions, :, :functions].reshape(-1, width, width)):
        norms = np.sqrt(np.outer(gram.diagonal(), gram.diagonal())).clip(min=1e-300)
        inverse = np.linalg.pinv(gram / norms, 1e-11, hermitian=True) / norms
        members = sums.groups == group
        betas[members] = (scores[members].reshape(-1, width) @ inverse).reshape(-1, *scores.shape[1:])
        factors[members] = inverse.diagonal().reshape(scores.shape[1:])
        rank = max(rank, round(np.sum(inverse * gram)))
    residuals = np.maximum(sums.energies - np.einsum("jmb,jmb->j", betas, scores), 1e-12 * sums.energies)
    noise = residuals / (freedom - rank)
    return betas, factors * noise[:, None, None], noise, freedom - rank


def flexible_fit(sums: Sums, freedom: int) -> tuple[Floats, int]:
    """The noise variances and their freedom, from as much of the basis as a quarter of the freedom allows."""
    return least_squares(sums, freedom, int(np.clip(freedom // (4 * sums.scores.shape[1]), 3, 10)))[2:]


def glm_of(model: Model) -> Glm:
    from scipy.special import stdtr

    betas, variances, _, freedom = least_squares(model.sums(canonical_basis()), model.freedom, 3)
    t = betas[..., 0] / np.sqrt(variances[..., 0])
    shares = np.maximum(t, 0) ** 2 + 1e-12
    features = np.einsum("jm,jmb->jb", shares / shares.sum(axis=1, keepdims=True), betas[..., 1:])
    weights = stdtr(freedom, t.max(axis=1)) ** len(model.conditions)
    maps = (model.space.spread(values) for values in (betas, t, features, weights, model.autocorrelation))
    return Glm(model.conditions, model.space.mask, *maps)
