"""The paper's feature extraction: a GLM with the canonical HRF and its time and dispersion derivatives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brainform.hemo.glm.model import LinearModel, ModelOptions, SufficientStats, invert_grams
from brainform.hemo.hrf import Basis, canonical_basis
from brainform.hemo.run import Run, as_runs, naming_files
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Array, Bools, Floats
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics


@dataclass(frozen=True, eq=False)
class Glm(HasDiagnostics):
    """The GLM with the canonical HRF and its time and dispersion derivatives.

    A map has the shape of `mask`, written as ``...`` below, and is 0 outside it.

    Attributes
    ----------
    conditions : tuple of str
        The conditions that could be estimated, in alphabetical order.
    mask : ndarray of bool, shape (nx, ny, nz) or (n_vertices,)
        The voxels that were analysed.
    betas : ndarray, shape (..., n_conditions, 3)
        The coefficients of the canonical HRF, its time derivative and its dispersion derivative, in percent of each
        voxel's mean unless the data are centred on zero. More than 12 conditions share the last two.
    t : ndarray, shape (..., n_conditions)
        The t statistic of the canonical HRF.
    features : ndarray, shape (..., 2)
        The betas of the two derivatives, which are the paper's phi. With several conditions, they are a mean weighted
        by the square of each positive t.
    weights : ndarray
        One minus the one-sided p of the largest t, corrected for the number of conditions. This is the paper's alpha.
    autocorrelation : ndarray
        The AR(1) coefficient of the noise, as a mean over the runs.
    diagnostics : tuple of Diagnostic
        The notes and warnings of the analysis.
    """

    conditions: tuple[str, ...]
    mask: Bools
    betas: Floats
    t: Floats
    features: Floats
    weights: Floats
    autocorrelation: Floats


@carries_diagnostics
def fit_glm(
    runs: Run | Sequence[Run],
    options: ModelOptions | None = None,
    *,
    mask: Array | None = None,
    surface: Surface | None = None,
) -> Glm:
    """Fit a GLM with the canonical HRF and its time and dispersion derivatives.

    Parameters
    ----------
    runs : Run or sequence of Run
        One run, or several on one grid, which then share their betas.
    options : ModelOptions, optional
        The high-pass filter, the noise model and a shift of the onsets.
    mask : ndarray, shape (nx, ny, nz) or (n_vertices,), optional
        Where to analyse, within the runs' own masks. If there is no mask at all, one is computed.
    surface : Surface, optional
        The mesh of series that lie on a surface, if the runs do not carry it.

    Returns
    -------
    Glm
        Maps of the betas, of t, and of the features that the paper parcellates by.

    Raises
    ------
    InputError
        If the runs, mask and surface do not fit together, or the design cannot be estimated.

    Warns
    -----
    BrainFormWarning
        If a condition cannot be estimated, or the series are centred on zero.

    Examples
    --------
    >>> from brainform import hemo
    >>> from brainform.datasets.simulated_bold import draw_brain, draw_run
    >>> glm = hemo.fit_glm(draw_run(draw_brain(0, (10, 10, 1), conditions=2), 0))
    >>> glm.conditions, glm.t.shape
    (('a', 'b'), (10, 10, 1, 2))
    """
    runs = as_runs(runs)
    with naming_files(runs[0]):
        return glm_of(LinearModel(runs, mask, surface, options or ModelOptions()))


def least_squares(stats: SufficientStats, dof: int) -> tuple[Floats, Floats, Floats, int]:
    """Fit every function for every condition. Return the betas, their variances, the noise variances and the dof."""
    betas, factors = np.empty((2, *stats.xty.shape))
    width, rank = stats.xty[0].size, 0
    for group, gram in enumerate(stats.grams.reshape(-1, width, width)):
        inverse, members = invert_grams(gram), stats.groups == group
        betas[members] = (stats.xty[members].reshape(-1, width) @ inverse).reshape(-1, *betas.shape[1:])
        factors[members] = inverse.diagonal().reshape(betas.shape[1:])
        rank = max(rank, round(np.sum(inverse * gram)))
    residuals = np.maximum(stats.yty - np.einsum("jmb,jmb->j", betas, stats.xty), 1e-12 * stats.yty)
    noise = residuals / (dof - rank)
    return betas, factors * noise[:, None, None], noise, dof - rank


def glm_of(model: LinearModel) -> Glm:
    """Fit the canonical GLM to a model whose noise has been estimated."""
    from scipy.special import stdtr

    betas, variances, _, dof = least_squares(model.hrf_stats(canonical_basis()), model.dof)
    if model.pooled:
        own, variances, _, dof = least_squares(
            model.sufficient_stats(Basis(canonical_basis().values[:, :1])), model.dof
        )
        betas = np.concatenate([own, betas[..., 1:].repeat(len(model.conditions), axis=1)], axis=-1)
    t = betas[..., 0] / np.sqrt(variances[..., 0])
    shares = np.maximum(t, 0) ** 2 + 1e-12
    features = np.einsum("jm,jmb->jb", shares / shares.sum(axis=1, keepdims=True), betas[..., 1:])
    weights = stdtr(dof, t.max(axis=1)) ** len(model.conditions)
    unmask = model.graph.unmask
    return Glm(
        conditions=model.conditions,
        mask=model.graph.mask,
        betas=unmask(betas),
        t=unmask(t),
        features=unmask(features),
        weights=unmask(weights),
        autocorrelation=unmask(model.noise.autocorrelations.mean(axis=1)[model.noise.groups]),
    )
