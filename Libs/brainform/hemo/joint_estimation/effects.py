"""Levels and contrasts given the HRFs: their means, their standard deviations, and where they are present."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.hemo.glm.features import least_squares
from brainform.hemo.glm.model import LinearModel
from brainform.hemo.hrf import Basis, canonical_basis
from brainform.hemo.joint_estimation.activation import activation, as_z, squares_as_z
from brainform.hemo.joint_estimation.calibration import Noise
from brainform.hemo.joint_estimation.levels import Levels, fit_levels
from brainform.hemo.joint_estimation.shrinkage import Neighbourhoods
from brainform.utils.arrays import Floats
from brainform.utils.runtime import runtime


@dataclass(frozen=True, eq=False)
class _Fit:
    """The least-squares fit under one choice of HRFs."""

    levels: Levels
    deviations: Floats  # (voxels, 1): of the noise
    dof: int

    def errors(self, rows: Floats) -> Floats:
        return self.levels.errors(rows) * self.deviations

    def z(self, rows: Floats) -> Floats:
        """Return z for a positive effect if there is one row, and for any effect if there are more."""
        if len(rows) == 1:
            return as_z((self.levels.values @ rows.T / self.errors(rows))[:, 0], self.dof)
        t = self.levels.whitened(rows) / self.deviations
        # The rows share one estimate of the noise: this is the likelihood ratio, with Bartlett's correction.
        squares = (self.dof + len(rows) / 2 - 1) * np.log1p(np.sum(t**2, axis=1) / self.dof)
        return squares_as_z(squares, len(rows))


class LevelPosterior:
    """The posterior of the levels, for the HRFs at whatever height they are given. Arrays have a row a voxel."""

    def __init__(self, model: LinearModel, levels: Levels, noise: Noise) -> None:
        self._graph, self._replicas = model.graph, noise.replicas
        self._own = _Fit(levels, np.sqrt(noise.variances)[:, None], noise.dof)
        stats = model.sufficient_stats(Basis(canonical_basis().values[:, :1]))
        variances, dof = least_squares(stats, model.dof, 1)[2:]
        usual = fit_levels(stats, np.zeros(model.graph.count, int), np.ones((1, 1)))
        self._canonical = _Fit(usual, np.sqrt(variances)[:, None], dof)
        self._neighbourhoods = Neighbourhoods(model.graph, noise.replicas, model.neighbour_correlation)
        self.levels, self.levels_sd = self._shrunk(np.eye(len(model.conditions)))

    def contrast(self, rows: Floats) -> tuple[Floats, Floats]:
        """Return the weighted sums of the levels, and their root mean square errors under each sum's own posterior."""
        sums = self.levels @ rows.T
        means, deviations = np.concatenate([self._shrunk(row[None]) for row in rows], axis=-1)
        return sums, np.hypot(deviations, means - sums)

    def presence(self, rows: Floats) -> Floats:
        """Return the probability of a positive effect or, for several rows, of any effect."""
        replicas = self._replicas
        if len(rows) > 1:
            _, strengths, axes = np.linalg.svd(rows, full_matrices=False)
            rows = axes[strengths > 1e-9 * strengths[0]]
            if len(rows) == 1:  # a sum and its opposite
                return np.minimum(self.presence(rows) + self.presence(-rows), 1)
            terms = min(len(rows), replicas.shape[1])
            replicas = squares_as_z(np.sum([np.roll(replicas**2, k, axis=1) for k in range(terms)], axis=0), terms)
        return activation(self._own.z(rows), self._canonical.z(rows), replicas, self._graph)

    def _shrunk(self, rows: Floats) -> tuple[Floats, Floats]:
        errors = self._own.errors(rows)
        views = self._neighbourhoods.views(self._own.levels.values @ rows.T / errors)
        correlation = self._own.levels.correlation(rows)
        means, variances = np.empty((2, *errors.shape))
        for column in range(len(rows)):
            runtime().report("Estimating the levels", column / len(rows))
            means[:, column], variances[:, column] = self._neighbourhoods.posterior(views, correlation, column)
        return means * errors, np.sqrt(variances) * errors
