"""What passes a Bayesian false-discovery rate, and its connected clusters."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.hemo.space import Space
from brainform.mesh.surface import Surface
from brainform.utils.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Clusters:
    """From the largest to the smallest."""

    found: Bools  # a map
    least: float  # the lowest probability in it; NaN if it is empty
    sizes: Ints
    peaks: Ints  # as indices into a flattened map


def discoveries(probabilities: Floats, rate: float) -> Bools:
    """The largest set whose expected share of false ones is at most `rate` (Newton et al. 2004).

    Many sure voxels would leave room for any others, so each must also be more likely than not.
    """
    values, counts = np.unique(probabilities[probabilities > 0.5].astype(float), return_counts=True)
    rates = np.cumsum(((1 - values) * counts)[::-1]) / np.cumsum(counts[::-1])
    return probabilities >= values[::-1][rates <= rate].min(initial=np.inf)


def find_clusters(probabilities: Floats, strengths: Floats, rate: float, surface: Surface | None) -> Clusters:
    """A cluster is connected as a parcel is, and its peak has the greatest of `strengths`."""
    found = discoveries(probabilities, rate)
    if not found.any():
        return Clusters(found, np.nan, np.zeros(0, int), np.zeros(0, int))
    pieces, order = Space(found, surface).pieces(), np.argsort(-strengths[found], kind="stable")
    _, first, sizes = np.unique(pieces[order], return_index=True, return_counts=True)
    ranks = np.lexsort((first, -sizes))
    return Clusters(found, float(probabilities[found].min()), sizes[ranks], np.flatnonzero(found)[order[first[ranks]]])
