"""Where, and whether, two groups of s-reps differ."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from brainform.shared import Array, Floats
from brainform.srep import SRep
from brainform.srep.shared import spoke_table
from brainform.stats._design import checked_model
from brainform.stats._difference import Difference, with_effects
from brainform.stats._permutation import PermutationOptions, Significance, permute
from brainform.stats._shape_space import check_aligned


@dataclass(frozen=True, eq=False)
class SpokeDifferences:
    """Each has an entry for each spoke, in the order of `srep.spokes.reshape(-1, 3)`. They are all one family."""

    length: Difference  # mm
    thickness: Difference  # mm: the node's up and down spokes together; NaN for a crest spoke
    direction: Significance
    position: Significance  # of the base
    global_p: float  # of no difference anywhere


def compare_sreps(
    aligned: Sequence[SRep], groups: Array, covariates: Array | None = None, options: PermutationOptions | None = None
) -> SpokeDifferences:
    """Test every spoke of s-reps from `align_sreps`, and the whole. The other arguments are as in `compare_groups`.

    Raises:
        InputError: the grids differ, a group has fewer than 2 subjects, or the covariates determine the groups.
    """
    check_aligned(aligned)
    model = checked_model(groups, covariates, len(aligned))
    tables = [spoke_table(each) for each in aligned]
    lengths, thickness, spokes, bases = (
        np.array([getattr(table, name) for table in tables])
        for name in ("lengths_mm", "thickness_mm", "spokes", "bases")
    )
    family = [lengths[..., None], thickness[..., None], _in_tangent_planes(spokes / lengths[..., None]), bases]
    found, global_p = permute(family, *model, options or PermutationOptions())
    sizes = with_effects(found[0], lengths, *model), with_effects(found[1], thickness, *model)
    return SpokeDifferences(*sizes, found[2], found[3], global_p)


def _in_tangent_planes(directions: Floats) -> Floats:
    """(subjects, spokes, 2): the logarithmic map about each spoke's mean direction, in radians."""
    frames = np.linalg.svd(directions.mean(axis=0)[:, None])[2]
    frames[:, 0] *= np.sign(np.einsum("si,si->s", frames[:, 0], directions.mean(axis=0)))[:, None]
    local = np.einsum("sij,nsj->nsi", frames, directions)
    angles = np.arctan2(np.linalg.norm(local[..., 1:], axis=2), local[..., 0])
    # The offset gives the test a scale by which to tell a direction that varies from rounding.
    return 1 + local[..., 1:] / np.maximum(np.sinc(angles / np.pi), 1e-9)[..., None]
