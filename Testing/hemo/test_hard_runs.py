"""Simulated runs with what makes real ones hard: shared slow noise, foci, negative responses and fixed orders."""

import dataclasses
import warnings

import numpy as np
import pytest
from scipy import ndimage, signal, stats

from brainform import BrainFormWarning
from brainform.datasets.simulated_bold import draw_brain, draw_run
from brainform.hemo import JdeOptions, fit_glm, jde, parcellate
from brainform.hemo.graph import VoxelGraph
from brainform.hemo.hrf import TIMES_S, canonical
from brainform.hemo.joint_estimation.activation import activation, as_z, squares_as_z
from remarks import noted

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:The data do not determine")]
BLOCKS = {"tr_s": 2.0, "scans": 160, "duration_s": 16, "in_order": True}


def fitted(run):
    return jde(run, parcellate(run).labels)


def one_hrf(seed, shape, conditions=1, **more):
    brain = draw_brain(seed, shape, 1, conditions, **more)
    return dataclasses.replace(brain, hrfs=canonical(TIMES_S)[None])


@pytest.mark.parametrize("smoothing", [0, 1])
def test_shared_slow_noise_is_not_activation(smoothing):
    brain, ours, theirs = one_hrf(0, (16, 16, 8)), [], []
    brain.levels[:] = 0
    for seed in range(6):
        run = draw_run(brain, seed, 1, smoothing=smoothing, shared_variance=0.5, **BLOCKS)
        ours.append(np.mean(fitted(run).activation > 0.95))
        theirs.append(np.mean(fit_glm(run).t > 3.15))
    assert max(ours) < 0.01 and np.mean(ours) <= np.mean(theirs)


@pytest.mark.parametrize("seed", range(3))
def test_faint_patches_of_noise_that_lift_a_whole_map_do_not_join_into_clusters(seed):
    rng, shape = np.random.default_rng(seed), (30, 30, 20)

    def noise(amount):
        patches = ndimage.gaussian_filter(rng.standard_normal(shape), 1.5, mode="wrap").ravel()
        return 0.95 * rng.standard_normal(patches.size) + amount * (0.55 + patches / patches.std())

    z, replicas = noise(0.6), np.column_stack([noise(amount) for amount in 0.3 * rng.standard_normal(40)])
    assert np.mean(activation(z, z, replicas, VoxelGraph(np.ones(shape, bool), None)) > 0.95) < np.mean(z > 3.09)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("smoothing", [0, 1])
def test_a_focus_is_found_whatever_the_size_of_its_parcel(seed, smoothing):
    brain = one_hrf(seed, (20, 20, 12), focus=12)
    run = draw_run(brain, seed, 1, smoothing=smoothing, events=60)
    small = np.indices((20, 20, 12)).T // 4 @ [25, 5, 1] + 1
    for fit in (fitted(run), jde(run, brain.territories), jde(run, small.T)):
        active = fit.activation > 0.95
        assert active[brain.active].sum() >= 11 and active[~brain.active].sum() <= 3
        assert fit.levels[brain.active].mean() == pytest.approx(brain.levels[brain.active].mean(), rel=0.35)
        assert np.all(fit.levels_sd > 0)


@pytest.mark.parametrize("seed", range(3))
def test_blocks_in_a_fixed_order_keep_their_own_responses(seed):
    brain = one_hrf(seed, (14, 14, 6), 3)
    where = brain.active[..., 0]
    brain.levels[:] = where[..., None] * np.array([0, 0.4, 0.25])
    fit = fitted(draw_run(brain, seed, 1, **{**BLOCKS, "duration_s": 12}, shared_variance=0.05))
    np.testing.assert_allclose(fit.levels[where].mean(axis=0), [0, 0.4, 0.25], atol=0.08)
    assert {len(signal.find_peaks(hrf, 0.15)[0]) for hrf in fit.hrfs[fit.responds]} == {1}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("design", [BLOCKS, {**BLOCKS, "duration_s": 8}, {}])
