"""How well features tell two groups apart, on subjects that were left out."""

from __future__ import annotations

import importlib.util
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from brainform.srep.representation import SRep
from brainform.stats.design import person_means
from brainform.stats.discriminants import distance_weighted, ridge
from brainform.stats.effects import as_rows
from brainform.stats.model import checked_columns, checked_groups, numbered
from brainform.stats.permutation import PermutationOptions
from brainform.stats.roc_curve import Roc, roc_with_doubt
from brainform.stats.shape_modes import check_aligned, learnt_rows
from brainform.utils.arrays import Array, Bools, Floats, Ints
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics, warn
from brainform.utils.errors import InputError, how_to_install
from brainform.utils.options import option
from brainform.utils.parallel import parallel_map

Features = Callable[[Ints], Floats]  # everyone's, from what can be learnt of these subjects
_LEAST_PEOPLE = 4


@dataclass(frozen=True)
class ClassifierOptions(PermutationOptions):
    """Each field is a flag of `brainform classify`, whose help describes it."""

    permutations: int = option(999, "how many shuffles; the least p is 1 over one more", low=19, high=100_000)
    method: str = option(
        "dwd", "distance-weighted discrimination, or ridge regression on the labels", choices=("dwd", "ridge")
    )
    folds: int = option(10, "how many parts are left out in turn; fewer if a group is small", low=2, high=100)
    scale: bool = option(False, "bring the s-reps to one size, to use shape alone")


@dataclass(frozen=True, eq=False)
class Classification(HasDiagnostics):
    """All from the scores of subjects that were left out."""

    roc: Roc  # its interval allows for the folds' sharing their training subjects
    p: float  # one-sided, of an AUC as high under shuffled labels
    scores: Floats  # higher for the second group
    folds: Ints  # each subject's


def standardised(values: Floats, known: Ints) -> Floats:
    """By the means and deviations of the `known` subjects. A missing value is the mean."""
    there = np.isfinite(values[known])
    counts = np.maximum(there.sum(axis=0), 1).astype(values.dtype)
    means = np.where(there, values[known], 0).sum(axis=0) / counts
    centred = np.where(np.isfinite(values), values - means, 0)
    spreads = np.sqrt((centred[known] ** 2).sum(axis=0) / counts)
    centred /= np.where(spreads > 10 * np.finfo(values.dtype).resolution * np.abs(means), spreads, np.inf)
    return centred


def shape_features(objects: Sequence[Sequence[SRep]], scale: bool, known: Ints) -> Floats:
    return np.hstack([learnt_rows(each, known, scale) for each in objects])


def _scores(features: Features, known: Ints, labels: Bools, covariates: Floats, method: str) -> Floats:
    """(subjects, labellings), in standard deviations of the known subjects' scores."""
    from sklearn.linear_model import LinearRegression

    rows = features(known)
    rows -= rows[known].mean(axis=0)
    if covariates.size:
        terms = standardised(covariates, known).astype(rows.dtype)
        rows -= LinearRegression().fit(terms[known], rows[known]).predict(terms).reshape(rows.shape)
    if not rows[known].any():
        return np.zeros(labels.shape)
    # In the principal axes of the known subjects, all of them, which loses nothing.
    products = (rows @ rows[known].T).astype(float)
    variances, axes = np.linalg.eigh(products[known])
    kept = variances > 1e-7 * variances[-1]
    points = products @ (axes[:, kept] / np.sqrt(variances[kept]))
    directions, intercepts = (distance_weighted if method == "dwd" else ridge)(points[known], labels[known])
    scores = points @ directions + intercepts
    return scores / scores[known].std(axis=0).clip(1e-300)


def _folds(groups: Bools, persons: Ints, options: ClassifierOptions) -> Ints:
    from sklearn.model_selection import StratifiedGroupKFold

    fewest = min(len(np.unique(persons[groups == side])) for side in (False, True))
    if fewest < _LEAST_PEOPLE:
        raise InputError(
            f"a group has {fewest} people, too few to leave any out", f"Give at least {_LEAST_PEOPLE} in each"
        )
    # The people are shuffled here, since the splitter's own shuffle loses the balance of the groups.
    names = np.random.default_rng(options.seed).permutation(persons.max() + 1)[persons]
    folds = np.empty(len(groups), int)
    for k, (_, left_out) in enumerate(StratifiedGroupKFold(min(options.folds, fewest)).split(groups, groups, names)):
        folds[left_out] = k
    return folds


