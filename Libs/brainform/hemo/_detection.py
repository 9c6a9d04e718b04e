"""Whether a parcel responds at all, and the HRF of the dictionary that it starts from."""

from __future__ import annotations

import numpy as np

from brainform._arrays import Floats, Ints
from brainform.hemo._evidence import LevelClass, log_evidence
from brainform.hemo._model import Sums

# From a weak response in many voxels to a strong one in a few: the share of voxels that respond, and the
# variance of their levels in squared standard errors (Zellner's g).
_ALTERNATIVES = ((0.9, 1.0), (0.3, 5.0), (0.03, 20.0))


def weigh_response(sums: Sums, labels: Ints, freedom: int, shapes: Floats) -> tuple[Floats, Floats]:
    """Each parcel's log Bayes factor for a response against none, and its posterior mean of `shapes`.

    The priors are fixed, and the noise is that of no response, so nothing is fitted that could flatter noise.
    """
    from scipy.sparse import csr_matrix
    from scipy.special import logsumexp, softmax

    grams, conditions = sums.grams_for(shapes), sums.scores.shape[1]
    steadied = grams + 1e-6 * np.einsum("ghmm->gh", grams)[..., None, None] * np.eye(conditions)
    root = np.linalg.cholesky(np.linalg.inv(steadied))
    members = csr_matrix((np.ones(len(labels)), (labels, np.arange(len(labels)))))
    zero, logs = np.zeros(conditions), []
    for share, g in _ALTERNATIVES:
        classes = LevelClass(1 - share, zero, np.diag(zero)), LevelClass(share, zero, np.sqrt(g) * root)
        logs.append(members @ log_evidence(sums, sums.energies / freedom, shapes, grams, classes))
    by_shape = logsumexp(logs, axis=0) - np.log(len(logs))
    return logsumexp(by_shape, axis=1) - np.log(shapes.shape[1]), softmax(by_shape, axis=1) @ shapes.T
