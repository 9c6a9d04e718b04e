"""Each parcel's HRF, as a posterior over the dictionary. The voxels that respond decide it, however few they are."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from brainform.hemo.glm.evidence import LevelClass, log_evidence
from brainform.hemo.glm.model import LinearModel, SufficientStats
from brainform.hemo.hrf import dictionary, peak_and_width, smooth_basis
from brainform.hemo.joint_estimation.calibration import Noise
from brainform.hemo.joint_estimation.levels import sum_by
from brainform.utils.arrays import Floats, Ints

EARLIEST_S, LATEST_S = 3.2, 8.7  # a peak beyond these needs a response that is in no doubt
_USUAL_PEAK_S, _USUAL_WIDTH_S = 5.2, 5.3
_PEAK_SPREAD, _WIDTH_SPREAD = 0.2, 0.35  # of their logarithms
_WIDTH_POWER = 0.6  # later responses are wider
_SIGNAL = 30  # the prior variance of a responding voxel's t
_WEAK = 10.0  # nats
_NEGATIVE_WEIGHT = 0.3  # of a negative response in a parcel of positive ones
_PRIOR_WORTH = 2  # parcels
_BORDER_STEPS = 8  # of smoothing: a border is known to about two voxels
_PAIRS_IN_CACHE = 512


@dataclass(frozen=True, eq=False)
class HrfPosterior:
    """The posterior of each parcel's HRF, as coefficients of `smooth_basis`."""

    means: Floats  # (parcels, functions)
    covariances: Floats
    log_odds: Floats  # (parcels,): for a response of either sign
    voxels: Ints  # those that inform the HRFs
    weights: Floats  # for each of them: how much of its likelihood counts
    penalties: Floats  # (parcels,): the nats that an implausibility of 1 costs
    neighbour_shares: Any  # sparse, (parcels, parcels): see `_neighbour_shares`


def implausibility(curves: Floats) -> Floats:
    """Score HRFs: 0 if usual, and 1 for a peak a quarter of a second too late or a dip as deep as the peak is high."""
    peaks_s, heights = peak_and_width(curves)[0], curves.max(axis=1).clip(1e-300)
    dips = np.maximum(-curves.min(axis=1) / heights - 0.5, 0)
    return 4 * np.maximum(peaks_s - LATEST_S, 0) + 8 * np.maximum(EARLIEST_S - peaks_s, 0) + 2 * dips


def peak_prior(peaks_s: Floats) -> Floats:
    """Return the log prior density of times to peak, up to a constant. It has heavy tails."""
    return -2 * np.log1p((np.log(peaks_s / _USUAL_PEAK_S) / _PEAK_SPREAD) ** 2 / 4)


@cache
def _candidates() -> tuple[Floats, Floats]:
    """Return the dictionary in the smooth basis, with shape (functions, HRFs), and each HRF's prior probability."""
    peaks, widths = peak_and_width(dictionary().T)
    usual = _USUAL_WIDTH_S * (peaks / _USUAL_PEAK_S) ** _WIDTH_POWER
    prior = _normalised(peak_prior(peaks) - (np.log(widths / usual) / _WIDTH_SPREAD) ** 2 / 2)
    return np.linalg.lstsq(smooth_basis()[0].values, dictionary(), rcond=None)[0], prior


