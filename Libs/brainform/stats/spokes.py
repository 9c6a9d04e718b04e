"""Where, and whether, two groups of s-reps differ."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brainform.srep.representation import SRep, twin_lines
from brainform.srep.spoke_table import spoke_table
from brainform.stats.clusters import Graph
from brainform.stats.difference import Difference, as_difference
from brainform.stats.effects import family_effects
from brainform.stats.model import two_groups
from brainform.stats.permutation import FeatureSet, PermutationOptions, Significance
from brainform.stats.shape_modes import check_aligned
from brainform.utils.arrays import Array, Bools, Floats
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics


@dataclass(frozen=True, eq=False)
class SpokeDifferences(HasDiagnostics):
    """Two groups' differences at each spoke, all corrected as one family.

    Every array has an entry for each spoke, in the order of ``srep.spokes.reshape(-1, 3)``.

    Attributes
    ----------
    length : Difference
        The difference in the spoke's length, in mm.
    thickness : Difference
        The difference in the node's up and down spokes together, in mm. It is NaN for a crest spoke.
    direction : Significance
        The test of the spoke's direction.
    position : Significance
        The test of the position of its base.
    global_p : float
        The p-value of no difference anywhere.
    """

    length: Difference
    thickness: Difference
    direction: Significance
    position: Significance
    global_p: float


@carries_diagnostics
def compare_sreps(
    aligned: Sequence[SRep], groups: Array, covariates: Array | None = None, options: PermutationOptions | None = None
) -> SpokeDifferences:
    """Compare two groups of s-reps at every spoke, and as a whole.

    Parameters
    ----------
    aligned : sequence of SRep
        The subjects' s-reps, from `align_sreps`.
    groups : ndarray of bool, shape (n_subjects,)
        True for the second group.
    covariates : ndarray, shape (n_subjects, k), optional
        Variables to adjust for, with categories as columns of 0 and 1.
    options : PermutationOptions, optional
        The number of permutations, and their seed.

    Returns
    -------
    SpokeDifferences
        The tests of length, thickness, direction and position, and one p-value for them all.

    Raises
    ------
    InputError
        If the grids differ, a group has fewer than 2 subjects, or the covariates determine the groups.
    """
    check_aligned(aligned)
    model, features = two_groups(groups, covariates, len(aligned)), spoke_features(aligned)
    family = [FeatureSet(values, model) for values in features.values()]
    (length, thickness, direction, position), global_p = family_effects(family, options or PermutationOptions())
    return SpokeDifferences(
        length=as_difference(length, features["length"][..., 0], model),
        thickness=as_difference(thickness, features["thickness"][..., 0], model),
        direction=direction,
        position=position,
        global_p=global_p,
    )


def spoke_features(aligned: Sequence[SRep]) -> dict[str, Floats]:
    """Return each kind of feature by name, as (subjects, spokes, dimensions)."""
    tables = [spoke_table(srep) for srep in aligned]
    lengths = np.array([table.lengths_mm for table in tables])[..., None]
    return {
        "length": lengths,
        "thickness": np.array([table.thickness_mm for table in tables])[..., None],
        "direction": in_tangent_planes(np.array([table.spokes for table in tables]) / lengths),
        "position": np.array([table.bases for table in tables]),
    }


def spoke_graph(srep: SRep, tested: Bools) -> Graph:
    """Return the graph in which spokes touch their neighbours. An untested copy of a spine spoke is its twin."""
    numbers = np.arange(srep.bases[..., 0].size).reshape(srep.bases.shape[:2])
    twins, width = numbers[twin_lines(srep.lines)], 2 * srep.steps + 3
    kept = np.where(tested[numbers] | (np.arange(width) % (width - 1) > 0), numbers, twins)
    pairs = (kept, np.roll(kept, 1, axis=0)), (kept[:, 1:], kept[:, :-1]), (numbers[:, [0, -1]], twins[:, [0, -1]])
    return Graph(np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs]), np.ones(numbers.size), 1.0)


def in_tangent_planes(directions: Floats) -> Floats:
    """Return the logarithmic map about each spoke's mean direction, as (subjects, spokes, 2) radians plus 1."""
    frames = np.linalg.svd(directions.mean(axis=0)[:, None])[2]
    frames[:, 0] *= np.sign(np.einsum("si,si->s", frames[:, 0], directions.mean(axis=0)))[:, None]
    local = np.einsum("sij,nsj->nsi", frames, directions)
    angles = np.arctan2(np.linalg.norm(local[..., 1:], axis=2), local[..., 0])
    # The offset gives the test a scale by which to tell a direction that varies from rounding.
    return 1 + local[..., 1:] / np.maximum(np.sinc(angles / np.pi), 1e-9)[..., None]
