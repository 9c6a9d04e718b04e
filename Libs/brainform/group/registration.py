"""Registering the subjects' spheres to a template or to their own mean. One that fails is never used."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from brainform.group.consistency import refuse_mixture
from brainform.group.sphere_store import digest_of, stored_or_made
from brainform.group.spheres import Spheres
from brainform.group.subjects import SubjectResults
from brainform.io.subjects.template import find_template, read_template
from brainform.io.surfaces.maps import read_checked_sphere
from brainform.mesh.spheres import directions
from brainform.mesh.surface import Surface
from brainform.morph.overlap import interpolation
from brainform.morph.registration.alignment import Registration, align
from brainform.morph.registration.average import align_to_their_mean, warp_of
from brainform.morph.registration.folding import Folding, grid, standardised, template_folding
from brainform.morph.registration.rotation import Matcher
from brainform.morph.registration.template_side import best_matching_side
from brainform.utils.arrays import Array, Floats
from brainform.utils.diagnostics import Diagnostic, allow, collect_diagnostics, emit
from brainform.utils.errors import InputError, error_context
from brainform.utils.hemisphere import Hemisphere
from brainform.utils.parallel import parallel_map
from brainform.utils.text import format_list

_POOR_CORRELATION, _POOR_SHARE_OF_MEDIAN = 0.28, 0.6  # of the folds, after the rotation
_CANDIDATES = 3  # the first subjects, which choose the one to start from, or the side of a template
POORLY_MATCHED = "its folds match the template's too poorly to be registered"

# A warp is the grid of `morph.registration`, moved from where it lies on a subject's sphere to the common coordinates.
Warps = dict[str, Surface]


def template_side(spheres: Spheres, folder: Path) -> Hemisphere:
    """Return the subjects' hemisphere or, if no file states it, the template's that most of the first few match."""
    if spheres.side:
        return spheres.side
    with error_context(folder):
        fixed = {Hemisphere(side): template_folding(read_template(folder, side)) for side in find_template(folder)}
    foldings = spheres.sample.read_each("Reading the subjects", spheres.folding, spheres.subjects[:_CANDIDATES])
    votes = [best_matching_side(folding, fixed) for folding in foldings.values()]
    return max(fixed, key=votes.count)


def warps_to_template(spheres: Spheres, subjects: Sequence[SubjectResults], folder: Path, side: Hemisphere) -> Warps:
    """Register these subjects to one hemisphere of a template."""
    with error_context(folder):
        fixed = template_folding(read_template(folder, side))

    def register(subject: SubjectResults) -> dict[str, Array]:
        moving = spheres.folding(subject)
        digest = digest_of([*vars(moving).values(), *vars(fixed).values()])
        store = spheres.store(subject, "to-template")
        return stored_or_made(store, digest, lambda: _as_arrays(_register(subject.id, moving, fixed)))

    found = spheres.sample.read_each("Registering", register, subjects)
    return _checked(spheres, found, [name for name, arrays in found.items() if arrays["is_mirrored"]])


def warps_to_their_mean(spheres: Spheres, rounds: int) -> Warps:
    """Register the subjects to one of them or start from the batch's registration, and then `rounds` to their mean."""

    def read(subject: SubjectResults) -> tuple[Folding, Registration | None]:
        path = spheres.registered_path(subject)
        return spheres.folding(subject), warp_of(spheres.sphere(subject), read_checked_sphere(path)) if path else None

    subjects = spheres.sample.read_each("Reading the subjects", read, spheres.having)
    foldings = {name: folding for name, (folding, _) in subjects.items()}
    if len(foldings) < 2:
        raise InputError("only one subject has the maps, so there is no mean to register to", "Give a `template`")
    earlier = [registration for _, registration in subjects.values() if registration]

    def register() -> dict[str, Array]:
        first = earlier if len(earlier) == len(foldings) and rounds else _to_a_typical_subject(foldings)
        results = align_to_their_mean(list(foldings.values()), first, rounds)
        each = list(map(_as_arrays, results))
        stacked = {key: np.array([arrays[key] for arrays in each]) for key in each[0]}
        return {**stacked, "correlation": _correlations_with_the_others(list(foldings.values()), results)}

    features = [part for name, folding in foldings.items() for part in (name, *vars(folding).values())]
    digest = digest_of([*features, *(registration.sphere.vertices for registration in earlier)])
    stacked = stored_or_made(spheres.store(None, f"to-mean-{rounds}"), digest, register)
    found = {name: {key: values[k] for key, values in stacked.items()} for k, name in enumerate(foldings)}
    is_mirrored = stacked["is_mirrored"]
    is_rarer = is_mirrored if 2 * is_mirrored.sum() <= len(found) else ~is_mirrored
    return _checked(spheres, found, [name for name, is_odd in zip(found, is_rarer) if is_odd])


