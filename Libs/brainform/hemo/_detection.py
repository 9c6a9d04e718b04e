"""Whether a parcel responds at all, and the HRF of the dictionary that it starts from."""

from __future__ import annotations

import numpy as np

from brainform.hemo._evidence import LevelClass, log_evidence
from brainform.hemo._model import Sums
from brainform.shared import Floats, Ints

# From a weak response in many voxels to a strong one in a few: the share of voxels that respond, and the
# variance of their levels in squared standard errors (Zellner's g).
_ALTERNATIVES = ((0.9, 1.0), (0.3, 5.0), (0.03, 20.0))


def weigh_response(sums: Sums, labels: Ints, freedom: int, shapes: Floats) -> tuple[Floats, Floats]:
    """Each parcel's log Bayes factor for a response against none, and its posterior mean of `shapes`.

    The priors are fixed, and the noise is that of no response, so nothing is fitted that could flatter noise.
    """
    grams, conditions = sums.grams_for(shapes), sums.scores.shape[1]
    steadied = grams + 1e-6 * np.einsum("ghmm->gh", grams)[..., None, None] * np.eye(conditions)
    root = np.linalg.cholesky(np.linalg.inv(steadied))
    zero, logs = np.zeros(conditions), []
    for share, g in _ALTERNATIVES:
        classes = LevelClass(1 - share, zero, np.diag(zero)), LevelClass(share, zero, np.sqrt(g) * root)
        table = log_evidence(sums, sums.energies / freedom, shapes, grams, classes)
        logs.append([np.bincount(labels, column) for column in table.T])
    by_shape = np.logaddexp.reduce(logs) - np.log(len(logs))
    total = np.logaddexp.reduce(by_shape)
    return total - np.log(shapes.shape[1]), (shapes @ np.exp(by_shape - total)).T
