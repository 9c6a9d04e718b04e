"""How well features tell two groups apart, on subjects that were left out."""

from __future__ import annotations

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
from brainform.stats.roc_curve import Roc, widened_roc
from brainform.stats.shape_modes import check_aligned, learnt_rows
from brainform.utils.arrays import Array, Bools, Floats, Ints
from brainform.utils.diagnostics import HasDiagnostics, carries_diagnostics, warn
from brainform.utils.errors import InputError
from brainform.utils.options import option
from brainform.utils.parallel import parallel_map

Features = Callable[[Ints], Floats]  # returns every subject's features, given the subjects to learn them from
_LEAST_PEOPLE = 4


@dataclass(frozen=True)
class ClassifierOptions(PermutationOptions):
    """The options of `classify`, which are also flags of ``brainform classify``."""

    permutations: int = option(
        999, "the number of permutations; the smallest possible p is 1 / (permutations + 1)", low=19, high=100_000
    )
    method: str = option(
        "dwd",
        "the classifier: distance-weighted discrimination, or ridge regression on the labels",
        choices=("dwd", "ridge"),
    )
    folds: int = option(
        10, "the number of cross-validation folds, which is lowered if a group is smaller", low=2, high=100
    )
    scale: bool = option(False, "bring the s-reps to one size, to use shape alone")


@dataclass(frozen=True, eq=False)
class Classification(HasDiagnostics):
    """How well a classifier separates two groups, judged on subjects that it was not trained on.

    Attributes
    ----------
    roc : Roc
        The ROC curve of the scores. Its interval allows for the overlap of the folds' training sets.
    p : float
        The one-sided probability of so high an AUC under permuted labels.
    scores : ndarray, shape (n_subjects,)
        Each subject's cross-validated score, which is higher for the second group.
    folds : ndarray of int, shape (n_subjects,)
        The fold in which each subject was left out.
    """

    roc: Roc
    p: float
    scores: Floats
    folds: Ints


def standardised(values: Floats, training: Ints) -> Floats:
    """Return z-scores by the means and standard deviations of the `training` subjects. A missing value is 0."""
    present = np.isfinite(values[training])
    counts = np.maximum(present.sum(axis=0), 1).astype(values.dtype)
    means = np.where(present, values[training], 0).sum(axis=0) / counts
    centred = np.where(np.isfinite(values), values - means, 0)
    deviations = np.sqrt((centred[training] ** 2).sum(axis=0) / counts)
    centred /= np.where(deviations > 10 * np.finfo(values.dtype).resolution * np.abs(means), deviations, np.inf)
    return centred


def shape_features(objects: Sequence[Sequence[SRep]], scale: bool, training: Ints) -> Floats:
    """Return the nested-spheres features of every object side by side, learnt from the `training` subjects."""
    return np.hstack([learnt_rows(sreps, training, scale) for sreps in objects])


def _scores(features: Features, training: Ints, labels: Bools, covariates: Floats, method: str) -> Floats:
    """Train on some subjects and score all, as (subjects, labellings), in standard deviations of training scores."""
    from sklearn.linear_model import LinearRegression

    rows = features(training)
    rows -= rows[training].mean(axis=0)
    if covariates.size:
        terms = standardised(covariates, training).astype(rows.dtype)
        rows -= LinearRegression().fit(terms[training], rows[training]).predict(terms).reshape(rows.shape)
    if not rows[training].any():
        return np.zeros(labels.shape)
    # In the principal axes of the training subjects. All axes are kept, so nothing is lost.
    products = (rows @ rows[training].T).astype(float)
    variances, axes = np.linalg.eigh(products[training])
    kept = variances > 1e-7 * variances[-1]
    points = products @ (axes[:, kept] / np.sqrt(variances[kept]))
    train = distance_weighted if method == "dwd" else ridge
    directions, intercepts = train(points[training], labels[training])
    scores = points @ directions + intercepts
    return scores / scores[training].std(axis=0).clip(1e-300)


