"""What is tested: groups, a slope or a mean; with covariates, repeated visits or an interaction."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from brainform.stats.design import LEAST_GROUP, Design, design_of, person_means
from brainform.utils.arrays import Array, Bools, Floats, Ints
from brainform.utils.errors import InputError

_LEAST_FLIPPED = 12  # with fewer people, flipping their signs gives too few arrangements


@dataclass(frozen=True, eq=False)
class Model:
    """A linear model of some subjects, from `linear_model`."""

    _tested: Floats  # (n, k)
    _nuisance: Floats  # (n, q), without a constant
    _groups: Ints | None  # from 0
    _persons: Ints | None
    _one_sample: bool = False
    _crossed: bool = False  # an interaction is tested

    def _varies_within(self) -> Bools:
        """For each person, whether what is tested differs between their visits."""
        if self._persons is None:
            return np.zeros(0, bool)
        moves = np.abs(self._tested - person_means(self._tested, self._persons)[self._persons]).sum(axis=1)
        return np.bincount(self._persons, moves) > 1e-9 * np.abs(self._tested).max()


def is_within(model: Model) -> bool:
    """Whether people are compared with themselves. Otherwise each person's visits are averaged."""
    return bool(model._varies_within().any())


def informing_persons(model: Model) -> tuple[int, int]:
    """How many people are compared with themselves, and how many there are."""
    varies = model._varies_within()
    return len(varies) if model._crossed else int(varies.sum()), len(varies)


def subject_count(model: Model) -> int:
    return len(model._tested)


def design_for(model: Model, rows: Bools | None = None) -> Design | None:
    """For the subjects in `rows`. None where the model cannot be tested on them."""
    chosen = np.arange(len(model._tested)) if rows is None else np.flatnonzero(rows)
    within, groups = is_within(model), model._groups
    scheme = "flip" if model._one_sample else "shuffle"
    if within:
        scheme = "flip" if model._crossed or model._varies_within().sum() >= _LEAST_FLIPPED else "shuffle within"
    persons = None if model._persons is None else model._persons[chosen]
    columns = model._tested[chosen], model._nuisance[chosen]
    return design_of(chosen, *columns, None if groups is None else groups[chosen], persons, within, scheme)


def checked_columns(name: str, values: Array | None, count: int) -> Floats:
    values = np.zeros((count, 0)) if values is None else np.asarray(values, float)
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2 or len(values) != count or not np.isfinite(values).all():
        raise InputError(
            f"the {name} are not a finite row for each of {count} subjects", "Leave out those who lack one"
        )
    return values


def numbered(name: str, labels: Array | None, count: int) -> Ints | None:
    if labels is None:
        return None
    labels = np.asarray(labels)
    if labels.shape != (count,) or (labels != labels).any():
        raise InputError(f"the {name} are not one for each of {count} subjects", "Leave out those who lack one")
    return np.unique(labels, return_inverse=True)[1]


def linear_model(
    count: int,
    *,
    groups: Array | None = None,
    slope: Array | None = None,
    covariates: Array | None = None,
    within: Array | None = None,
    interaction: Array | None = None,
) -> Model:
    """A model of `count` subjects that tests their `groups`, the `slope` on a number or, with neither, their mean.

    `groups` are labels, of which the first in sorted order is the reference. `within` names each row's person.
    `covariates` is (count, k), with categories as columns of 0 and 1. With `interaction`, a further covariate, the
    test is of whether the groups' difference or the slope depends on it.

    Raises:
        InputError: the shapes disagree, a group has fewer than 2 subjects, or the model cannot be estimated.
    """
    labels, nuisance = numbered("groups", groups, count), checked_columns("covariates", covariates, count)
    if labels is not None and slope is not None:
        raise InputError("both groups and a slope were given", "Test one, and make the other a covariate")
    one_sample = labels is None and slope is None
    tested = np.ones((count, 1)) if slope is None else checked_columns("slope's numbers", slope, count)
    if labels is not None:
        if len(sizes := np.bincount(labels)) < 2 or sizes.min() < LEAST_GROUP:
            cause = f"the groups have {' and '.join(map(str, sizes)) or 'no'} subjects"
            raise InputError(cause, f"Give two groups or more, with at least {LEAST_GROUP} in each")
        tested = np.eye(len(sizes))[labels, 1:]
    if interaction is not None:
        if one_sample:
            raise InputError("a mean has no interaction", "Test the slope on that covariate")
        other = checked_columns("interaction's values", interaction, count)
        tested, nuisance = (
            (tested[:, :, None] * other[:, None]).reshape(count, -1),
            np.hstack([nuisance, tested, other]),
        )
    model = Model(tested, nuisance, labels, numbered("persons", within, count), one_sample, interaction is not None)
    if design_for(model) is None:
        raise _inestimable(model)
    return model


