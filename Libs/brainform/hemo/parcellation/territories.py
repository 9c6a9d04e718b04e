"""Parcels from the table of evidence: merge neighbours that share an HRF, let the borders move, and repeat."""

from __future__ import annotations

import math

import numpy as np

from brainform import _kernels
from brainform.hemo.graph import VoxelGraph
from brainform.utils.arrays import Floats, Ints
from brainform.utils.runtime import runtime

# Priors, in nats. Single voxels say little, so the first merges lean hardest on compactness and even sizes.
_FIRST_FACE_REWARD, _FIRST_SIZE_COST = 0.3, 1.0
_FACE_REWARD, _SIZE_COST = 0.1, 0.05
_SLICE_COUPLING, _VOLUME_COUPLING, _MESH_COUPLING = 0.9, 1.15, 0.6
_EVENNESS = 0.2  # as a share of the Potts cost of an average parcel's border
_BORDER_TRUST = 0.8  # the weight of a voxel's evidence against these priors
# Moved borders have been fitted to the noise, which makes any two parcels look different by a few nats.
_DISTINCT = 7.0
# While parcels are counted, no voxel may say more than this. A stronger one would tell apart two HRFs of the
# dictionary that only lie either side of the true one.
_MOST_PER_VOXEL = 15.0

_STAGES = (4, 2, 1.4)  # times the number of parcels
_FIRST_SIZE = 25  # voxels, when the number of parcels is open
_VISITS, _CHAINS = 1_200_000, 4  # voxel visits for each chain of the last sampling


def find_territories(evidence: Floats, graph: VoxelGraph, count: int | None, redundancy: float, seed: int) -> Ints:
    """Return labels from 0. With no `count`, merging stops where every two parcels that touch have distinct HRFs.

    Where noise is smooth, `redundancy` voxels tell as much as one, in a region that is much larger than that. A border
    depends on a thin layer of voxels, which is given the square root. Parcels are counted with the cube root, since a
    parcel too many costs little, while two HRFs in one parcel give a wrong peak.
    """
    sweeps = int(np.clip(_VISITS // graph.count, 24, 1000))
    coupling = float(np.interp(graph.dimensions, [2, 2.8], [_SLICE_COUPLING, _VOLUME_COUPLING]))
    coupling = coupling if graph.surface is None else _MESH_COUPLING
    root = math.sqrt(redundancy)
    evidence, discount = _BORDER_TRUST * evidence / root, _BORDER_TRUST * redundancy ** (1 / 3) / root

    def merge(table: Floats, labels: Ints, count: int) -> Ints:
        first = labels.max() + 1 == graph.count
        prior = (_FIRST_FACE_REWARD, _FIRST_SIZE_COST) if first else (_FACE_REWARD, _SIZE_COST)
        return _kernels.hemo.merge_shared_hrf(table, graph.edges, labels, max(count, 1), *prior, math.inf, runtime())

    def merge_alike(table: Floats, labels: Ints, count: int) -> Ints:
        prior = (_FACE_REWARD / root, 0.0, _DISTINCT)
        return _kernels.hemo.merge_shared_hrf(table / discount, graph.edges, labels, max(count, 1), *prior, runtime())

    def relabel(table: Floats, labels: Ints, chains: int = 2, sweeps: int = max(sweeps // 12, 8)) -> Ints:
        border = 2 * np.count_nonzero(np.diff(labels[graph.edges])) / (labels.max() + 1)
        evenness = _EVENNESS * coupling * border
        return _kernels.hemo.relabel(table, graph.edges, labels, coupling, evenness, chains, sweeps, seed, runtime())

    labels: Ints = np.arange(graph.count)
    if count is None:
        tempered = evidence * (_MOST_PER_VOXEL / np.maximum(np.ptp(evidence, axis=1, keepdims=True), _MOST_PER_VOXEL))
        labels, count = merge(tempered, labels, graph.count // _FIRST_SIZE), graph.count + 1
        while labels.max() + 1 < count:
            count = int(labels.max()) + 1
            labels = merge_alike(tempered, relabel(tempered, labels), count * 2 // 3)
    else:
        for factor in _STAGES:
            if factor * count <= graph.count / 4:
                labels = relabel(evidence, merge(evidence, labels, math.ceil(factor * count)))
        labels = merge(evidence, labels, count)
    labels = relabel(evidence, labels, _CHAINS, sweeps)
    first_voxels = np.unique(labels, return_index=True)[1]
    return np.argsort(np.argsort(first_voxels)).astype(np.int32)[labels]
