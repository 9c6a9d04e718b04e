"""Thresholds, clusters, and the gain on left-out data."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from brainform.datasets.simulated_bold import draw_brain, draw_run
from brainform.hemo import ModelOptions, ParcellateOptions, jde, parcellate
from brainform.hemo.cross_validation import held_out
from brainform.hemo.hrf import TIMES_S, canonical
from brainform.hemo.thresholding import discoveries, find_clusters


@given(st.lists(st.floats(0, 1), min_size=1, max_size=40), st.floats(0.001, 0.4))
def test_discoveries_are_the_largest_set_within_the_rate(values, rate):
    values = np.array(values)
    found = discoveries(values, rate)
    assert np.sum(1 - values[found]) <= rate * found.sum() + 1e-12
    following = values[~found].max(initial=0)
    assert following < values[found].min(initial=2)
    assert following <= 0.5 or np.mean(1 - values[values >= following]) > rate - 1e-12


@given(st.integers(0, 1000))
def test_clusters_agree_with_scipy(seed):
    rng = np.random.default_rng(seed)
    found, strengths = rng.random((6, 5, 4)) < 0.3, rng.random((6, 5, 4))
    clusters, (labels, count) = find_clusters(found * 1.0, strengths, 0.05, None), ndimage.label(found)
    at = labels.ravel()[clusters.peaks]
    assert sorted(at) == list(range(1, count + 1)) and np.all(np.diff(clusters.sizes) <= 0)
    assert np.array_equal(clusters.sizes, np.bincount(labels.ravel())[at])
    assert np.array_equal(strengths.ravel()[clusters.peaks], ndimage.maximum(strengths, labels, at))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The data do not determine")
def test_the_false_discovery_rate_and_the_intervals_hold_with_parcels_from_the_same_run():
    false, covered, timed = [], [], []
    for seed in range(24):
        brain = draw_brain(seed)
        brain.levels[~brain.active] = 0
        run = draw_run(brain, seed, 3)
        fit = jde(run, parcellate(run).labels)
        false.append(np.mean(~brain.active[discoveries(fit.activation, 0.1)]))
        covered.append(np.mean(np.abs(fit.levels - brain.levels) < 1.96 * fit.levels_sd))
        active = brain.active[..., 0]
        own, true = fit.labels[active] - 1, TIMES_S[brain.hrfs.argmax(axis=1)][brain.territories[active] - 1]
        timed.append(np.mean(~(np.abs(fit.time_to_peak_s[own] - true) > 1.96 * fit.time_to_peak_sd_s[own])))
    assert 0.01 < np.mean(false) < 0.12 and np.mean(covered) > 0.9 and np.mean(timed) > 0.85


@pytest.mark.slow
@pytest.mark.parametrize("runs", [1, 2])
def test_there_is_a_gain_only_where_the_hrf_is_not_canonical(runs):
    late = draw_brain(0, (10, 10, 2), 1, peaks_s=(8, 8))
    usual, mask = dataclasses.replace(late, hrfs=canonical(TIMES_S)[None]), np.ones((10, 10, 2), bool)

    def gain(brain):
        made = [draw_run(brain, seed, 0.5) for seed in range(runs)]
        made = [dataclasses.replace(run, bold=run.bold[mask]) for run in made]
        score = held_out(made, mask, None, ModelOptions(), ParcellateOptions())
        assert score.halves == (runs == 1) and score.own > 10
        return score.own - score.canonical

    assert gain(late) > 8 and abs(gain(usual)) < 0.5
