"""The probability that a voxel responds, from its own z and from how many of its neighbours respond.

The null is a Gaussian about zero, and the responses a mixture of wider ones at fixed distances from it. The prior odds
rise with the active share of a voxel's neighbours (a Potts prior, by mean field). Parcels play no part in this.
"""

from __future__ import annotations

import math

import numpy as np

from brainform.hemo.glm.noise import evenly_spaced
from brainform.hemo.graph import VoxelGraph
from brainform.utils.arrays import Floats

_CENTRES = np.array([2.5, 4.0, 6.5, 10.0, 17.0, 28.0, 50.0])  # of the responses' z
_SHARES, _SHARES_WORTH = np.array([0.25, 0.35, 0.2, 0.1, 0.05, 0.03, 0.02]), 20  # voxels
_WIDTH = 0.25  # of each centre
_LEAST_ODDS = 0.002
_CANONICAL_SHARE = 0.2  # the prior that a voxel has the canonical HRF, and not its parcel's
_MOST_PULL = 16.0  # nats from no active neighbour to all, in noise that is not smooth
_STEPS = 30
_PATTERNS, _FARTHEST = 8, 3.8  # standard deviations along the first three: noise goes farther once in 400
_LEAST_FAMILYWISE = 3.7  # a lower z cannot pass, even among the fewest tests that are counted
_CLEAR = 4.8  # a canonical z that stands, whatever the rest of the map is like


def as_z(t: Floats, dof: float) -> Floats:
    """Convert t to z by Wallace's (1959) approximation, which holds far into the tail."""
    return np.sign(t) * np.sqrt(dof * np.log1p(t**2 / dof)) * (8 * dof + 1) / (8 * dof + 3)


def squares_as_z(squares: Floats, terms: int) -> Floats:
    """Convert a chi-squared statistic to z, after Wilson and Hilferty (1931)."""
    return (np.cbrt(squares / terms) - 1 + 2 / (9 * terms)) / np.sqrt(2 / (9 * terms))


def activation(z: Floats, canonical_z: Floats, replicas: Floats, graph: VoxelGraph) -> Floats:
    """Return each voxel's probability of activation. `replicas`, of shape (voxels, n), are maps of the noise in z."""
    spread, correlation = _null(z, replicas, graph)
    # Both HRFs must agree, since a wrong one can credit a condition with another's response.
    alone = _familywise(np.minimum(canonical_z, z + 0.5) / max(spread - 0.3, 1))
    z, canonical_z = _without_shared(z, canonical_z, replicas)
    table = (1 - _CANONICAL_SHARE) * _ratios(z, spread) + _CANONICAL_SHARE * _ratios(canonical_z, spread)
    # Shared noise can lift a whole map. So no more are expected to respond than the worst replicas leave unexplained.
    chance = np.quantile(np.mean(replicas > 3, axis=0), 0.95)
    beyond = np.mean(z > 3 * spread) - chance
    least, most = np.log(_LEAST_ODDS), np.log(_LEAST_ODDS + 2 * max(beyond, 0))
    # Neighbours that share a voxel's noise are no further witnesses.
    most_pull = _MOST_PULL * (1 - correlation) ** 2
    # Nor are they where the high values are only the tail of a bulk that shared noise may have shifted or widened.
    apart = np.mean(z > _noise_ceiling(z, replicas, spread, correlation)) - chance
    trust = np.clip(2 * apart / beyond - 0.8, 0, 1) if beyond > 0 else 1
    top = min(most + 3, 1.5) + 6 * trust * (1 - correlation) ** 4 + (1 - trust) * min(most + 2.3, 0) / 4
    bias, pull, shares = most, most_pull / 2, _SHARES
    active = _logistic(bias + np.log(shares @ table + 1e-30))
    for _ in range(_STEPS):
        near, total = graph.neighbour_mean(active), shares.astype(np.float32) @ table + 1e-30
        odds = np.minimum(bias + pull * near, top)
        active, expected = _logistic(odds + np.log(total)), _logistic(odds)
        counts = shares * (table @ (active / total)) + _SHARES_WORTH * _SHARES
        shares = counts / counts.sum()
        weights, surprise = expected * (1 - expected), active - expected
        bias = np.clip(bias + np.clip(surprise.sum() / (weights.sum() + 1), -0.5, 0.5), least, min(most, 0))
        pull = float(np.clip(pull + np.clip(surprise @ near / (weights @ near**2 + 1), -1, 1), 0, most_pull))
    return np.maximum(active, alone)


