"""What is tested: groups, a slope, a mean or one case; with covariates, dependent rows or an interaction."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from brainform.mesh.topology import components
from brainform.stats.design import DesignMatrices, Level, Reduction, Scheme, person_means, span, standard_columns
from brainform.utils.arrays import Array, Bools, Floats, Ints
from brainform.utils.errors import InputError

LEAST_GROUP = 2
MOST_WELCH_GROUPS = 6  # the cost of Welch's statistic, and of pairs within one model, grows too fast for more
MOST_SHUFFLED = 2000  # rows; a permutation costs a sort of them all, while the bootstrap's cost does not grow
_LEAST_FLIPPED = 12  # with fewer clusters, flipping their signs gives too few arrangements
_LEAST_WITHIN_BLOCKS = 8  # how many rows' worth of the tested variation a few blocks must hold, to be adjusted for
_WORKING_CORRELATION = 0.5


@dataclass(frozen=True, eq=False)
class Model:
    """A linear model of some subjects, which `linear_model` makes and `permutation_test` takes."""

    _tested: Floats  # (n, k)
    _nuisance: Floats  # (n, q), without a constant
    _groups: Ints | None  # from 0
    _kind: str  # groups, slope, mean, interaction or case
    _least_share: float
    _rows: Bools  # the subjects that it takes
    _units: Ints  # the people or blocks whose rows are reduced together
    _clusters: Ints  # whole units, which are independent of each other
    _strata: Ints
    _level: Level = "rows"
    _correlation: float = 0.0
    _scheme: Scheme = "flip"
    _fixed_blocks: bool = False  # a few blocks have become covariates


def subject_count(model: Model) -> int:
    """Return the number of rows that the model is for."""
    return len(model._tested)


def design_for(model: Model, rows: Bools | None = None) -> DesignMatrices | None:
    """Return the design for the subjects in `rows`, or None if the model cannot be tested on them."""
    subjects = np.flatnonzero(model._rows if rows is None else rows & model._rows)
    if len(subjects) < max(model._least_share * model._rows.sum() - 1e-9, 2):
        return None
    reduced = Reduction(model._level, np.unique(model._units[subjects], return_inverse=True)[1], model._correlation)
    firsts, tested = subjects[reduced.first_subjects()], model._tested[subjects]
    clusters = model._clusters[firsts]

    variance_groups = np.zeros(len(firsts), int)
    if model._groups is not None:
        groups, count = model._groups[firsts], model._groups.max() + 1
        sizes = np.bincount(np.unique(clusters * count + groups) % count, minlength=count)
        if sizes.min() < LEAST_GROUP:
            return None
        if model._level != "within" and model._kind == "groups":
            variance_groups = groups

    nuisance = reduced(standard_columns(model._nuisance[subjects]))
    has_constant = model._kind != "mean" and model._level != "within"
    constant = span(reduced(np.ones((len(subjects), 1))))
    nuisance = span(nuisance - constant @ (constant.T @ nuisance))
    design = DesignMatrices(
        subjects=subjects,
        reduced=reduced,
        scheme=model._scheme,
        columns=reduced(tested),
        nuisance=np.hstack([constant, nuisance]) if has_constant else nuisance,
        has_constant=has_constant,
        clusters=clusters,
        places=model._units[firsts] if model._level == "between" else firsts,
        strata=model._strata[firsts],
        variance_groups=variance_groups,
    )
    if design.dof < 1 or not (model._kind == "mean" or np.ptp(tested, axis=0).all()):
        return None
    scale = np.linalg.norm(tested if model._kind == "mean" else tested - tested.mean(axis=0), axis=0)
    return design if span(design.contrast / scale, 1e-6).shape[1] == tested.shape[1] else None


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
    blocks: Array | None = None,
    case: int | None = None,
    least_share: float = 0.0,
) -> Model:
    """Describe a test of groups, of the slope on a number, of one case or, with none of these, of the mean.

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
        Each row's person. If what is tested varies mostly between visits, people are compared with themselves. If it
        never does, their visits are averaged. Otherwise differences within and between people both count.
    interaction : ndarray, shape (count,) or (count, k), optional
        A further covariate. The test is then of whether the groups' difference, or the slope, depends on it.
    blocks : ndarray, shape (count,), optional
        Each row's family, site or other block, within which rows may depend on each other.
    case : int, optional
        The row of one subject, to test against the others in place of `groups`.
    least_share : float, default=0
        The least share of the rows that must have a feature for it to be tested.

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
    if sum(term is not None for term in (groups, slope, case)) > 1:
        raise InputError("give only one of `groups`, `slope` and `case`, not both", "Make the other a covariate")
    labels, nuisance = numbered("groups", groups, count), checked_columns("covariates", covariates, count)
    tested: Floats
    kind, tested = "mean", np.ones((count, 1))
    if slope is not None:
        kind, tested = "slope", checked_columns("values of `slope`", slope, count)
    if labels is not None:
        sizes = np.bincount(labels)
        if len(sizes) < 2 or sizes.min() < LEAST_GROUP:
            cause = f"the groups have {' and '.join(map(str, sizes)) or 'no'} subjects"
            raise InputError(cause, f"Give two groups or more, with at least {LEAST_GROUP} in each")
        kind, tested = "groups", np.eye(len(sizes))[labels, 1:]
    if case is not None:
        if case not in range(count) or any(term is not None for term in (within, blocks, interaction)):
            remedy = "Give a row's number, and leave out `within`, `blocks` and `interaction`"
            raise InputError(f"`case` must be one of {count} independent rows", remedy)
        kind, tested = "case", (np.arange(count) == case)[:, None].astype(float)
    if interaction is not None:
        if kind == "mean":
            raise InputError("a mean has no interaction", "Test the slope on that covariate")
        other = checked_columns("values of `interaction`", interaction, count)
        nuisance = np.hstack([nuisance, tested, other])
        kind, tested = "interaction", (tested[:, :, None] * other[:, None]).reshape(count, -1)
    model = Model(
        _tested=tested,
        _nuisance=nuisance,
        _groups=labels,
        _kind=kind,
        _least_share=least_share,
        _rows=np.ones(count, bool),
        _units=np.arange(count),
        _clusters=np.arange(count),
        _strata=np.zeros(count, int),
    )
    model = _with_dependence(model, numbered("persons", within, count), numbered("blocks", blocks, count))
    if design_for(model) is None:
        raise _inestimable(model)
    return _with_scheme(model)


