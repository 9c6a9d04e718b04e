"""Linear rules that tell two groups apart, for many labellings of the same subjects at once."""

from __future__ import annotations

import numpy as np

from brainform.utils.arrays import Bools, Floats

_PENALTY, _ITERATIONS = 100.0, 300  # the first is Marron's, for subjects that lie about 1 apart


def _balanced(labels: Bools) -> Floats:
    """Return weights that sum to a half in each group."""
    sizes = np.where(labels, labels.sum(axis=0), (~labels).sum(axis=0))
    return 0.5 / sizes


def _spectral_norm(matrix: Floats) -> float:
    return float(np.sqrt(np.linalg.eigvalsh(matrix.T @ matrix)[-1]))


def distance_weighted(points: Floats, labels: Bools) -> tuple[Floats, Floats]:
    """Fit distance-weighted discrimination (Marron, Todd and Ahn, 2007) to centred points.

    It minimises the mean of 1 / margin, continued as a line below 1 / sqrt(penalty), over directions of at most unit
    length, by accelerated projected gradients. It returns the directions, (features, labellings), and the intercepts.
    """
    from scipy.spatial.distance import pdist

    median_distance = float(np.median(pdist(points[:: 1 + len(points) // 500]))) or 1.0
    reach = _spectral_norm(points) / median_distance / np.sqrt(len(points))
    model = np.column_stack([points / median_distance, np.full(len(points), reach or 1.0)]).astype(np.float32)
    signs, weights = np.where(labels, 1, -1).astype(np.float32), _balanced(labels).astype(np.float32)
    step = 1 / (2 * _PENALTY**1.5 * _spectral_norm(model) ** 2 * weights.max())
    pulls, knee = (step * signs * weights).astype(np.float32), np.float32(_PENALTY**-0.5)
    rule = ahead = np.zeros((model.shape[1], labels.shape[1]), np.float32)
    for k in range(_ITERATIONS):
        moved = ahead + model.T @ (pulls / np.maximum(signs * (model @ ahead), knee) ** 2)
        moved[:-1] /= np.maximum(np.linalg.norm(moved[:-1], axis=0), 1)
        rule, ahead = moved, moved + np.float32(k / (k + 3)) * (moved - rule)
    return rule[:-1] / median_distance, rule[-1] * model[0, -1]


def ridge(points: Floats, labels: Bools) -> tuple[Floats, Floats]:
    """Fit ridge regression to balanced targets, with the penalty chosen by leave-one-out cross-validation."""
    from sklearn.linear_model import RidgeCV

    size = float((points**2).sum()) or 1.0
    regression = RidgeCV(alphas=size * np.logspace(-7, 1, 13), alpha_per_target=True)
    regression.fit(points, np.where(labels, 1, -1) * _balanced(labels) * len(points))
    directions = np.reshape(regression.coef_, (labels.shape[1], -1)).T
    # The groups' midpoint would be overfitted, differently in each fold, so scores are taken from the centre.
    return directions, np.zeros(labels.shape[1])
