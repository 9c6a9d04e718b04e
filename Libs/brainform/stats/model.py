"""What is tested: groups, a slope or a mean; with covariates, repeated visits or an interaction."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from brainform.stats.design import LEAST_GROUP, DesignMatrices, design_of, person_means
from brainform.utils.arrays import Array, Bools, Floats, Ints
from brainform.utils.errors import InputError

_LEAST_FLIPPED = 12  # with fewer people, flipping their signs gives too few arrangements


@dataclass(frozen=True, eq=False)
class Model:
    """A linear model of some subjects, which `linear_model` makes and `permutation_test` takes."""

    _tested: Floats  # (n, k)
    _nuisance: Floats  # (n, q), without a constant
    _groups: Ints | None  # from 0
    _persons: Ints | None
    _one_sample: bool = False
    _crossed: bool = False  # an interaction is tested

    def _varies_within(self) -> Bools:
        """Return, for each person, whether what is tested differs between their visits."""
        if self._persons is None:
            return np.zeros(0, bool)
        moves = np.abs(self._tested - person_means(self._tested, self._persons)[self._persons]).sum(axis=1)
        return np.bincount(self._persons, moves) > 1e-9 * np.abs(self._tested).max()


def is_within(model: Model) -> bool:
    """Return whether people are compared with themselves. Otherwise each person's visits are averaged."""
    return bool(model._varies_within().any())


def within_person_counts(model: Model) -> tuple[int, int]:
    """Return how many people are compared with themselves, and how many there are."""
    varies = model._varies_within()
    return len(varies) if model._crossed else int(varies.sum()), len(varies)


def subject_count(model: Model) -> int:
    """Return the number of rows that the model is for."""
    return len(model._tested)


def _permutation_scheme(model: Model) -> str:
    if not is_within(model):
        return "flip" if model._one_sample else "shuffle"
    return "flip" if model._crossed or model._varies_within().sum() >= _LEAST_FLIPPED else "shuffle within"


def design_for(model: Model, rows: Bools | None = None) -> DesignMatrices | None:
    """Return the design for the subjects in `rows`, or None if the model cannot be tested on them."""
    chosen = np.arange(len(model._tested)) if rows is None else np.flatnonzero(rows)
    return design_of(
        chosen,
        tested=model._tested[chosen],
        covariates=model._nuisance[chosen],
        groups=None if model._groups is None else model._groups[chosen],
        persons=None if model._persons is None else model._persons[chosen],
        within=is_within(model),
        scheme=_permutation_scheme(model),
    )


def checked_columns(name: str, values: Array | None, count: int) -> Floats:
    """Return values as (count, k) finite numbers, with no columns for None. `name` is for the message."""
    values = np.zeros((count, 0)) if values is None else np.asarray(values, float)
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2 or len(values) != count or not np.isfinite(values).all():
        raise InputError(
            f"the {name} must be finite numbers, with a row for each of {count} subjects",
            "Leave out those who lack one",
        )
    return values


def numbered(name: str, labels: Array | None, count: int) -> Ints | None:
    """Return labels as numbers from 0, in sorted order. `name` is for the message."""
    if labels is None:
        return None
    labels = np.asarray(labels)
    if labels.shape != (count,) or (labels != labels).any():
        raise InputError(f"the {name} must have one value for each of {count} subjects", "Leave out those who lack one")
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
    """Describe a test of groups, of the slope on a number or, with neither, of the mean.

    Parameters
    ----------
    count : int
        The number of rows, which are subjects or their visits.
    groups : ndarray, shape (count,), optional
        Each row's label. The first label in sorted order is the reference.
    slope : ndarray, shape (count,), optional
        A number to regress on, in place of `groups`.
    covariates : ndarray, shape (count, k), optional
        Variables to adjust for, with categories as columns of 0 and 1.
    within : ndarray, shape (count,), optional
        Each row's person. If what is tested differs between visits, people are compared with themselves.
        Otherwise their visits are averaged.
    interaction : ndarray, shape (count,) or (count, k), optional
        A further covariate. The test is then of whether the groups' difference, or the slope, depends on it.

    Returns
    -------
    Model
        The model, for `permutation_test`.

    Raises
    ------
    InputError
        If the shapes disagree, a group has fewer than 2 subjects, or the model cannot be estimated.

    Examples
    --------
    >>> from brainform import stats
    >>> diagnosis = ["control", "control", "control", "patient", "patient", "patient"]
    >>> model = stats.linear_model(6, groups=diagnosis, covariates=[61, 70, 66, 72, 59, 68])
    """
    labels, nuisance = numbered("groups", groups, count), checked_columns("covariates", covariates, count)
    if labels is not None and slope is not None:
        raise InputError("both groups and a slope were given", "Test one, and make the other a covariate")
    one_sample = labels is None and slope is None
    tested = np.ones((count, 1)) if slope is None else checked_columns("values of `slope`", slope, count)
    if labels is not None:
        sizes = np.bincount(labels)
        if len(sizes) < 2 or sizes.min() < LEAST_GROUP:
            cause = f"the groups have {' and '.join(map(str, sizes)) or 'no'} subjects"
            raise InputError(cause, f"Give two groups or more, with at least {LEAST_GROUP} in each")
        tested = np.eye(len(sizes))[labels, 1:]
    if interaction is not None:
        if one_sample:
            raise InputError("a mean has no interaction", "Test the slope on that covariate")
        other = checked_columns("values of `interaction`", interaction, count)
        nuisance = np.hstack([nuisance, tested, other])
        tested = (tested[:, :, None] * other[:, None]).reshape(count, -1)
    model = Model(
        _tested=tested,
        _nuisance=nuisance,
        _groups=labels,
        _persons=numbered("persons", within, count),
        _one_sample=one_sample,
        _crossed=interaction is not None,
    )
    if design_for(model) is None:
        raise _inestimable(model)
    return model