def _to_a_typical_subject(foldings: Mapping[str, Folding]) -> list[Registration]:
    """Register everyone to the one of the first few subjects whose folds are most like the others'."""
    first = list(foldings.values())[:_CANDIDATES]

    def likeness(fixed: Folding) -> float:
        matcher = Matcher(fixed.feature)
        return sum(matcher.best(other.feature)[0] for other in first if other is not fixed)

    typical = max(first, key=likeness) if len(first) > 2 else first[0]
    return parallel_map("Registering", [partial(_register, *each, typical) for each in foldings.items()])


def _correlations_with_the_others(foldings: Sequence[Folding], results: Sequence[Registration]) -> Floats:
    """Return how well each subject's folds, once rotated, match the mean of the others' registered folds.

    A mean that held the subject's own would flatter it, and most of all in a small cohort.
    """
    points = grid().vertices
    warped = [
        interpolation(directions(result.sphere), points) @ standardised(folding.feature)
        for folding, result in zip(foldings, results)
    ]
    total = np.sum(warped, axis=0)
    others = (interpolation(grid(), points @ result.rotation.T) @ (total - own) for result, own in zip(results, warped))
    return np.array([np.corrcoef(folding.feature, rest)[0, 1] for folding, rest in zip(foldings, others)])


def _register(name: str, moving: Folding, fixed: Folding) -> Registration:
    """Register one subject, whom the diagnostics then name. A mirror image is reflected, and refused by `_checked`."""
    with allow("hemisphere-mismatch"), collect_diagnostics() as diagnostics:
        result = align(grid(), moving, fixed)
    told = [each for each in diagnostics if each.code != "hemisphere-mismatch"]
    emit(*(Diagnostic(each.code, each.severity, f"{name}: {each.message}", (name,)) for each in told))
    return result


def _as_arrays(result: Registration) -> dict[str, Array]:
    return {
        "vertices": result.sphere.vertices,
        "correlation": np.array(result.rigid_correlation),
        "is_mirrored": np.array(np.linalg.det(result.rotation) < 0),
    }


def _checked(spheres: Spheres, found: Mapping[str, Mapping[str, Array]], mirrored: Sequence[str]) -> Warps:
    """Return the warps, after refusing those of the other hemisphere and leaving out those that failed."""
    if mirrored:
        cause = f"the {spheres.prefix}folds of {format_list(mirrored)} are those of the other hemisphere"
        refuse_mixture("mixed-sides", cause, "Give their other side, or give `exclude`", mirrored, spheres.sample)
    correlations = {name: float(arrays["correlation"]) for name, arrays in found.items()}
    least = max(_POOR_CORRELATION, _POOR_SHARE_OF_MEDIAN * float(np.median([*correlations.values()] or [0])))
    spheres.sample.leave_out_poor([name for name, r in correlations.items() if r < least], POORLY_MATCHED)
    return {name: Surface(arrays["vertices"], grid().faces) for name, arrays in found.items()}
