"""Refining each parcel's HRF beyond the dictionary, as far as its data support."""

from __future__ import annotations

import dataclasses

import numpy as np

from brainform.hemo.glm.model import LinearModel, SufficientStats
from brainform.hemo.hrf import peak_and_width, smooth_basis
from brainform.hemo.joint_estimation.calibration import Noise, calibrate
from brainform.hemo.joint_estimation.levels import fit_levels, sum_by
from brainform.hemo.joint_estimation.shapes import HrfPosterior, implausibility, peak_prior, weigh_shapes
from brainform.utils.arrays import Floats, Ints
from brainform.utils.diagnostics import warn
from brainform.utils.runtime import runtime

_SETTLED = 2e-3  # a step's norm, for an HRF of norm 1
_LOOSENESS, _ROUGHNESS = 0.1, 0.01  # the prior's variance along the dictionary's axes, and along every smooth one


def fit_shapes(model: LinearModel, labels: Ints, iterations: int) -> tuple[SufficientStats, Noise, HrfPosterior]:
    """Estimate each parcel's HRF, and return it after the statistics and the noise that it was estimated from."""
    stats = model.sufficient_stats(smooth_basis()[0])
    noise = calibrate(model, stats)
    return stats, noise, refine(weigh_shapes(model, stats, noise, labels), stats, noise, labels, iterations)


def refine(shapes: HrfPosterior, stats: SufficientStats, noise: Noise, labels: Ints, iterations: int) -> HrfPosterior:
    """Take Gauss-Newton steps with the levels projected out, under a smooth prior about the dictionary's answer."""
    basis, variances = smooth_basis()
    stiffness = np.diag(1 / (_LOOSENESS * variances + _ROUGHNESS * variances[3]))
    # The likelihood ignores an HRF's scale, and a curve that shrank would escape the prior. So the scale is held.
    along = shapes.means @ (basis.values.T @ basis.values)
    stiffness = stiffness + 1e4 * along[:, :, None] * along[:, None]
    current, precisions = shapes.means.copy(), np.zeros(shapes.covariances.shape)
    weights = shapes.weights / noise.variances[shapes.voxels]
    moving = np.bincount(labels[shapes.voxels], minlength=len(current)) > 0
    for step in range(iterations):
        if not moving.any():
            break
        runtime().report("Fitting the HRFs", 1 - moving.mean())
        chosen = moving[labels[shapes.voxels]]
        voxels = shapes.voxels[chosen]
        gradients, curvatures = _derivatives(stats.subset(voxels), labels[voxels], weights[chosen], current)
        precisions[moving] = curvatures[moving]
        pulls = gradients + np.einsum("pb,pbc->pc", shapes.means - current, stiffness)
        change = np.linalg.solve(precisions + stiffness, pulls[..., None])[..., 0] * moving[:, None]
        current += change / max(step / 8, 1)  # shorter steps end a cycle
        moving &= np.linalg.norm(change @ basis.values.T, axis=1) > _SETTLED * max(step / 8, 1)
    if moving.any():
        warn(
            "not-converged",
            f"{moving.sum()} of {len(current)} parcels did not converge in {iterations} iterations (`max_iterations`).",
        )
    precisions += stiffness
    means = _plausible(shapes.means, current - shapes.means, precisions, shapes.penalties)
    return dataclasses.replace(shapes, means=means, covariances=shapes.covariances + np.linalg.inv(precisions))


def _derivatives(stats: SufficientStats, labels: Ints, weights: Floats, shapes: Floats) -> tuple[Floats, Floats]:
    """Return the gradient of each parcel's log likelihood, and its curvature less what the levels can take up."""
    levels = fit_levels(stats, labels, shapes)
    gradients = sum_by(labels, weights, np.einsum("jm,jmb->jb", levels.values, stats.xty), len(shapes))
    moments, curvatures = levels.moments(weights), np.zeros(shapes.shape + shapes.shape[1:])
    for group in np.unique(levels.groups):
        cells, gram = np.flatnonzero(levels.groups == group), stats.grams[group]
        parcels = levels.parcels[cells]
        whole = np.tensordot(moments[cells], gram, ([1, 2], [0, 2]))
        cross = (gram @ shapes[parcels].T).transpose(3, 1, 0, 2)  # (cells, functions, conditions, conditions)
        taken = moments[cells, None] @ cross @ levels.inverses[cells, None]
        flat = (len(cells), shapes.shape[1], -1)
        gradients[parcels] -= np.einsum("pbc,pc->pb", whole, shapes[parcels])
        curvatures[parcels] += whole - taken.reshape(flat) @ cross.reshape(flat).swapaxes(1, 2)
    return gradients, curvatures


def _plausible(starts: Floats, moves: Floats, precisions: Floats, penalties: Floats) -> Floats:
    """Return the best point along each move, once the prior of its time to peak is counted too."""
    values = smooth_basis()[0].values
    best, chosen = np.full(len(starts), -np.inf), starts.copy()
    for move in np.linspace(0, 1, 11)[:, None, None] * moves:
        curves = (starts + move) @ values.T
        fit = -np.einsum("pb,pbc,pc->p", moves - move, precisions, moves - move) / 2
        fit += peak_prior(peak_and_width(curves)[0]) - penalties * implausibility(curves)
        chosen[fit > best], best = (starts + move)[fit > best], np.fmax(fit, best)
    return chosen
