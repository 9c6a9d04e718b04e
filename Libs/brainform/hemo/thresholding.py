"""Thresholding maps at a Bayesian false-discovery rate, and finding their connected clusters."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from brainform.hemo.graph import VoxelGraph
from brainform.mesh.surface import Surface
from brainform.mesh.topology import components
from brainform.utils.arrays import Bools, Floats, Ints
from brainform.utils.options import Options, option


@dataclass(frozen=True)
class ThresholdOptions(Options):
    """The options for thresholding maps of posterior probabilities."""

    fdr: float = option(0.05, "the false-discovery rate of each thresholded map", low=1e-6, high=0.5)


@dataclass(frozen=True, eq=False)
class Clusters:
    """The connected clusters of a thresholded map, from the largest to the smallest."""

    mask: Bools  # the voxels that pass
    min_probability: float  # NaN if none does
    sizes: Ints
    peaks: Ints  # as indices into a flattened map


@dataclass(frozen=True, eq=False)
class Effect:
    """The maps and clusters of one condition or contrast."""

    name: str
    kind: str  # condition or contrast
    means: Floats  # a map, with a last axis for a contrast of several rows
    errors: Floats
    probabilities: Floats  # of an effect of the likelier sign
    clusters: Clusters

    @property
    def has_rows(self) -> bool:
        """Whether this is a contrast of several rows."""
        return self.means.ndim > self.probabilities.ndim

    def thresholded(self) -> Floats:
        """Return the means, with NaN outside the clusters."""
        return np.where(self.clusters.mask.T, self.means.T, np.nan).T

    def strongest_row(self) -> tuple[Floats, Floats]:
        """Return the mean and the error, at each voxel, of the row that is farthest from zero."""
        if not self.has_rows:
            return self.means, self.errors
        row = np.abs(self.means).argmax(axis=-1)[..., None]
        return np.take_along_axis(self.means, row, -1)[..., 0], np.take_along_axis(self.errors, row, -1)[..., 0]


def discoveries(probabilities: Floats, rate: float) -> Bools:
    """Return the largest set of voxels whose expected share of false ones is at most `rate` (Newton et al. 2004).

    Many sure voxels would leave room for any others, so each must also be more likely than not.
    """
    values, counts = np.unique(probabilities[probabilities > 0.5].astype(float), return_counts=True)
    rates = np.cumsum(((1 - values) * counts)[::-1]) / np.cumsum(counts[::-1])
    return probabilities >= values[::-1][rates <= rate].min(initial=np.inf)


def find_clusters(
    probabilities: Floats, strengths: Floats, rate: float, surface: Surface | None, negative: Bools | None = None
) -> Clusters:
    """Threshold a map and find its connected clusters. A cluster's peak has the greatest of `strengths`.

    Voxels that are `negative` never share a cluster with the others.
    """
    passed = discoveries(probabilities, rate)
    if not passed.any():
        return Clusters(passed, np.nan, np.zeros(0, int), np.zeros(0, int))
    graph = VoxelGraph(passed, surface)
    edges = graph.edges
    if negative is not None:
        signs = negative[passed][edges]
        edges = edges[signs[:, 0] == signs[:, 1]]
    order = np.argsort(-strengths[passed], kind="stable")
    _, first, sizes = np.unique(components(edges, graph.count)[order], return_index=True, return_counts=True)
    ranks = np.lexsort((first, -sizes))
    peaks = np.flatnonzero(passed)[order[first[ranks]]]
    return Clusters(passed, float(probabilities[passed].min()), sizes[ranks], peaks)
