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
MOST_PEOPLE = 1000  # with more, folds are made of bundles of people, and only a sample has its labels permuted
SAMPLED_PEOPLE = 200  # of each group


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


def standardised(values: Floats, training: Ints, moderate: bool = False) -> Floats:
    """Return z-scores by the means and standard deviations of the `training` subjects. A missing value is 0."""
    present = np.isfinite(values[training])
    counts = np.maximum(present.sum(axis=0), 1).astype(values.dtype)
    means = np.where(present, values[training], 0).sum(axis=0) / counts
    centred = np.where(np.isfinite(values), values - means, 0)
    deviations = np.sqrt((centred[training] ** 2).sum(axis=0) / counts)
    varies = deviations > 10 * np.finfo(values.dtype).resolution * np.abs(means)
    if moderate and varies.sum() > len(training):
        logs = np.log(deviations[varies])
        real_share = max(1 - float(np.mean(0.5 / counts[varies])) / max(float(logs.var()), 1e-12), 0.0)
        deviations[varies] = np.exp(logs.mean() + real_share * (logs - logs.mean()))
    centred /= np.where(varies, deviations, np.inf)
    return centred


def scaled_features(blocks: Sequence[Floats], training: Ints) -> Floats:
    """Return maps or measures side by side, each standardised by the `training` subjects.

    Where features outnumber subjects, their deviations are drawn together by as much as they differ by chance. A
    feature in which the groups differ varies more, and plain z-scores would shrink just those.
    """
    return np.hstack([standardised(values, training, moderate=True) for values in blocks])


def shape_features(objects: Sequence[tuple[Sequence[SRep], Bools]], scale: bool, training: Ints) -> Floats:
    """Return the nested-spheres features of every object side by side, learnt from the `training` subjects.

    An object comes with whether each subject has it. One who does not gets the training subjects' mean.
    """
    blocks = []
    for sreps, present in objects:
        own_training = (np.cumsum(present) - 1)[training[present[training]]]
        if len(own_training) >= 2:
            rows = learnt_rows(sreps, own_training, scale)
            blocks.append(np.tile(rows[own_training].mean(axis=0), (len(present), 1)))
            blocks[-1][present] = rows
    return np.hstack(blocks)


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
    points = _in_principal_axes(rows, training)
    train = distance_weighted if method == "dwd" else ridge
    directions, intercepts = train(points[training], labels[training])
    scores = points @ directions + intercepts
    return scores / scores[training].std(axis=0).clip(1e-300)


