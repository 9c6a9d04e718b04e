"""The linear model that every method shares, reduced to sufficient statistics so that none goes back to the scans."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brainform.hemo.glm.design import (
    canonical_design,
    check_onsets,
    event_regressors,
    inestimable,
    nuisance_regressors,
    project_out,
    scan_times,
)
from brainform.hemo.glm.noise import estimate_autocorrelation, neighbour_correlation, whiten, whiten_transposed
from brainform.hemo.glm.non_steady_state import bright_scans, flagged_scans
from brainform.hemo.glm.series import common_mask, gather
from brainform.hemo.hrf import Basis, principal_shapes
from brainform.hemo.run import DesignError, Layout, Run, as_runs, check_poolable
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Array, Bools, Floats, Ints
from brainform.utils.errors import error_context
from brainform.utils.options import Options, option

MAX_CONDITIONS = 100
_MIN_DOF = 5
_RIDGE = 1e-10  # of each regressor's sum of squares


@dataclass(frozen=True)
class ModelOptions(Options):
    """The options of the linear model."""

    high_pass: float = option(
        1 / 128, "the cut-off of the high-pass filter: slower drifts are removed", unit="Hz", low=0, high=0.1
    )
    noise: str = option("ar1", "the model of the noise: first-order autoregressive, or white", choices=("ar1", "white"))
    onset_shift: float = option(0.0, "the time to add to every onset", unit="s")


@dataclass(frozen=True, eq=False)
class SufficientStats:
    """The products of whitened series and regressors, both cleared of drift and confounds, summed over the runs."""

    xty: Floats  # (voxels, conditions, functions): regressors times series
    yty: Floats  # (voxels,): series times themselves
    groups: Ints  # (voxels,): an index into grams
    grams: Floats  # (groups, conditions, functions, conditions, functions): regressors times regressors

    def grams_for(self, shapes: Floats) -> Floats:
        """Return Gram matrices of shape (groups, HRFs, conditions, conditions), for HRFs given as (functions, HRFs)."""
        return np.array([np.einsum("mbnh,bh->hmn", gram @ shapes, shapes) for gram in self.grams])

    def subset(self, voxels: Ints) -> SufficientStats:
        """Return the statistics of some of the voxels."""
        return SufficientStats(self.xty[voxels], self.yty[voxels], self.groups[voxels], self.grams)


def invert_grams(grams: Floats) -> Floats:
    """Invert Gram matrices of shape (..., n, n), which solves the normal equations of every voxel that shares one.

    A faint ridge gives collinear regressors the solution of least norm, and variances so large that no test passes.
    """
    squares = np.einsum("...mm->...m", grams)
    ridges = _RIDGE * (squares + _RIDGE * squares.sum(axis=-1, keepdims=True)) + 1e-100
    return np.linalg.inv(grams + ridges[..., None] * np.eye(grams.shape[-1]))


@dataclass(frozen=True, eq=False)
class Inputs:
    """What an analysis was given. Its result keeps this, for the cross-validation and the report."""

    runs: list[Run]
    mask: Bools
    surface: Surface | None
    options: ModelOptions

    @property
    def layout(self) -> Layout | None:
        """Where the maps lie, if the runs were read from files."""
        source = self.runs[0].source
        return source.layout if source else None


class LinearModel:
    """The runs after their checks, with their nuisance regressors and each voxel's estimated autocorrelation."""

    def __init__(
        self, runs: Run | Sequence[Run], mask: Array | None, surface: Surface | None, options: ModelOptions
    ) -> None:
        self.runs = as_runs(runs)
        self.conditions = tuple(sorted({name for run in self.runs for name in run.events.conditions}))
        if not 0 < len(self.conditions) <= MAX_CONDITIONS:
            raise DesignError(
                f"there are {len(self.conditions)} conditions",
                f"Give a run with events of 1 to {MAX_CONDITIONS} conditions",
            )
        self.options = options
        for run in self.runs:
            with error_context(run.source.events if run.source else None):
                check_onsets(run.events, run.scans * run.tr_s, options.onset_shift)
        check_poolable(self.runs)
        surface = self.runs[0].surface if surface is None else surface
        mask = common_mask(self.runs, mask)
        self.graph, self._series, self.percent = gather(self.runs, mask, surface)
        self.inputs = Inputs(self.runs, self.graph.mask if mask is None else mask, surface, options)
        self.censored, self._nuisance = [], []
        for k, (run, series) in enumerate(zip(self.runs, self._series), 1):
            bright = bright_scans(run, series, self.percent, f"run {k}" if len(self.runs) > 1 else "the run")
            self.censored.append(np.union1d(flagged_scans(run), bright))
            self._nuisance.append(nuisance_regressors(run, options.high_pass, bright))
        self.dof = sum(scans - used for scans, used in map(np.shape, self._nuisance))
        self.left_out = self._check_design()
        self._flexible = [self._flexible_design(*pair) for pair in zip(self.runs, self._nuisance)]
        self.autocorrelation: Floats = np.zeros(self.graph.count)
        if options.noise == "ar1":
            self.autocorrelation = estimate_autocorrelation(self._series, self._flexible)
        self.neighbour_correlation = neighbour_correlation(self._series, self._flexible, self.graph)

    def regressors(self, run: Run, basis: Basis) -> Floats:
        """Return a run's regressors, with shape (scans, conditions, functions)."""
        return event_regressors(run.events, self.conditions, scan_times(run, self.options.onset_shift), basis)

    def sufficient_stats(self, basis: Basis, voxels: Ints | None = None) -> SufficientStats:
        """Return the statistics for regressors in this basis, of the given voxels or of all."""
        voxels = np.arange(self.graph.count) if voxels is None else voxels
        rhos, groups = np.unique(self.autocorrelation[voxels], return_inverse=True)
        shape = (len(self.conditions), basis.size)
        width = shape[0] * shape[1]
        xty, yty = np.zeros((len(voxels), width)), np.zeros(len(voxels))
        grams = np.zeros((len(rhos), width, width))
        for run, series, nuisance in zip(self.runs, self._series, self._nuisance):
            design = self.regressors(run, basis).reshape(run.scans, width)
            for group, rho in enumerate(rhos):
                drift = np.linalg.qr(whiten(nuisance, rho))[0]
                cleared = project_out(drift, whiten(design, rho))
                grams[group] += cleared.T @ cleared
                operator = whiten_transposed(np.hstack([cleared, drift]), rho)
                members = np.flatnonzero(groups == group)
                products = series.project(voxels[members], operator)
                xty[members] += products[:, :width]
                whole = series.moments[voxels[members]] @ [1 + rho**2, -2 * rho, -(rho**2)]
                yty[members] += np.maximum(whole - np.sum(products[:, width:] ** 2, axis=1), 1e-12 * whole)
        return SufficientStats(xty.reshape(-1, *shape), yty, groups, grams.reshape(-1, *shape, *shape))

    def canonical_designs(self) -> list[Floats]:
        """Return each run's canonical regressors, of shape (scans, conditions), cleared of drift and confounds."""
        raw = (canonical_design(run, self.conditions, self.options.onset_shift) for run in self.runs)
        return [project_out(*pair) for pair in zip(self._nuisance, raw)]

    def residual_products(self, designs: Sequence[Floats]) -> Floats:
        """Return the whitened residuals times each normalised column of the designs, with shape (voxels, columns)."""
        products = np.zeros((self.graph.count, designs[0].shape[1]), np.float32)
        for rho in np.unique(self.autocorrelation):
            members, energies = np.flatnonzero(self.autocorrelation == rho), np.zeros(products.shape[1])
            for series, flexible, design in zip(self._series, self._flexible, designs):
                rest = project_out(np.linalg.qr(whiten(flexible, rho))[0], whiten(design, rho))
                products[members] += series.project(members, whiten_transposed(rest, rho))
                energies += np.sum(rest**2, axis=0)
            products[members] /= np.sqrt(energies)
        return products

    def _check_design(self) -> dict[str, dict[str, float]]:
        """Remove from `conditions` those that cannot be estimated, and return each as a sum of the rest."""
        raw = [canonical_design(run, self.conditions, self.options.onset_shift) for run in self.runs]
        cleared = [project_out(*pair) for pair in zip(self._nuisance, raw)]
        self._check_dof(int(np.vstack(raw).any(axis=0).sum()))
        left_out = inestimable(self.conditions, np.vstack(raw), np.vstack(cleared))
        self.conditions = tuple(name for name in self.conditions if name not in left_out)
        return left_out

    def _check_dof(self, conditions: int) -> None:
        needed = 3 * conditions + _MIN_DOF
        if self.dof < needed:
            cause = f"drifts and confounds leave {self.dof} degrees of freedom, and the conditions need {needed}"
            raise DesignError(cause, "Use fewer confounds (`confound_names`) or conditions, or a lower `high_pass`")

    def _flexible_design(self, run: Run, nuisance: Floats) -> Floats:
        """Return an orthonormal design that fits any plausible HRF, as far as a quarter of the dof allows."""
        spare = run.scans - nuisance.shape[1]
        conditions = max(len(set(run.events.conditions) - set(self.left_out)), 1)
        shapes = principal_shapes(int(np.clip(spare // (4 * conditions), 3, 6)))
        design = np.hstack([nuisance, self.regressors(run, shapes).reshape(run.scans, -1)])
        directions, strengths, _ = np.linalg.svd(design, full_matrices=False)
        return directions[:, strengths > 1e-8 * strengths[0]]
