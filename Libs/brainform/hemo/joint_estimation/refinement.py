"""Letting each HRF leave the dictionary, as far as its parcel's data ask."""

from __future__ import annotations

import dataclasses

import numpy as np

from brainform.hemo.glm.model import Sums
from brainform.hemo.hrf import peak_and_width, smooth_basis
from brainform.hemo.joint_estimation.calibration import Noise
from brainform.hemo.joint_estimation.levels import fit_levels, sum_by
from brainform.hemo.joint_estimation.shapes import Shapes, implausibility, peak_prior
from brainform.utils.arrays import Floats, Ints
from brainform.utils.diagnostics import warn
from brainform.utils.runtime import runtime

_SETTLED = 2e-3  # a step's norm, for an HRF of norm 1
_LOOSENESS, _ROUGHNESS = 0.1, 0.01  # the prior's variance along the dictionary's axes, and along every smooth one


def refine(shapes: Shapes, sums: Sums, noise: Noise, labels: Ints, iterations: int) -> Shapes:
    """Gauss-Newton steps with the levels projected out, under a smooth prior about the dictionary's answer."""
    basis, variances = smooth_basis()
    stiffness = np.diag(1 / (_LOOSENESS * variances + _ROUGHNESS * variances[3]))
    # The likelihood ignores an HRF's scale, and a curve that shrank would escape the prior. So the scale is held.
    along = shapes.means @ (basis.values.T @ basis.values)
    stiffness = stiffness + 1e4 * along[:, :, None] * along[:, None]
    found, precisions = shapes.means.copy(), np.zeros(shapes.covariances.shape)
    weights = shapes.weights / noise.variances[shapes.voxels]
    moving = np.bincount(labels[shapes.voxels], minlength=len(found)) > 0
    for step in range(iterations):
        if not moving.any():
            break
        runtime().report("Fitting the HRFs", 1 - moving.mean())
        chosen = moving[labels[shapes.voxels]]
        voxels = shapes.voxels[chosen]
        gradients, curvatures = _derivatives(sums.of(voxels), labels[voxels], weights[chosen], found)
        precisions[moving] = curvatures[moving]
        pulls = gradients + np.einsum("pb,pbc->pc", shapes.means - found, stiffness)
        change = np.linalg.solve(precisions + stiffness, pulls[..., None])[..., 0] * moving[:, None]
        found += change / max(step / 8, 1)  # shorter steps end a cycle
        moving &= np.linalg.norm(change @ basis.values.T, axis=1) > _SETTLED * max(step / 8, 1)
    if moving.any():
        warn(
            "not-converged",
            f"{moving.sum()} of {len(found)} parcels did not converge in {iterations} iterations (--max-iterations).",
        )
    precisions += stiffness
    means = _plausible(shapes.means, found - shapes.means, precisions, shapes.doubts)
    return dataclasses.replace(shapes, means=means, covariances=shapes.covariances + np.linalg.inv(precisions))


def _derivatives(sums: Sums, labels: Ints, weights: Floats, shapes: Floats) -> tuple[Floats, Floats]:
    """The gradient of each parcel's log likelihood, and its curvature less what the levels can take up."""
    levels = fit_levels(sums, labels, shapes)
    gradients = sum_by(labels, weights, np.einsum("jm,jmb->jb", levels.values, sums.scores), len(shapes))
    moments, curvatures = levels.moments(weights), np.zeros(shapes.shape + shapes.shape[1:])
    for group in np.unique(levels.groups):
        cells, gram = np.flatnonzero(levels.groups == group), sums.grams[group]
        parcels = levels.parcels[cells]
        whole = np.tensordot(moments[cells], gram, ([1, 2], [0, 2]))
        cross = (gram @ shapes[parcels].T).transpose(3, 1, 0, 2)  # (cells, functions, conditions, conditions)
        taken = moments[cells, None] @ cross @ levels.inverses[cells, None]
        flat = (len(cells), shapes.shape[1], -1)
        gradients[parcels] -= np.einsum("pbc,pc->pb", whole, shapes[parcels])
        curvatures[parcels] += whole - taken.reshape(flat) @ cross.reshape(flat).swapaxes(1, 2)
    return gradients, curvatures


def _plausible(starts: Floats, moves: Floats, precisions: Floats, doubts: Floats) -> Floats:
    """The best point on each move, once the prior of its time to peak is counted too."""
    values = smooth_basis()[0].values
    best, found = np.full(len(starts), -np.inf), starts.copy()
    for move in np.linspace(0, 1, 11)[:, None, None] * moves:
        curves = (starts + move) @ values.T
        fit = -np.einsum("pb,pbc,pc->p", moves - move, precisions, moves - move) / 2
        fit += peak_prior(peak_and_width(curves)[0]) - doubts * implausibility(curves)
        found[fit > best], best = (starts + move)[fit > best], np.fmax(fit, best)
    return found