def _inestimable(model: Model) -> InputError:
    what = "the interaction" if model._crossed else "the number" if model._groups is None else "the groups"
    if model._one_sample:
        return InputError("there are too few subjects for a mean with these covariates", "Add subjects, or drop some")
    if design_for(replace(model, _nuisance=model._nuisance[:, :0], _crossed=False)) is not None:
        cause = f"the covariates determine {what}, or are too many for these subjects"
        return InputError(cause, "Leave some covariates out")
    if is_within(model):
        cause = f"too few people have visits that differ in {what}, for every group to be compared within them"
        return InputError(cause, "Check the persons' column, or choose fewer groups")
    return InputError(
        f"there are too few people, or they do not differ in {what}", "Add subjects, or test another column"
    )


def pairs_of(model: Model) -> dict[tuple[int, int], Model]:
    """For three groups or more: the second of each pair minus the first, with the other groups free."""
    if model._groups is None or model._crossed or (count := model._groups.max() + 1) < 3:
        return {}
    members = np.eye(count)[model._groups]
    return {
        (a, b): replace(model, _tested=members[:, [b]], _nuisance=np.c_[model._nuisance, np.delete(members, [a, b], 1)])
        for a, b in itertools.combinations(range(count), 2)
    }


def least_p(model: Model) -> float:
    """About the least that any number of permutations could give."""
    design = design_for(model)
    if design is None:
        return 1.0
    kinds = np.unique(design.columns.round(9), axis=0, return_inverse=True)[1].ravel()
    if design.scheme == "flip":
        return 2.0 ** (1 - len(np.unique(design.units[np.abs(design.contrast).sum(axis=1) > 1e-9])))
    blocks = design.units if design.scheme == "shuffle within" else np.zeros(len(kinds), int)
    counts = [np.bincount(kinds[blocks == block]) for block in np.unique(blocks)]
    ways = sum(math.lgamma(each.sum() + 1) - sum(math.lgamma(n + 1) for n in each) for each in counts)
    centred = np.sort(design.columns - design.columns.mean(axis=0), axis=0)
    # Where the opposite arrangement exists, it is as extreme.
    return min(math.exp(-ways) * (1 + np.allclose(centred, -centred[::-1])), 1.0)


def checked_groups(groups: Array, count: int) -> Bools:
    groups = np.asarray(groups)
    if groups.shape != (count,) or groups.dtype.kind not in "biuf" or not np.isin(groups, (0, 1)).all():
        raise InputError(
            f"the groups are not one true or false for each of {count} subjects", "Give true for the second group"
        )
    sizes = int((groups == 0).sum()), int(groups.sum())
    if min(sizes) < LEAST_GROUP:
        raise InputError(f"the groups have {sizes[0]} and {sizes[1]} subjects", f"Give at least {LEAST_GROUP} in each")
    return groups.astype(bool)


def two_groups(groups: Array, covariates: Array | None, count: int) -> Model:
    return linear_model(count, groups=checked_groups(groups, count), covariates=covariates)