def _folds(groups: Bools, persons: Ints, options: ClassifierOptions) -> Ints:
    """Return each subject's fold, keeping the groups balanced and each person's visits together."""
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
    """Return the true labels and their permutations as columns, each keeping every fold's balance.

    Whole people are permuted or, if someone changes group, each person's visits.
    """
    shares, rng = person_means(groups, persons), np.random.default_rng([options.seed, 1])
    unit_of_row: Ints
    if ((shares > 0) & (shares < 1)).any():
        labels, blocks, unit_of_row = groups, persons, np.arange(len(groups))
    else:
        labels, blocks, unit_of_row = shares > 0, np.rint(person_means(folds, persons)).astype(int), persons
    order = (blocks + rng.random((options.permutations, len(blocks)))).argsort(axis=1)
    return np.vstack([groups, labels[order[:, np.argsort(blocks, kind="stable").argsort()]][:, unit_of_row]]).T


def cross_validate(
    features: Features, groups: Bools, covariates: Floats, persons: Ints | None, options: ClassifierOptions
) -> Classification:
    """Cross-validate a classifier, and test its AUC by permuting the labels."""
    from scipy.stats import rankdata

    persons = np.arange(len(groups)) if persons is None else persons
    folds = _folds(groups, persons, options)
    labels, fold_numbers = _labellings(groups, persons, folds, options), np.unique(folds)
    same_split = np.isin((labels == groups[:, None]).sum(axis=0), (0, len(groups)))
    if same_split.mean() > 0.05 + 1 / labels.shape[1]:
        warn("alpha-unreachable", "no p can reach 0.05: so few subjects have too few permutations")
    calls = [
        partial(_scores, features, np.flatnonzero(folds != k), labels, covariates, options.method) for k in fold_numbers
    ]
    scores = np.empty(labels.shape)
    for k, fold_scores in zip(fold_numbers, parallel_map("Leaving subjects out", calls)):
        scores[folds == k] = fold_scores[folds == k]
    second, first = labels.sum(axis=0), (~labels).sum(axis=0)
    aucs = ((rankdata(scores, axis=0) * labels).sum(axis=0) - second * (second + 1) / 2) / (first * second)
    # Scores from shared training sets are not independent. The shuffles show by how much the AUC varies more.
    factor = aucs[1:].std() / np.sqrt((len(groups) + 1) / (12 * first[0] * second[0]))
    curve = widened_roc(scores[:, 0], groups, factor=max(float(factor), 1.0))
    return Classification(curve, float((aucs >= aucs[0] - 1e-12).mean()), scores[:, 0], folds)


def separating_scores(features: Features, groups: Bools, covariates: Floats, method: str) -> Floats:
    """Return every subject's score under the classifier that is trained on them all."""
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
    """Cross-validate a linear classifier of two groups, and test it by permutation.

    Scaling, alignment, nested spheres and the covariates' effects are all learnt anew in each fold.

    Parameters
    ----------
    values : ndarray, shape (n_subjects, n_features), or sequence of SRep
        The features, or the s-reps as they were fitted. NaN is replaced by the training subjects' mean.
    groups : ndarray of bool, shape (n_subjects,)
        True for the second group.
    covariates : ndarray, shape (n_subjects, k), optional
        Variables whose linear effects are removed, with categories as columns of 0 and 1.
    options : ClassifierOptions, optional
        The classifier, the folds and the permutations.
    within : ndarray, shape (n_subjects,), optional
        Each row's person. A person's rows stay in one fold.

    Returns
    -------
    Classification
        The cross-validated scores, their ROC curve and its p-value.

    Raises
    ------
    InputError
        If the shapes disagree, or a group has fewer than 4 people.

    Warns
    -----
    BrainFormWarning
        If there are too few subjects for p to reach 0.05.

    Examples
    --------
    >>> import numpy as np
    >>> from brainform import stats
    >>> groups = np.arange(30) >= 15
    >>> values = np.random.default_rng(0).normal(size=(30, 5)) + 2 * groups[:, None]
    >>> result = stats.classify(values, groups, options=stats.ClassifierOptions(permutations=99, folds=3))
    >>> result.roc.auc > 0.9, result.p
    (True, 0.01)
    """
    options, count = options or ClassifierOptions(), len(values)
    features: Features
    if count and isinstance(values[0], SRep):
        sreps = list(values)
        check_aligned(sreps)
        features = partial(shape_features, [sreps], options.scale)
    else:
        features = partial(standardised, as_rows(np.asarray(values)))
    terms, persons = checked_columns("covariates", covariates, count), numbered("persons", within, count)
    return cross_validate(features, checked_groups(groups, count), terms, persons, options)