def _in_principal_axes(rows: Floats, training: Ints) -> Floats:
    """Return centred rows in all of the training subjects' principal axes, by the smaller of the two Gram matrices."""
    is_wide, own = rows.shape[1] >= len(training), rows[training]
    products = (rows @ own.T if is_wide else rows).astype(float)
    variances, axes = np.linalg.eigh(products[training] if is_wide else products[training].T @ products[training])
    kept = variances > 1e-7 * variances[-1]
    return products @ (axes[:, kept] / np.sqrt(variances[kept]) if is_wide else axes[:, kept])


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
    if persons.max() >= MOST_PEOPLE:  # the splitter is slow; a bundle is of one group, so that folds can be balanced
        names = names % (MOST_PEOPLE // 2) * 2 + (person_means(groups, persons) > 0.5)[persons]
    folds = np.empty(len(groups), int)
    for k, (_, left_out) in enumerate(StratifiedGroupKFold(min(options.folds, fewest)).split(groups, groups, names)):
        folds[left_out] = k
    return folds


def _labellings(groups: Bools, persons: Ints, folds: Ints, options: ClassifierOptions) -> Bools:
    """Return the true labels and their permutations as columns, each keeping every fold's balance.

    People who stay in one group are permuted whole. Those who change have their visits permuted.
    """
    shares, rng = person_means(groups, persons), np.random.default_rng([options.seed, 1])
    changes = (shares > 0) & (shares < 1)

    def shuffled(labels: Bools, strata: Ints) -> Bools:
        order = (strata + rng.random((options.permutations, len(strata)))).argsort(axis=1)
        return labels[order[:, np.argsort(strata, kind="stable").argsort()]]

    labellings = shuffled(shares > 0, np.where(changes, -1, np.rint(person_means(folds, persons)).astype(int)))[
        :, persons
    ]
    rows = changes[persons]
    labellings[:, rows] = shuffled(groups[rows], persons[rows])
    return np.vstack([groups, labellings]).T


def _held_out_scores(features: Features, labels: Bools, covariates: Floats, folds: Ints, method: str) -> Floats:
    """Return each subject's score when its fold is left out, for each labelling."""
    scores = np.empty(labels.shape)

    def leave_out(fold: int) -> None:
        training = np.flatnonzero(folds != fold)
        scores[folds == fold] = _scores(features, training, labels, covariates, method)[folds == fold]

    parallel_map("Leaving subjects out", [partial(leave_out, fold) for fold in np.unique(folds)])
    return scores


def _standardised_aucs(scores: Floats, labels: Bools) -> Floats:
    """Return each labelling's AUC as a z-score, by the variance that it would have if the scores were independent."""
    from scipy.stats import rankdata

    second, first = labels.sum(axis=0), (~labels).sum(axis=0)
    aucs = ((rankdata(scores, axis=0) * labels).sum(axis=0) - second * (second + 1) / 2) / (first * second)
    return (aucs - 0.5) / np.sqrt((len(labels) + 1) / (12 * first * second))


def _sampled_rows(groups: Bools, persons: Ints, seed: int) -> Ints:
    """Return the rows of a random sample of each group's people."""
    order = np.random.default_rng([seed, 2]).permutation(persons.max() + 1)
    is_second = person_means(groups, persons)[order] > 0.5
    chosen = np.r_[order[is_second][:SAMPLED_PEOPLE], order[~is_second][:SAMPLED_PEOPLE]]
    return np.flatnonzero(np.isin(persons, chosen))


def cross_validate(
    features: Features, groups: Bools, covariates: Floats, persons: Ints | None, options: ClassifierOptions
) -> Classification:
    """Cross-validate a classifier, and test its AUC by permuting the labels.

    A standardised AUC has about the same null distribution in any large sample, so a large cohort's comes from a part.
    """
    persons = np.arange(len(groups)) if persons is None else persons
    folds = _folds(groups, persons, options)
    if persons.max() < MOST_PEOPLE:
        labels = _labellings(groups, persons, folds, options)
        same_split = np.isin((labels == groups[:, None]).sum(axis=0), (0, len(groups)))
        if same_split.mean() > 0.05 + 1 / labels.shape[1]:
            warn("alpha-unreachable", "no p can reach 0.05: so few subjects have too few permutations")
        scores = _held_out_scores(features, labels, covariates, folds, options.method)
        z = _standardised_aucs(scores, labels)
    else:
        rows = _sampled_rows(groups, persons, options.seed)
        people = np.unique(persons[rows], return_inverse=True)[1]
        own_folds = _folds(groups[rows], people, options)
        labels = _labellings(groups[rows], people, own_folds, options)[:, 1:]
        null = _held_out_scores(lambda x: features(rows[x])[rows], labels, covariates[rows], own_folds, options.method)
        scores = _held_out_scores(features, groups[:, None], covariates, folds, options.method)
        z = np.r_[_standardised_aucs(scores, groups[:, None]), _standardised_aucs(null, labels)]
    # Scores from shared training sets are not independent. The shuffles show by how much the AUC varies more.
    curve = widened_roc(scores[:, 0], groups, factor=max(float(z[1:].std()), 1.0))
    return Classification(curve, float((z >= z[0] - 1e-9).mean()), scores[:, 0], folds)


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
        features = partial(shape_features, [(sreps, np.ones(count, bool))], options.scale)
    else:
        features = partial(scaled_features, [as_rows(np.asarray(values))])
    terms, persons = checked_columns("covariates", covariates, count), numbered("persons", within, count)
    return cross_validate(features, checked_groups(groups, count), terms, persons, options)