def test_a_negative_response_is_not_taken_for_a_late_one(seed, design):
    brain = one_hrf(seed, (14, 14, 6), focus=60, negative=0.3)
    fit, negative = fitted(draw_run(brain, seed, 1, **design)), brain.levels < 0
    assert fit.activation[negative].max() < 0.5 and np.mean(fit.levels[negative] < 0) > 0.98
    assert np.mean(fit.activation[brain.active] > 0.95) > 0.8
    assert np.nanmax(np.abs(fit.time_to_peak_s - 5)) < 1.5


def test_a_peak_that_the_scans_cannot_show_is_not_given():
    brain = one_hrf(0, (10, 10, 2), focus=4)
    run = draw_run(brain, 0, 4, tr_s=15.0, scans=60, duration_s=60, in_order=True)
    with pytest.warns(BrainFormWarning, match="do not determine when the response peaks in 1 of 1"):
        fit = jde(run, brain.territories, JdeOptions(high_pass=0.004))
    assert fit.responds.all() and np.isnan([fit.time_to_peak_s, fit.width_s]).all()
    assert 3 < fit.times_s[fit.hrfs[0].argmax()] < 9


def test_levels_borrow_from_neighbours_only_where_that_helps():
    brain, errors = one_hrf(0, (16, 16, 8)), {}
    plateaus = 0.3 * brain.active
    shuffled = np.random.default_rng(0).permutation(plateaus.ravel()).reshape(plateaus.shape)
    for name, levels in (("plateaus", plateaus), ("shuffled", shuffled)):
        run = draw_run(dataclasses.replace(brain, levels=levels), 0, 4)
        fits = jde(run, brain.territories).levels, fit_glm(run).betas[..., 0]
        errors[name] = np.divide(*(np.mean((each - levels) ** 2) for each in fits))
    assert errors["plateaus"] < 0.5 * errors["shuffled"] < 0.4


@pytest.mark.parametrize(("excess", "tr_s"), [((30, 12, 4), 2.0), ((3,), 1.0), ((20, 14, 9, 6, 4, 2.5, 1.5), 0.5)])
def test_bright_first_scans_have_no_say(excess, tr_s):
    brain = one_hrf(0, (8, 8, 4))
    run = draw_run(brain, 0, 0.5, tr_s=tr_s)
    bold = run.bold.copy()
    bold[..., : len(excess)] *= 1 + np.array(excess) / 100
    bright = dataclasses.replace(run, bold=bold)
    with noted("non-steady-state", "first .*too bright in run 2"):
        fit = jde([run, bright], brain.territories)
    assert [list(scans) for scans in fit.censored] == [[], list(range(len(excess)))]
    flags = {f"flag{k}": np.eye(run.scans)[k] for k in range(len(excess))}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        flagged = jde([run, dataclasses.replace(bright, confounds=flags)], brain.territories)
    np.testing.assert_allclose(fit.levels, flagged.levels, atol=1e-4)
    assert np.corrcoef(fit.levels.ravel(), brain.levels.ravel())[0, 1] > 0.95


def test_the_approximations_of_z_agree_with_scipy():
    t = np.linspace(-12, 12, 25)
    np.testing.assert_allclose(as_z(t, 30), np.sign(t) * stats.norm.isf(stats.t.sf(np.abs(t), 30)), atol=0.04)
    squares = np.linspace(3, 30, 10)
    np.testing.assert_allclose(
        squares_as_z(squares, 4), stats.norm.isf(stats.chi2.sf(squares, 4)), rtol=0.04, atol=0.02
    )


def test_strong_data_do_not_roughen_a_late_hrf():
    brain = draw_brain(0, (9, 9, 2), 2, conditions=2)
    fit = jde(draw_run(brain, 0, 0.3, tr_s=2.0, scans=150, events=20), brain.territories)
    assert np.abs(fit.hrfs - brain.hrfs).max() < 0.1 and np.isfinite(fit.time_to_peak_s).all()
