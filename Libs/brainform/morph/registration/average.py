"""A group's own mean folding, found by registering each subject to it in several rounds."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from brainform.mesh.pose import best_rotation
from brainform.mesh.spheres import directions, unit
from brainform.mesh.surface import Surface
from brainform.morph.overlap import interpolation
from brainform.morph.registration.alignment import Registration, align
from brainform.morph.registration.folding import Folding, grid, standardised, weights_by_variance
from brainform.utils.arrays import Floats
from brainform.utils.parallel import parallel_map


def align_to_their_mean(foldings: Sequence[Folding], first: Sequence[Registration], rounds: int) -> list[Registration]:
    """Register each subject to the group's mean, and update the mean, in each round.

    Each registration is of the grid, as it lies on that subject's sphere. `first` gives the first mean.
    """
    registrations = list(first)
    for number in range(rounds):
        mean = _mean_folding(foldings, [registration.sphere for registration in registrations])
        calls = [
            partial(align, grid(), folding, mean, rotation=registration.rotation)
            for folding, registration in zip(foldings, registrations)
        ]
        registrations = parallel_map(f"Registering to the mean, round {number + 1}", calls)
    return registrations


def _mean_folding(foldings: Sequence[Folding], warps: Sequence[Surface]) -> Folding:
    """Average the subjects' foldings in the common coordinates, with weights that fall with their variance."""
    features, normals = [], list[Floats]()
    for folding, warp in zip(foldings, warps):
        carry = interpolation(directions(warp), grid().vertices)
        features.append(carry @ standardised(folding.feature))
        if folding.normals is not None:
            carried = carry @ folding.normals
            normals.append(carried @ best_rotation(carried.T @ normals[0]) if normals else carried)
    mean_normals = np.mean(normals, axis=0) if len(normals) == len(features) else None
    return Folding(np.mean(features, axis=0), mean_normals, weights_by_variance(np.var(features, axis=0)))


def warp_of(sphere: Surface, registered: Surface) -> Registration:
    """Express a sphere's existing registration as a registration of the grid."""
    points = unit(interpolation(directions(sphere), grid().vertices) @ directions(registered).vertices)
    return Registration(Surface(points, grid().faces), best_rotation(grid().vertices.T @ points).T, np.nan, np.nan)


def pulled_back(target: Surface, warp: Surface) -> Surface:
    """Move a mesh from the common coordinates to the sphere of the subject whose `warp` of the grid is given."""
    return Surface(unit(interpolation(directions(warp), directions(target).vertices) @ grid().vertices), target.faces)
