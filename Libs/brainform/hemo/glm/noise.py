"""Each voxel's AR(1) noise, and how far the noise is shared between neighbours."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from brainform.hemo.glm.design import project_out
from brainform.hemo.glm.series import Series
from brainform.hemo.graph import VoxelGraph
from brainform.utils.arrays import Floats, Ints

# Voxels whose coefficients round alike form a noise group, and share whitened regressors.
AUTOCORRELATIONS = np.arange(-10, 19) / 20
_SAMPLED_EDGES = 1000


def whiten(columns: Floats, rho: float) -> Floats:
    """Remove AR(1) correlation from each column (the Prais-Winsten transform)."""
    return np.concatenate([columns[:1] * np.sqrt(1 - rho**2), columns[1:] - rho * columns[:-1]])


def whiten_transposed(columns: Floats, rho: float) -> Floats:
    """Apply the transpose of `whiten`, which moves the whitening of a series onto its regressors."""
    result = np.concatenate([columns[:1] * np.sqrt(1 - rho**2), columns[1:]])
    result[:-1] -= rho * columns[1:]
    return result


def _adjacent(columns: Floats) -> Floats:
    """Return the mean of the scans before and after, so that y' adjacent(y) sums successive products."""
    padded = np.pad(columns, ((1, 1), (0, 0)))
    return (padded[:-2] + padded[2:]) / 2


def _expected_sums(design: Floats) -> Floats:
    """Return the expected sums of squares and of successive products of the residuals of unit AR(1) noise.

    Each is linear in the noise's correlation at each lag. The result is (2, AUTOCORRELATIONS).
    """
    scans, shifted = len(design), _adjacent(design)
    spectrum = np.fft.rfft(design, 2 * scans, axis=0)
    partners = (design, 2 * shifted - design @ (design.T @ shifted))
    crossed = [np.sum(spectrum.conj() * np.fft.rfft(other, 2 * scans, axis=0), axis=1) for other in partners]
    lags = np.minimum(np.arange(2 * scans), np.arange(2 * scans, 0, -1))
    removed = np.fft.irfft(crossed) @ AUTOCORRELATIONS ** lags[:, None]
    return np.array([np.full(len(AUTOCORRELATIONS), scans), (scans - 1) * AUTOCORRELATIONS]) - removed


def estimate_autocorrelation(runs: Sequence[Series], designs: Sequence[Floats]) -> Floats:
    """Choose one of AUTOCORRELATIONS for each voxel, from its residuals under each run's orthonormal design.

    Fitting a design lowers the residuals' autocorrelation. Its expected value for each true one undoes that.
    """
    voxels = np.arange(len(runs[0].rows))
    observed, expected = np.zeros((2, len(voxels))), np.zeros((2, len(AUTOCORRELATIONS)))
    for series, design in zip(runs, designs):
        shifted = _adjacent(design)
        operator = np.hstack([design, 2 * shifted - design @ (design.T @ shifted)])
        fitted, cross = np.hsplit(series.project(voxels, operator), 2)
        observed += series.moments[:, :2].T - [np.einsum("jk,jk->j", fitted, other) for other in (fitted, cross)]
        expected += _expected_sums(design)
    ratios = np.maximum.accumulate(expected[1] / expected[0])
    rho = np.interp(observed[1] / np.maximum(observed[0], 1e-300), ratios, AUTOCORRELATIONS)
    # Towards the mean, as far as sampling error explains the spread (Efron and Morris's limited translation).
    error = np.sqrt((1 - rho.mean() ** 2) / max(sum(scans - used for scans, used in map(np.shape, designs)), 1))
    rho -= np.clip((rho - rho.mean()) * error**2 / max(rho.var(), error**2), -1.5 * error, 1.5 * error)
    return AUTOCORRELATIONS[np.searchsorted((AUTOCORRELATIONS[1:] + AUTOCORRELATIONS[:-1]) / 2, rho)]


def neighbour_correlation(runs: Sequence[Series], designs: Sequence[Floats], graph: VoxelGraph) -> float:
    """Return the mean correlation between the residuals of adjacent voxels."""
    pairs = graph.edges[evenly_spaced(len(graph.edges), _SAMPLED_EDGES)]
    if len(pairs) == 0:
        return 0.0
    correlations = []
    for series, design in zip(runs, designs):
        first, second = (project_out(design, series.values[series.rows[end]].T.astype(float)) for end in pairs.T)
        norms = np.linalg.norm(first, axis=0) * np.linalg.norm(second, axis=0)
        correlations.append(np.sum(first * second, axis=0) / np.maximum(norms, 1e-300))
    return float(np.clip(np.mean(correlations), 0, 0.95))


def redundancy(correlation: float, graph: VoxelGraph) -> float:
    """Return how many voxels are worth one independent voxel, if correlation falls with distance as a Gaussian."""
    return float(np.sum(correlation ** (np.arange(-20, 21) ** 2)) ** graph.dimensions)


def evenly_spaced(count: int, most: int) -> Ints:
    """Return up to `most` indices, evenly spaced over range(count)."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
