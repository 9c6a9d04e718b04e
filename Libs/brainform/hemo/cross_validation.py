"""Whether the parcels' HRFs predict left-out data better than the canonical HRF does."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from brainform.hemo.glm.features import least_squares
from brainform.hemo.glm.model import Model, ModelOptions, Sums
from brainform.hemo.hrf import DURATION_S, TIMES_S, Basis, canonical, principal_shapes, smooth_basis
from brainform.hemo.joint_estimation.estimate import fit_shapes
from brainform.hemo.joint_estimation.levels import Levels, fit_levels
from brainform.hemo.parcellation.parcels import ParcellateOptions, parcellate
from brainform.hemo.run import Events, Run
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Bools, Floats, Ints
from brainform.utils.diagnostics import collect_diagnostics
from brainform.utils.errors import InputError

_TESTED_SHARE, _LEAST_TESTED = 0.01, 20
_MARGIN = 3  # steps about the tested voxels, within which the HRFs are fitted
_ITERATIONS = 30


@dataclass(frozen=True)
class HeldOut:
    """The percent of whitened variance that is explained, as a mean over the voxels and over both ways round."""

    canonical: float
    own: float
    voxels: int
    halves: bool  # of the only run; else alternate runs
    parcels_anew: bool


def held_out(
    runs: Sequence[Run], mask: Bools, surface: Surface | None, options: ModelOptions, parcels: Ints | ParcellateOptions
) -> HeldOut | None:
    """Fit one half of the data and predict the other, with levels fitted alike under either choice of HRFs.

    The runs hold the voxels of `mask`. `parcels` is a map, or says how to find them anew in each half. The voxels are
    those that respond most in the predicted half, under a free shape that favours neither HRF.
    None if a half cannot be fitted.
    """
    try:
        with collect_diagnostics():  # those of the whole have been told
            middle, end = runs[0].scans // 2, runs[0].scans
            pair = (
                (runs[::2], runs[1::2])
                if len(runs) > 1
                else ([_part(runs[0], 0, middle)], [_part(runs[0], middle, end)])
            )
            models = [Model(half, mask, surface, options) for half in pair]
            if models[0].conditions != models[1].conditions:
                return None
            scores = [_predict(models[k], models[1 - k], mask, parcels) for k in range(2)]
    except InputError:
        return None
    usual, own = 100 * np.hstack(scores).mean(axis=1)
    return HeldOut(float(usual), float(own), scores[0].shape[1], len(runs) == 1, isinstance(parcels, ParcellateOptions))


def _part(run: Run, first: int, last: int) -> Run:
    events, onsets = run.events, run.events.onsets_s - first * run.tr_s
    kept = (onsets + events.durations_s > -DURATION_S / 2) & (onsets < (last - first - 1) * run.tr_s)
    events = Events(onsets[kept], events.durations_s[kept], np.array(events.conditions)[kept], events.amplitudes[kept])
    confounds = {name: values[first:last] for name, values in run.confounds.items()}
    return Run(run.bold[..., first:last], run.tr_s, events, confounds, run.slice_time_ref)


def _predict(train: Model, test: Model, mask: Bools, parcels: Ints | ParcellateOptions) -> Floats:
    """(canonical and own, voxels)."""
    sums, space = test.sums(principal_shapes(3)), test.space
    strengths = sums.energies / least_squares(sums, test.freedom, 3)[2] * train.space.mask[space.mask]
    count = min(max(round(_TESTED_SHARE * space.count), _LEAST_TESTED), np.count_nonzero(strengths))
    tested = np.zeros(space.count, bool)
    tested[np.argsort(-strengths, kind="stable")[:count]] = True
    near = space.spread(space.smooth(tested.astype(np.float32), _MARGIN) > 0) & train.space.mask
    runs = [replace(run, bold=run.bold[near[mask]]) for run in train.runs]
    if isinstance(parcels, ParcellateOptions):
        parcels = parcellate(runs, parcels, mask=near, surface=space.surface).labels
    local, labels = Model(runs, near, space.surface, train.options), np.unique(parcels[near], return_inverse=True)[1]
    fitted, _, shapes = fit_shapes(local, labels, _ITERATIONS)
    inner, voxels, usual = (
        np.flatnonzero(space.spread(tested)[near]),
        np.flatnonzero(tested),
        Basis(canonical(TIMES_S)[:, None]),
    )
    return np.array(
        [
            _explained(local.sums(usual, inner), test.sums(usual, voxels), 0 * inner, np.ones((1, 1)), local.freedom),
            _explained(
                fitted.of(inner), test.sums(smooth_basis()[0], voxels), labels[inner], shapes.means, local.freedom
            ),
        ]
    )


def _explained(train: Sums, test: Sums, labels: Ints, shapes: Floats, freedom: float) -> Floats:
    guesses = (
        _shrunk(fit_levels(train, labels, shapes), train.energies / freedom)[:, :, None] * shapes[labels, None]
    ).reshape(len(labels), -1)
    gains = 2 * np.einsum("jk,jk->j", guesses, test.scores.reshape(guesses.shape))
    for group, gram in enumerate(test.grams):
        own = guesses[test.groups == group]
        gains[test.groups == group] -= np.einsum("jk,jk->j", own @ gram.reshape(own.shape[1], -1), own)
    return gains / test.energies


def _shrunk(levels: Levels, variances: Floats) -> Floats:
    """Under a Gaussian prior fitted to these voxels, since a half may hold few events of a condition."""
    errors = levels.inverses[levels.cells]
    scaled = levels.values / np.sqrt(variances)[:, None]
    sizes, axes = np.linalg.eigh(scaled.T @ scaled / len(scaled) - errors.mean(axis=0))
    prior = (axes * sizes.clip(0)) @ axes.T
    return np.linalg.solve(prior + errors, levels.values[..., None])[..., 0] @ prior