def _familywise(z: Floats) -> Floats:
    """Return one minus Bonferroni's p where that is under 0.05. Such a voxel stands, whatever its neighbours do."""
    tails, high = np.ones(len(z)), z > _LEAST_FAMILYWISE
    tails[high] = [math.erfc(x / math.sqrt(2)) / 2 for x in z[high].tolist()]  # SciPy's is slow to import
    corrected = max(len(z), 1 / _LEAST_ODDS) * tails
    return np.where(corrected < 0.05, 1 - corrected, 0)


def _null(z: Floats, replicas: Floats, graph: VoxelGraph) -> tuple[float, float]:
    """Return the null's spread, above 1 where the map is rougher than its noise, and the neighbours' correlation."""
    first, second = graph.edges[evenly_spaced(len(graph.edges), 5000)].T
    if len(first) == 0:
        return 1.0, 0.0
    expected = np.mean((replicas[first] - replicas[second]) ** 2)
    observed = (np.median(np.abs(z[first] - z[second])) / 0.6745) ** 2
    correlation = np.clip(1 - expected / 2 / max(np.mean(replicas[first] ** 2), 1e-30), 0, 1)
    # What widens the null is rough, and so is not shared.
    variance = 1 + max(observed - 1.2 * expected, 0) / 2
    return float(np.sqrt(variance)), float(correlation / variance)


def _noise_ceiling(z: Floats, replicas: Floats, spread: float, correlation: float) -> float:
    """Return the z three deviations above the map's bulk (Efron 2004), as far as shared noise could have moved it."""
    middle, upper = np.quantile(z, [0.5, 0.8413])
    shared = max(replicas.mean(axis=0).var() - 1.5 / len(z), 0)  # beyond what independent voxels give
    centre = np.clip(middle, 0, 4 * np.sqrt(shared))
    return float(centre + 3 * np.clip(upper - middle, spread, np.sqrt(spread**2 + 3 * correlation)))


def _without_shared(z: Floats, canonical_z: Floats, replicas: Floats) -> Floats:
    """Lower both maps by their blend of the noise's leading patterns, if they are little else.

    A slow fluctuation can match the design by chance, and the HRFs then bend towards it. So the canonical map decides.
    A true response leaves much that the patterns do not explain, or goes farther along them than noise does.
    """
    maps, sample, count = np.array([z, canonical_z]), replicas.astype(float), len(z)
    energies, axes = np.linalg.eigh(sample.T @ sample)
    first = np.flatnonzero(energies > 1e-6 * energies[-1])[::-1][: min(_PATTERNS, count // 50)]
    patterns = sample @ (axes[:, first] / np.sqrt(energies[first]))
    amounts = maps @ patterns
    blends, distance = amounts @ patterns.T, np.linalg.norm((amounts[1] / np.sqrt(energies[first] / len(axes)))[:3])
    unexplained = max(np.sum((canonical_z - blends[1]) ** 2) - count, 0) / max(np.sum(blends[1] ** 2), 1e-30)
    share = np.clip(1 - 1.5 * unexplained, 0, 1) * np.clip(2 * (_FARTHEST - distance), 0, 1)
    return maps - share * np.clip(_CLEAR - canonical_z, 0, 1) * np.maximum(blends, 0)


def _ratios(z: Floats, spread: float) -> Floats:
    """Return each class's likelihood over the null's, with shape (centres, voxels)."""
    x, variances = z / spread, 1 + (_WIDTH * _CENTRES[:, None]) ** 2
    logs = (x**2 - (x - _CENTRES[:, None]) ** 2 / variances - np.log(variances)) / 2
    return (np.exp(np.clip(logs, -30, 30)) * (x > 0)).astype(np.float32)


def _logistic(x: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(x.astype(np.float32) / 2)
