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
from brainform.stats.permutation import Member, PermutationOptions, Significance
from brainform.stats.shape_modes import check_aligned
from brainform.utils.arrays import Array, Bools, Floats
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics


@dataclass(frozen=True, eq=False)
class SpokeDifferences(HasDiagnostics):
    """Each has an entry for each spoke, in the order of `srep.spokes.reshape(-1, 3)`. They are all one family."""

    length: Difference  # mm
    thickness: Difference  # mm: the node's up and down spokes together; NaN for a crest spoke
    direction: Significance
    position: Significance  # of the base
    global_p: float  # of no difference anywhere


@carries_diagnostics
def compare_sreps(
    aligned: Sequence[SRep], groups: Array, covariates: Array | None = None, options: PermutationOptions | None = None
) -> SpokeDifferences:
    """Test every spoke of s-reps from `align_sreps`, and the whole. The other arguments are as in `compare_groups`.

    Raises:
        InputError: the grids differ, a group has fewer than 2 subjects, or the covariates determine the groups.
    """
    check_aligned(aligned)
    model, features = two_groups(groups, covariates, len(aligned)), spoke_features(aligned)
    found, global_p = family_effects([Member(x, model) for x in features.values()], options or PermutationOptions())
    length, thickness = (as_difference(x, y[..., 0], model) for x, y in zip(found[:2], features.values()))
    return SpokeDifferences(length, thickness, found[2], found[3], global_p)


def spoke_features(aligned: Sequence[SRep]) -> dict[str, Floats]:
    """Each is (subjects, spokes, dimensions)."""
    tables = [spoke_table(each) for each in aligned]
    lengths, thickness, spokes, bases = (
        np.array([getattr(table, name) for table in tables]).reshape(len(tables), len(tables[0].line), -1)
        for name in ("lengths_mm", "thickness_mm", "spokes", "bases")
    )
    return {
        "length": lengths,
        "thickness": thickness,
        "direction": in_tangent_planes(spokes / lengths),
        "position": bases,
    }


def spoke_graph(srep: SRep, tested: Bools) -> Graph:
    """Spokes touch their neighbours on the grid, and a spine spoke its copy or, if that is not tested, its place."""
    numbers = np.arange(srep.bases[..., 0].size).reshape(srep.bases.shape[:2])
    twins, width = numbers[twin_lines(srep.lines)], 2 * srep.steps + 3
    kept = np.where(tested[numbers] | (np.arange(width) % (width - 1) > 0), numbers, twins)
    pairs = (kept, np.roll(kept, 1, axis=0)), (kept[:, 1:], kept[:, :-1]), (numbers[:, [0, -1]], twins[:, [0, -1]])
    return Graph(np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs]), np.ones(numbers.size), 1.0)


def in_tangent_planes(directions: Floats) -> Floats:
    """(subjects, spokes, 2): the logarithmic map about each spoke's mean direction, in radians."""
    frames = np.linalg.svd(directions.mean(axis=0)[:, None])[2]
    frames[:, 0] *= np.sign(np.einsum("si,si->s", frames[:, 0], directions.mean(axis=0)))[:, None]
    local = np.einsum("sij,nsj->nsi", frames, directions)
    angles = np.arctan2(np.linalg.norm(local[..., 1:], axis=2), local[..., 0])
    # The offset gives the test a scale by which to tell a direction that varies from rounding.
    return 1 + local[..., 1:] / np.maximum(np.sinc(angles / np.pi), 1e-9)[..., None]
