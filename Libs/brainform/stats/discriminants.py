"""Linear rules that tell two groups apart, for many labellings of the same subjects at once."""

from __future__ import annotations

import numpy as np

from brainform.utils.arrays import Bools, Floats

_PENALTY, _ITERATIONS = 100.0, 300  # the first is Marron's, for subjects that lie about 1 apart


def _balanced(labels: Bools) -> Floats:
    """Weights that give each group a half."""
    sizes = np.where(labels, labels.sum(axis=0), (~labels).sum(axis=0))
    return 0.5 / sizes


def distance_weighted(points: Floats, labels: Bools) -> tuple[Floats, Floats]:
    """Marron, Todd and Ahn's (2007) directions, (features, labellings), and intercepts, for centred points.

    It minimises the mean of 1 / margin, continued as a line below 1 / sqrt(penalty), over directions of at most unit
    length, by accelerated projected gradients.
    """
    from scipy.spatial.distance import pdist

    apart = float(np.median(pdist(points[:: 1 + len(points) // 500]))) or 1.0
    reach = np.linalg.norm(points, 2) / apart / np.sqrt(len(points))
    model = np.column_stack([points / apart, np.full(len(points), reach or 1.0)]).astype(np.float32)
    signs, weights = np.where(labels, 1, -1).astype(np.float32), _balanced(labels).astype(np.float32)
    step = 1 / (2 * _PENALTY**1.5 * np.linalg.norm(model, 2) ** 2 * weights.max())
    pulls, knee = (step * signs * weights).astype(np.float32), np.float32(_PENALTY**-0.5)
    rule = ahead = np.zeros((model.shape[1], labels.shape[1]), np.float32)
    for k in range(_ITERATIONS):
        moved = ahead + model.T @ (pulls / np.maximum(signs * (model @ ahead), knee) ** 2)
        moved[:-1] /= np.maximum(np.linalg.norm(moved[:-1], axis=0), 1)
        rule, ahead = moved, moved + np.float32(k / (k + 3)) * (moved - rule)
    return rule[:-1] / apart, rule[-1] * model[0, -1]


def ridge(points: Floats, labels: Bools) -> tuple[Floats, Floats]:
    """Least squares on balanced targets, with the penalty that is best when one subject is left out in turn."""
    from sklearn.linear_model import RidgeCV

    size = float((points**2).sum()) or 1.0
    found = RidgeCV(alphas=size * np.logspace(-4, 1, 11), alpha_per_target=True)
    found.fit(points, np.where(labels, 1, -1) * _balanced(labels) * len(points))
    directions = np.reshape(found.coef_, (labels.shape[1], -1)).T
    return directions, -(_balanced(labels) * (points @ directions)).sum(axis=0)
