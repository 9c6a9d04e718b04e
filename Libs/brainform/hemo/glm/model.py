"""The linear model that every method shares, reduced to sums so that no method goes back to the scans."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brainform.hemo.glm.design import (
    DesignError,
    canonical_design,
    check_onsets,
    event_regressors,
    inestimable,
    nuisance_regressors,
    scan_times,
    without,
)
from brainform.hemo.glm.noise import estimate_autocorrelation, neighbour_correlation, whiten, whiten_transposed
from brainform.hemo.glm.non_steady_state import bright_scans, flagged_scans
from brainform.hemo.glm.series import gather
from brainform.hemo.hrf import Basis, principal_shapes
from brainform.hemo.run import Run
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Array, Floats, Ints
from brainform.utils.options import Options, option

MAX_CONDITIONS = 100
_LEAST_FREEDOM = 5


@dataclass(frozen=True)
class ModelOptions(Options):
    """The options of the linear model."""

    high_pass: float = option(1 / 128, "drifts up to this frequency are removed", unit="Hz", low=0, high=0.1)
    noise: str = option("ar1", "the noise model", choices=("ar1", "white"))
    onset_shift: float = option(0.0, "added to every onset", unit="s")


@dataclass(frozen=True, eq=False)
class Sums:
    """Products of whitened series and regressors, both cleared of drift and confounds, summed over runs."""

    scores: Floats  # (voxels, conditions, functions): regressors times series
    energies: Floats  # (voxels,): series times themselves
    groups: Ints  # (voxels,): an index into grams
    grams: Floats  # (groups, conditions, functions, conditions, functions): regressors times regressors

    def grams_for(self, shapes: Floats) -> Floats:
        """(groups, HRFs, conditions, conditions), for HRFs given as (functions, HRFs)."""
        return np.array([np.einsum("mbnh,bh->hmn", gram @ shapes, shapes) for gram in self.grams])

    def of(self, voxels: Ints) -> Sums:
        return Sums(self.scores[voxels], self.energies[voxels], self.groups[voxels], self.grams)


class Model:
    """Checked runs, with each voxel's autocorrelation estimated."""

    def __init__(
        self, runs: Run | Sequence[Run], mask: Array | None, surface: Surface | None, options: ModelOptions
    ) -> None:
        self.runs = [runs] if isinstance(runs, Run) else list(runs)
        self.conditions = tuple(sorted({name for run in self.runs for name in run.events.conditions}))
        if not 0 < len(self.conditions) <= MAX_CONDITIONS:
            raise DesignError(
                f"there are {len(self.conditions)} conditions",
                f"Give a run with events of 1 to {MAX_CONDITIONS} conditions",
            )
        self.options = options
        for run in self.runs:
            check_onsets(run.events, run.scans * run.tr_s, options.onset_shift)
        self.space, self._series, self.percent = gather(self.runs, mask, surface)
        self.censored, self._nuisance = [], []
        for k, (run, series) in enumerate(zip(self.runs, self._series), 1):
            bright = bright_scans(run, series, self.percent, f"run {k}" if len(self.runs) > 1 else "the run")
            self.censored.append(np.union1d(flagged_scans(run), bright))
            self._nuisance.append(nuisance_regressors(run, options.high_pass, bright))
        self.freedom = sum(scans - used for scans, used in map(np.shape, self._nuisance))
        self.left_out = self._check_design()
        self._flexible = [self._flexible_design(*pair) for pair in zip(self.runs, self._nuisance)]
        self.autocorrelation: Floats = np.zeros(self.space.count)
        if options.noise == "ar1":
            self.autocorrelation = estimate_autocorrelation(self._series, self._flexible)
        self.neighbour_correlation = neighbour_correlation(self._series, self._flexible, self.space)

    def regressors(self, run: Run, basis: Basis) -> Floats:
        return event_regressors(run.events, self.conditions, scan_times(run, self.options.onset_shift), basis)

    def sums(self, basis: Basis, voxels: Ints | None = None) -> Sums:
        voxels = np.arange(self.space.count) if voxels is None else voxels
        rhos, groups = np.unique(self.autocorrelation[voxels], return_inverse=True)
        shape = (len(self.conditions), basis.size)
        width = shape[0] * shape[1]
        scores, energies, grams = (
            np.zeros((len(voxels), width)),
            np.zeros(len(voxels)),
            np.zeros((len(rhos), width, width)),
        )
        for run, series, nuisance in zip(self.runs, self._series, self._nuisance):
            design = self.regressors(run, basis).reshape(run.scans, width)
            for group, rho in enumerate(rhos):
                drift = np.linalg.qr(whiten(nuisance, rho))[0]
                cleared = without(drift, whiten(design, rho))
                grams[group] += cleared.T @ cleared
                operator = whiten_transposed(np.hstack([cleared, drift]), rho)
                members = np.flatnonzero(groups == group)
                products = series.project(voxels[members], operator)
                scores[members] += products[:, :width]
                whole = series.moments[voxels[members]] @ [1 + rho**2, -2 * rho, -(rho**2)]
                energies[members] += np.maximum(whole - np.sum(products[:, width:] ** 2, axis=1), 1e-12 * whole)
        return Sums(scores.reshape(-1, *shape), energies, groups, grams.reshape(-1, *shape, *shape))

    def canonical_designs(self) -> list[Floats]:
        """For each run, (scans, conditions), cleared of drift and confounds."""
        raw = (canonical_design(run, self.conditions, self.options.onset_shift) for run in self.runs)
        return [without(*pair) for pair in zip(self._nuisance, raw)]

    def residual_products(self, designs: Sequence[Floats]) -> Floats:
        """(voxels, columns): the whitened residuals times each column of each run's design, made of norm 1."""
        products = np.zeros((self.space.count, designs[0].shape[1]), np.float32)
        for rho in np.unique(self.autocorrelation):
            members, energies = np.flatnonzero(self.autocorrelation == rho), np.zeros(products.shape[1])
            for series, flexible, design in zip(self._series, self._flexible, designs):
                rest = without(np.linalg.qr(whiten(flexible, rho))[0], whiten(design, rho))
                products[members] += series.project(members, whiten_transposed(rest, rho))
                energies += np.sum(rest**2, axis=0)
            products[members] /= np.sqrt(energies)
        return products

    def _check_design(self) -> dict[str, dict[str, float]]:
        """Takes out of `conditions` those that cannot be estimated, and returns each as a sum of the rest."""
        raw = [canonical_design(run, self.conditions, self.options.onset_shift) for run in self.runs]
        cleared = [without(*pair) for pair in zip(self._nuisance, raw)]
        self._check_freedom(int(np.vstack(raw).any(axis=0).sum()))
        left_out = inestimable(self.conditions, np.vstack(raw), np.vstack(cleared))
        self.conditions = tuple(name for name in self.conditions if name not in left_out)
        return left_out

    def _check_freedom(self, conditions: int) -> None:
        if self.freedom < (needed := 3 * conditions + _LEAST_FREEDOM):
            cause = f"drifts and confounds leave {self.freedom} degrees of freedom, and the conditions need {needed}"
            raise DesignError(cause, "Use fewer confounds (--confound-names) or conditions, or a lower --high-pass")

    def _flexible_design(self, run: Run, nuisance: Floats) -> Floats:
        """An orthonormal design that fits any plausible HRF, as far as a quarter of the freedom allows."""
        spare = run.scans - nuisance.shape[1]
        shapes = principal_shapes(
            int(np.clip(spare // (4 * max(len(set(run.events.conditions) - set(self.left_out)), 1)), 3, 6))
        )
        design = np.hstack([nuisance, self.regressors(run, shapes).reshape(run.scans, -1)])
        directions, strengths, _ = np.linalg.svd(design, full_matrices=False)
        return directions[:, strengths > 1e-8 * strengths[0]]