def _labellings(groups: Bools, persons: Ints, folds: Ints, options: ClassifierOptions) -> Bools:
    """The true one, and shuffles that keep each fold's balance: of whole people or, if they change, of their visits."""
    shares, rng = person_means(groups, persons), np.random.default_rng([options.seed, 1])
    spread: Ints
    if ((shares > 0) & (shares < 1)).any():
        labels, blocks, spread = groups, persons, np.arange(len(groups))
    else:
        labels, blocks, spread = shares > 0, np.rint(person_means(folds, persons)).astype(int), persons
    order = (blocks + rng.random((options.permutations, len(blocks)))).argsort(axis=1)
    return np.vstack([groups, labels[order[:, np.argsort(blocks, kind="stable").argsort()]][:, spread]]).T


def classified(
    features: Features, groups: Bools, covariates: Floats, persons: Ints | None, options: ClassifierOptions
) -> Classification:
    from scipy.stats import rankdata

    if importlib.util.find_spec("sklearn") is None:
        raise InputError("classifying needs scikit-learn, which is not installed", how_to_install("scikit-learn"))
    persons = np.arange(len(groups)) if persons is None else persons
    folds = _folds(groups, persons, options)
    labels, parts = _labellings(groups, persons, folds, options), np.unique(folds)
    if np.isin((labels == groups[:, None]).sum(axis=0), (0, len(groups))).mean() > 0.05 + 1 / labels.shape[1]:
        warn("alpha-unreachable", "no p can reach 0.05: so few subjects have too few permutations")
    calls = [partial(_scores, features, np.flatnonzero(folds != k), labels, covariates, options.method) for k in parts]
    scores = np.empty(labels.shape)
    for k, found in zip(parts, parallel_map("Leaving subjects out", calls)):
        scores[folds == k] = found[folds == k]
    second, first = labels.sum(axis=0), (~labels).sum(axis=0)
    areas = ((rankdata(scores, axis=0) * labels).sum(axis=0) - second * (second + 1) / 2) / (first * second)
    # Scores from shared training sets are not independent. The shuffles show by how much the AUC varies more.
    factor = areas[1:].std() / np.sqrt((len(groups) + 1) / (12 * first[0] * second[0]))
    curve = roc_with_doubt(scores[:, 0], groups, factor=max(float(factor), 1.0))
    return Classification(curve, float((areas >= areas[0] - 1e-12).mean()), scores[:, 0], folds)


def separating_scores(features: Features, groups: Bools, covariates: Floats, method: str) -> Floats:
    """By the rule that is learnt from everyone."""
    return _scores(features, np.arange(len(groups)), groups[:, None], covariates, method)[:, 0]


@carries_diagnostics
def classify(
    values: Array | Sequence[SRep],
    groups: Array,
    covariates: Array | None = None,
    options: ClassifierOptions | None = None,
    *,
    within: Array | None = None,
) -> Classification:
    """Cross-validate a linear classifier on (subjects, features), or on s-reps as they were fitted.

    `groups` is true for the second group. `within` names each row's person, whose rows stay in one fold. Scaling,
    alignment, nested spheres and the covariates' effects are all learnt anew in each fold.

    Raises:
        InputError: the shapes disagree, a group has fewer than 4 people, or scikit-learn is not installed.
    """
    options, count = options or ClassifierOptions(), len(values)
    features: Features
    if count and isinstance(values[0], SRep):
        check_aligned(sreps := list(values))
        features = partial(shape_features, [sreps], options.scale)
    else:
        features = partial(standardised, as_rows(np.asarray(values)))
    terms, persons = checked_columns("covariates", covariates, count), numbered("persons", within, count)
    return classified(features, checked_groups(groups, count), terms, persons, options)