def weigh_shapes(model: LinearModel, stats: SufficientStats, noise: Noise, labels: Ints) -> HrfPosterior:
    """Return each parcel's posterior over the dictionary, from the voxels that respond."""
    count, (shapes, prior) = int(labels.max()) + 1, _candidates()
    grams, zero = stats.grams_for(shapes), np.zeros(len(model.conditions))
    errors = np.einsum("ghmm->ghm", grams) ** -0.5
    responding = LevelClass(0.5, zero, np.sqrt(_SIGNAL) * errors[..., None] * np.eye(len(zero)))
    table = log_evidence(stats, noise.variances, shapes, grams, (LevelClass(0.5, zero, np.diag(zero)), responding))
    top = table.max(axis=1)
    table -= top[:, None]
    evidence = top + np.log(np.exp(table) @ _normalised(np.log(prior) / 2).astype(np.float32))

    weights = _responding(evidence, model)
    voxels = np.flatnonzero(weights > 0.1)
    table, own, strengths, replicas = table[voxels], labels[voxels], evidence[voxels].clip(1), noise.replicas[voxels]
    # Smooth noise makes clusters of weak responses, which the parcels then follow.
    weights = weights[voxels] * (strengths / (strengths + _WEAK)) ** model.neighbour_correlation
    # Voxels that share their noise are not separate witnesses.
    sizes = weights * np.sqrt(strengths)
    together = np.mean(sum_by(own, sizes, replicas, count) ** 2, axis=1)
    apart = sum_by(own, sizes**2, np.mean(replicas**2, axis=1), count)
    weights /= np.maximum(together / apart.clip(1e-30), 1)[own]
    log_odds = sum_by(own, weights, evidence[voxels], count)

    best = (table + np.log(prior) / 2).argmax(axis=1)
    t = np.einsum("jmb,bj->jm", stats.xty[voxels], shapes[:, best]) * errors[stats.groups[voxels], best]
    signs = np.sum(t * np.abs(t), axis=1) / np.sum(t**2, axis=1).clip(1e-300)
    balance = sum_by(own, weights * strengths, signs, count) / sum_by(own, weights, strengths, count).clip(1e-300)
    # An odd shape is believed from a clean, positive response. Responses of both signs, and smooth noise, can mimic
    # one with any strength, so the penalty grows with the evidence.
    penalties = (np.clip(2 - 2.5 * balance, 0, 1) + model.neighbour_correlation / 2) * np.maximum(log_odds, 5)
    weights *= (1 + signs) / 2 + (1 - signs) / 2 * np.maximum(_NEGATIVE_WEIGHT, -balance)[own]
    logs = sum_by(own, weights, table, count) - penalties[:, None] * implausibility(dictionary().T)
    posterior = _empirical_bayes(logs, prior)
    means = posterior @ shapes.T
    covariances = (shapes * posterior[:, None]) @ shapes.T - means[:, :, None] * means[:, None]
    neighbour_shares = _neighbour_shares(
        model.graph.shares(labels, _BORDER_STEPS)[voxels], table, posterior, own, weights
    )
    return HrfPosterior(
        means=means,
        covariances=covariances,
        log_odds=log_odds,
        voxels=voxels,
        weights=weights,
        penalties=penalties,
        neighbour_shares=neighbour_shares,
    )


def _neighbour_shares(shares: Any, table: Floats, posterior: Floats, own: Ints, weights: Floats) -> Any:
    """Return the share of each parcel's responding voxels that may belong to each parcel near it.

    Borders are uncertain, the more so when they came from these runs.
    """
    from scipy.sparse import csr_matrix

    pairs, count = shares.tocoo(), len(posterior)
    likelihoods, chances, odds = np.exp(table), posterior.astype(np.float32), pairs.data.copy()
    for start in range(0, len(odds), _PAIRS_IN_CACHE):
        part = slice(start, start + _PAIRS_IN_CACHE)
        odds[part] *= np.einsum("jh,jh->j", likelihoods[pairs.row[part]], chances[pairs.col[part]]) + 1e-30
    parts = weights / np.bincount(own, weights, count).clip(1e-300)[own] / np.bincount(pairs.row, odds, len(own))
    return csr_matrix((odds * parts[pairs.row], (own[pairs.row], pairs.col)), (count, count))


def _responding(evidence: Floats, model: LinearModel) -> Floats:
    """Return each voxel's probability of a response, with a prior learnt from its neighbours and from the mask."""
    ratios = np.log(np.maximum(2 * np.exp(evidence.clip(max=40)) - 1, 0.05))  # the evidence was for an even mixture
    probabilities, smoothness = np.full(len(evidence), 0.1), model.neighbour_correlation
    for _ in range(8):
        share = np.clip(
            (1 - smoothness) * model.graph.smooth(probabilities, 3) + smoothness * probabilities.mean(), 1e-3, 0.8
        )
        share = np.maximum(share * min(probabilities.mean() / 0.2, 1), 2e-4)  # where few respond, each must show more
        probabilities = 0.5 + 0.5 * np.tanh((ratios + np.log(share / (1 - share))) / 2)
    return probabilities


def _empirical_bayes(logs: Floats, prior: Floats) -> Floats:
    """Return each parcel's posterior, under a prior that is learnt from the other parcels' HRFs."""
    near = np.exp((dictionary().T @ dictionary() - 1) / 0.25**2) * np.sqrt(prior)
    near /= near.sum(axis=1, keepdims=True)
    posterior = _normalised(logs + np.log(prior))
    logs = logs - logs.max(axis=1, keepdims=True)
    surprises = logs - np.log(np.exp(logs) @ prior)[:, None]
    for _ in range(3):
        # A parcel teaches as far as its own data informed it.
        taught = (-np.expm1(-np.sum(posterior * surprises, axis=1).clip(0))[:, None] * posterior) @ near
        posterior = _normalised(logs + np.log(_PRIOR_WORTH * prior + (taught.sum(axis=0) - taught).clip(0)))
    return posterior


def _normalised(logs: Floats) -> Floats:
    weights = np.exp(logs - logs.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)