def _varies_within(model: Model, units: Ints) -> Bools:
    """Return, for each unit, whether what is tested differs between its rows."""
    moves = np.abs(model._tested - person_means(model._tested, units)[units]).sum(axis=1)
    return np.bincount(units, moves) > 1e-9 * np.abs(model._tested).max()


def _share_within(model: Model, units: Ints) -> float:
    """Return the least share of any tested variation, beyond the covariates', that lies within units."""
    design = design_for(model)
    if design is None or not _varies_within(model, units).any():
        return 0.0
    changes = design.tested - person_means(design.tested, units)[units]
    return float(np.linalg.eigvalsh(changes.T @ changes)[0])


def _with_dependence(model: Model, persons: Ints | None, blocks: Ints | None) -> Model:
    """Return a model of independent rows with the level, units and clusters that suit its people and blocks."""
    if blocks is not None and blocks.max() + 1 < _LEAST_FLIPPED:
        # A few blocks are too few to resample. If they can be adjusted for, their rows are resampled instead.
        share = _share_within(model, blocks)
        adjusted = replace(model, _nuisance=np.hstack([model._nuisance, np.eye(blocks.max() + 1)[blocks, 1:]]))
        if (share > 0.5 or share * len(blocks) >= _LEAST_WITHIN_BLOCKS) and design_for(adjusted) is not None:
            model, blocks = replace(adjusted, _strata=blocks, _fixed_blocks=True), None
    clusters = persons if blocks is None else blocks
    if clusters is None:
        return model
    if persons is not None and blocks is not None:  # a person who moves between two blocks joins them
        links = np.column_stack([blocks, blocks.max() + 1 + persons])
        clusters = np.unique(components(links, links.max() + 1)[blocks], return_inverse=True)[1]

    for units, least in ((persons, 0.5 + 1e-6), (clusters, 1 - 1e-6)):
        if units is not None and _share_within(model, units) > least:
            within = replace(model, _level="within", _units=units, _clusters=clusters)
            if design_for(within) is not None:
                return within
    model, varies = replace(model, _units=clusters, _clusters=clusters), _varies_within(model, clusters)
    if not varies.any():
        return replace(model, _level="between")
    # The few people who change their group, such as converters, must not outweigh all the others.
    are_few = blocks is None and varies.mean() <= 0.5
    return replace(model, _level="both", _correlation=0.0 if are_few else _WORKING_CORRELATION)


