"""Cross-validation on simulated features and s-reps; and features in local frames."""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import ndtr
from sklearn.metrics import roc_auc_score

from brainform import InputError, srep, stats
from brainform.srep.representation import joined_at_spine, moved
from brainform.stats.discriminants import distance_weighted
from brainform.stats.effects import family_effects
from brainform.stats.local_frames import local_features
from brainform.stats.nested_spheres import nested_spheres
from brainform.stats.permutation import FeatureSet
from brainform.stats.shape_modes import learnt_rows
from srep.shapes import rotation

QUICK = stats.ClassifierOptions(permutations=19, folds=4)
EXACT = srep.ellipsoid_srep((20, 10, 5))


def noisy(seed, bend=0.0):
    """In any pose, with the half at x > 0 bent upwards."""
    rng = np.random.default_rng(seed)
    own = srep.ellipsoid_srep(tuple(rng.normal((20, 10, 5), 0.3)))
    shake = rng.normal(0, 0.03, own.bases.shape)
    own = joined_at_spine(srep.SRep(own.bases + shake + shake[:, ::-1], own.spokes + rng.normal(0, 0.1, shake.shape)))
    return moved(own, lambda p: (p + bend * p[..., :1].clip(0) ** 2 * [0, 0, 1]) @ rotation(seed) + seed)


def test_a_bend_is_found_in_local_frames_and_the_untouched_half_is_not():
    groups, untouched = np.arange(40) % 2, EXACT.bases[..., 0].ravel() < -1e-9
    sreps = [noisy(seed, 0.01 * side) for seed, side in enumerate(groups)]
    model, options = stats.linear_model(40, groups=groups), stats.PermutationOptions(permutations=499)
    result, global_p = family_effects([FeatureSet(x, model) for x in local_features(sreps).values()], options)
    p = np.array([each.p_fwe for each in result])
    assert global_p < 0.01 and (p[:, ~untouched] <= 0.05).sum() > 30
    assert (p[:, untouched] <= 0.05).sum() < 0.02 * np.isfinite(p[:, untouched]).sum()
    aligned = stats.compare_sreps(stats.align_sreps(sreps), groups, None, options)
    assert (aligned.position.p_fwe[untouched] <= 0.05).sum() > 30


def test_local_features_do_not_depend_on_pose():
    sreps = [noisy(seed) for seed in range(4)]
    turned = [moved(each, lambda p, k=k: p @ rotation(k + 9) - 7) for k, each in enumerate(sreps)]
    for first, second in zip(local_features(sreps).values(), local_features(turned).values()):
        np.testing.assert_allclose(first, second, atol=1e-7)


def test_dwd_solves_its_problem():
    from scipy.spatial.distance import pdist

    rng, labels = np.random.default_rng(0), np.arange(30) < 10
    points = rng.normal(size=(30, 5)) + labels[:, None]
    points = (points - points.mean(axis=0)) / np.median(pdist(points))

    def loss(rule):
        margins = np.where(labels, 1, -1) * (points @ rule[:-1] + rule[-1])
        return np.where(labels, 1 / 20, 1 / 40) @ np.where(margins > 0.1, 1 / margins.clip(0.1), 20 - 100 * margins)

    best = minimize(loss, np.zeros(6), constraints={"type": "ineq", "fun": lambda rule: 1 - rule[:-1] @ rule[:-1]})
    assert np.r_[tuple(x.ravel() for x in distance_weighted(points, labels[:, None]))] == pytest.approx(
        best.x, abs=0.01
    )


@pytest.mark.slow
@pytest.mark.parametrize("method", ["dwd", "ridge"])
def test_a_known_separation_is_found_and_meaningless_labels_give_a_half(method):
    options, groups, actual = stats.ClassifierOptions(permutations=19, method=method), np.arange(400) % 4 == 0, []
    result = stats.classify(np.random.default_rng(0).normal(np.outer(groups, [1.5, 0, 0])), groups, None, options)
    assert result.roc.interval[0] < ndtr(1.5 / 2**0.5) < result.roc.interval[1] and result.p == 0.05
    assert result.roc.auc == pytest.approx(roc_auc_score(groups, result.scores))
    for seed in range(30):
        each = stats.classify(np.random.default_rng(seed).normal(size=(40, 200)), groups[:40], None, options)
        actual.append([each.roc.auc, each.p])
    assert (
        np.mean(actual, axis=0) == pytest.approx([0.5, 0.525], abs=0.1) and abs(np.mean(actual, axis=0)[0] - 0.5) < 0.06
    )


def test_neither_visits_nor_covariates_leak():
    rng, person = np.random.default_rng(0), np.repeat(np.arange(40), 3)
    values, groups = rng.normal(size=(40, 60))[person] + rng.normal(0, 0.1, (120, 60)), person % 2
    apart = stats.classify(values, groups, None, QUICK, within=person)
    assert stats.classify(values, groups, None, QUICK).roc.auc > 0.8 and apart.roc.auc < 0.7
    assert (np.ptp(apart.folds.reshape(40, 3), axis=1) == 0).all()
    age = rng.normal(2 * groups)
    values = rng.normal(size=(120, 5)) + age[:, None]
    assert (
        stats.classify(values, groups, None, QUICK).roc.auc
        > 0.8
        > 0.65
        > stats.classify(values, groups, age, QUICK).roc.auc
    )
    with pytest.raises(InputError, match="3 people"):
        stats.classify(values[:18], groups[:18], within=person[:18])


def test_nothing_is_learnt_from_a_subject_that_is_left_out():
    sreps = [noisy(seed) for seed in range(8)]
    rows, other = (learnt_rows([*sreps, sreps[3], last], np.arange(8), False) for last in (noisy(9), noisy(10, 0.05)))
    np.testing.assert_array_equal(rows[:9], other[:9])
    np.testing.assert_allclose(rows[8], rows[3], atol=1e-5)
    points = np.random.default_rng(0).normal(1, 0.3, (20, 4))
    spheres = nested_spheres(points)
    np.testing.assert_allclose(spheres.scores_of(points), spheres.scores, atol=1e-9)


def test_two_people_who_change_group_do_not_hide_the_others():
    rng, person = np.random.default_rng(0), np.arange(48) // 2
    groups = (person % 2 == 0) | np.isin(np.arange(48), [3, 7])
    values = rng.normal(size=(24, 3))[person] + 2 * (person % 2 == 0)[:, None]
    assert stats.classify(values, groups, None, QUICK, within=person).p == 0.05


@pytest.mark.slow
def test_a_large_cohort_is_classified_without_a_matrix_of_all_pairs():
    import tracemalloc

    groups, options = np.arange(8000) % 5 == 0, stats.ClassifierOptions(permutations=19, method="ridge", folds=3)
    values = np.random.default_rng(0).normal(np.outer(groups, [0.5, 0, 0]))
    stats.classify(values[:50], groups[:50], None, options)  # which does the imports
    tracemalloc.start()
    result = stats.classify(values, groups, None, options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6 and result.p == 0.05 and result.roc.auc == pytest.approx(ndtr(0.5 / 2**0.5), abs=0.02)