def _inestimable(model: Model) -> InputError:
    """Return the error that says why a model cannot be tested."""
    if model._one_sample:
        cause = "there are too few subjects for a mean with these covariates"
        return InputError(cause, "Add subjects, or leave some covariates out")
    if model._crossed:
        what = "the interaction"
    elif model._groups is None:
        what = "the tested variable"
    else:
        what = "the groups"
    if design_for(replace(model, _nuisance=model._nuisance[:, :0], _crossed=False)) is not None:
        cause = f"the covariates determine {what}, or are too many for these subjects"
        return InputError(cause, "Leave some covariates out")
    if is_within(model):
        cause = f"too few people have visits that differ in {what}, for every group to be compared within them"
        return InputError(cause, "Check the persons' column, or choose fewer groups")
    return InputError(
        f"there are too few people, or they do not differ in {what}", "Add subjects, or test another column"
    )


def pairwise_models(model: Model) -> dict[tuple[int, int], Model]:
    """Return, for three groups or more, a model of each pair's second minus its first, with the others free."""
    if model._groups is None or model._crossed or model._groups.max() < 2:
        return {}
    count = model._groups.max() + 1
    members = np.eye(count)[model._groups]
    return {
        (a, b): replace(model, _tested=members[:, [b]], _nuisance=np.c_[model._nuisance, np.delete(members, [a, b], 1)])
        for a, b in itertools.combinations(range(count), 2)
    }


def smallest_p(model: Model) -> float:
    """Return about the smallest p that any number of permutations could give."""
    design = design_for(model)
    if design is None:
        return 1.0
    kinds = np.unique(design.columns.round(9), axis=0, return_inverse=True)[1].ravel()
    if design.scheme == "flip":
        return 2.0 ** (1 - len(np.unique(design.units[np.abs(design.contrast).sum(axis=1) > 1e-9])))
    blocks = design.units if design.scheme == "shuffle within" else np.zeros(len(kinds), int)
    counts = [np.bincount(kinds[blocks == block]) for block in np.unique(blocks)]
    log_permutations = sum(math.lgamma(sizes.sum() + 1) - sum(math.lgamma(n + 1) for n in sizes) for sizes in counts)
    centred = np.sort(design.columns - design.columns.mean(axis=0), axis=0)
    # Where the opposite arrangement exists, it is as extreme.
    extremes = 2 if np.allclose(centred, -centred[::-1]) else 1
    return min(math.exp(-log_permutations) * extremes, 1.0)


def checked_groups(groups: Array, count: int) -> Bools:
    """Return two groups as true and false, refusing other values and too small a group."""
    groups = np.asarray(groups)
    if groups.shape != (count,) or groups.dtype.kind not in "biuf" or not np.isin(groups, (0, 1)).all():
        raise InputError(
            f"`groups` must be true or false for each of {count} subjects", "Give true for the second group"
        )
    sizes = int((groups == 0).sum()), int(groups.sum())
    if min(sizes) < LEAST_GROUP:
        raise InputError(f"the groups have {sizes[0]} and {sizes[1]} subjects", f"Give at least {LEAST_GROUP} in each")
    return groups.astype(bool)


def two_groups(groups: Array, covariates: Array | None, count: int) -> Model:
    """Return the model of two groups, given true for the second."""
    return linear_model(count, groups=checked_groups(groups, count), covariates=covariates)