def _with_scheme(model: Model) -> Model:
    """Return the model with permutations if they are valid and affordable, or else with the wild bootstrap."""
    if model._kind == "case":
        return replace(model, _scheme="case")
    rows = len(np.unique(model._units[model._rows])) if model._level == "between" else model._rows.sum()
    has_many_groups = model._groups is not None and model._groups.max() >= MOST_WELCH_GROUPS
    if model._kind == "mean" or model._level == "both" or subject_count(model) > MOST_SHUFFLED:
        return model
    if model._level == "within":
        are_few = _varies_within(model, model._units).sum() < _LEAST_FLIPPED
        if are_few and model._kind != "interaction" and model._units.max() == model._clusters.max():
            return replace(model, _scheme="shuffle", _strata=model._units)
        return model
    if model._kind != "groups":
        return replace(model, _scheme="shuffle") if rows < _LEAST_FLIPPED else model
    if has_many_groups:
        return model
    # Sites and other categories may differ in variance, so rows stay in theirs if that leaves enough permutations.
    indicators = [column for column in model._nuisance.T if len(np.unique(column)) == 2]
    strata = np.unique(np.column_stack([model._strata, *indicators]), axis=0, return_inverse=True)[1].ravel()
    stratified = replace(model, _scheme="shuffle", _strata=strata)
    return stratified if smallest_p(stratified) < 1e-6 else replace(model, _scheme="shuffle")


def _inestimable(model: Model) -> InputError:
    """Return the error that says why a model cannot be tested."""
    what = {"groups": "the groups", "slope": "the tested variable"}.get(model._kind, f"the {model._kind}")
    if design_for(replace(model, _nuisance=model._nuisance[:, :0])) is not None:
        cause = f"the covariates determine {what}, or are too many for these subjects"
        return InputError(cause, "Leave some covariates out")
    units = "people" if model._level == "rows" else "people or blocks"
    remedy = "Add subjects, or test another column"
    return InputError(f"there are too few {units}, or they do not differ in {what}", remedy)


def pairwise_models(model: Model) -> dict[tuple[int, int], Model]:
    """Return, for three groups or more, a model of each pair's second minus its first.

    The other groups are left free or, if they are many, are left out.
    """
    if model._groups is None or model._kind != "groups" or model._groups.max() < 2:
        return {}
    count, models = model._groups.max() + 1, {}
    members = np.eye(count, dtype=bool)[model._groups]
    for a, b in itertools.combinations(range(count), 2):
        pair = replace(model, _tested=members[:, [b]].astype(float))
        if count <= MOST_WELCH_GROUPS:
            models[a, b] = replace(pair, _nuisance=np.c_[model._nuisance, np.delete(members, [a, b], 1)])
        else:
            pair = replace(pair, _groups=members[:, b].astype(int), _rows=members[:, a] | members[:, b])
            models[a, b] = _with_scheme(pair)
    return models


def smallest_p(model: Model) -> float:
    """Return about the smallest p that any number of permutations could give."""
    design = design_for(model)
    if design is None:
        return 1.0
    if design.scheme == "case":
        return 0.0
    if design.scheme == "flip":
        return 2.0 ** (1 - len(np.unique(design.clusters[np.abs(design.contrast).sum(axis=1) > 1e-9])))
    kinds = np.unique(design.columns.round(9), axis=0, return_inverse=True)[1].ravel()
    counts = [np.bincount(kinds[design.strata == stratum]) for stratum in np.unique(design.strata)]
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
