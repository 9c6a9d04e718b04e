"""Responses that are late, fast, negative or many, runs of unequal noise, and estimates for group tests."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, signal, stats

from brainform import BrainFormWarning, InputError
from brainform.hemo import Events, HemoOptions, JdeOptions, Run, fit_glm, jde, parcellate, parcellate_and_jde
from brainform.hemo.dictionary import SLIDING_PEAKS_S, hrf_basis, sliding_shapes
from brainform.hemo.glm.model import invert_grams
from brainform.hemo.hrf import peak_and_width
from remarks import noted

slow = pytest.mark.slow
SHAPE, LAGS = (24, 12, 3), np.arange(0, 60, 0.05)
LEFT, RIGHT = np.zeros((2, *SHAPE), bool)
LEFT[2:8, 3:9], RIGHT[16:22, 3:9] = True, True
ONE_PARCEL = np.ones(SHAPE, int)


def delayed(peak_s):
    curve = stats.gamma.pdf(LAGS - peak_s + 5, 6) - stats.gamma.pdf(LAGS - peak_s + 5, 16) / 6
    return curve / curve.max()


def bell(peak_s, width_s):
    """A raised cosine, which is in no dictionary."""
    return np.cos(np.pi / 2 * np.clip((LAGS - peak_s) / width_s, -1, 1)) ** 2


def brief(seed, end_s=400):
    onsets = np.cumsum(np.random.default_rng(seed).uniform(3, 13, 200))
    return Events(onsets[onsets < end_s - 10])


def blocks(on_s, off_s, end_s=400, start_s=12):
    return Events(np.arange(start_s, end_s - on_s, on_s + off_s), on_s)


def response(events, hrf, times_s):
    since, summed = times_s[:, None] - events.onsets_s, np.cumsum(hrf) * LAGS[1]
    lasting = np.interp(since, LAGS, summed) - np.interp(since - events.durations_s, LAGS, summed)
    return np.where(events.durations_s > 0, lasting, np.interp(since, LAGS, hrf, left=0, right=0))


def simulate(seed, events, *territories, noise=1.0, scans=200, tr_s=2.0, rho=0.3, shape=SHAPE):
    """Each territory is a map of levels and an HRF."""
    white = np.random.default_rng(seed).standard_normal((*shape, scans))
    bold = 100 + np.asarray(noise)[..., None] * signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], white)
    for levels, hrf in territories:
        bold += levels[..., None] * response(events, hrf, np.arange(scans) * tr_s).sum(axis=1)
    return Run(bold, tr_s, events)


def peak_in(fit, region):
    return np.median(fit.parcel_map(fit.time_to_peak_s)[region])


@slow
@pytest.mark.parametrize(
    ("events", "tr_s", "hrf", "level", "within_s"),
    [
        (blocks(18, 24), 2.0, delayed(12), 0.25, 1),
        (brief(1), 2.0, delayed(14), 1.3, 0.5),
        (brief(2), 2.0, bell(19.5, 9), 1.5, 1),
        (brief(3), 2.0, bell(13, 4), -1.3, 0.5),
        (brief(4, 200), 1.0, bell(1.6, 1.6), 1.6, 0.3),
        (blocks(18, 24), 2.0, delayed(5), -0.25, 1),
    ],
)
def test_an_abnormal_response_is_found_and_timed_beside_a_normal_one(events, tr_s, hrf, level, within_s):
    fit = parcellate_and_jde(simulate(0, events, (abs(level) * LEFT, delayed(5)), (level * RIGHT, hrf), tr_s=tr_s))
    right, wrong = (fit.activation, fit.deactivation) if level > 0 else (fit.deactivation, fit.activation)
    assert np.mean(right[RIGHT] > 0.95) > 0.9 and wrong[RIGHT].max() < 0.5
    assert peak_in(fit, RIGHT) == pytest.approx(LAGS[hrf.argmax()], abs=within_s)
    assert peak_in(fit, LEFT) == pytest.approx(5, abs=0.7)
    assert fit.levels[RIGHT].mean() == pytest.approx(level, rel=0.2)
    assert np.nanmean(fit.unshrunk_time_to_peak_s[RIGHT]) == pytest.approx(LAGS[hrf.argmax()], abs=1)
    silent = ~ndimage.binary_dilation(LEFT | RIGHT, iterations=2)
    assert fit.has_response[LEFT | RIGHT].mean() > 0.95 and fit.has_response[silent].mean() < 0.02
    assert np.isnan(fit.unshrunk_time_to_peak_s[silent]).all()


def test_a_late_rise_that_looks_like_an_early_fall_gets_no_peak():
    # The blocks began long before the scans, so nothing tells a delay of half their period from a change of sign.
    events = blocks(9, 9, 405, start_s=-45)
    with pytest.warns(BrainFormWarning, match="do not determine when the response peaks in 1 of 1"):
        fit = jde(simulate(0, events, (0.2 * RIGHT, delayed(14))), ONE_PARCEL)
    assert np.isnan(fit.time_to_peak_s).all() and np.isnan(fit.unshrunk_time_to_peak_s).all()
    usual = jde(simulate(0, events, (0.2 * RIGHT, delayed(5))), ONE_PARCEL)
    assert usual.time_to_peak_s == pytest.approx(5, abs=0.5)


@slow
def test_a_breath_hold_is_not_taken_for_mistimed_onsets():
    front = np.indices(SHAPE)[0] < 10
    run = simulate(0, blocks(16, 38), (0.15 * front, delayed(13)), (0.15 * ~front, delayed(18)))
    with noted("late-responses"):
        fit = parcellate_and_jde(run)
    np.testing.assert_allclose([peak_in(fit, front), peak_in(fit, ~front)], [13, 18], atol=0.7)
    assert fit.levels.min() > 0


@slow
def test_one_late_territory_is_fitted_but_the_same_delay_in_every_place_is_refused():
    with noted("late-responses"):
        assert peak_in(parcellate_and_jde(simulate(0, brief(0), (1.5 * RIGHT, delayed(14)))), RIGHT) > 13.5
    with pytest.raises(InputError, match=r"9 s too early.*onset_shift=9"):
        parcellate(simulate(0, brief(0), (1.5 * (LEFT | RIGHT), delayed(14))))


@slow
@pytest.mark.parametrize(
    "spoilt", [{"noise": 4.0}, {"noise": 2.5, "rho": 0.8}, {"noise": np.where(np.indices(SHAPE)[0] > 13, 4.0, 1.0)}]
)
def test_a_noisy_run_costs_nothing(spoilt):
    def run(seed, **noise):
        return simulate(seed, brief(seed, 160), (0.8 * RIGHT, delayed(5)), scans=80, **noise)

    two, three = (jde(runs, ONE_PARCEL) for runs in ([run(0), run(1)], [run(0), run(1), run(2, **spoilt)]))
    assert np.mean(three.activation[RIGHT] > 0.95) > np.mean(two.activation[RIGHT] > 0.95) - 0.05 > 0.7
    assert three.levels_z[~RIGHT].std() == pytest.approx(1, abs=0.08)


def items(count, repeats, shape, region, hrf):
    """A run of many conditions, their true levels, and least squares under the true HRF."""
    rng, total = np.random.default_rng(count), count * repeats
    which = rng.permutation(np.arange(total) % count)
    events = Events(5 + 4.3 * np.arange(total), 0, [f"item{k:04d}" for k in which])
    run = simulate(0, events, scans=int(2.15 * total) + 20, shape=shape)
    design = response(events, hrf, 2.0 * np.arange(run.scans)) @ np.eye(count)[which]
    levels = rng.normal(1.6, 0.7, (*shape, count)) * region[..., None]
    run = dataclasses.replace(run, bold=run.bold + levels @ design.T)
    drifts = np.cos(np.pi * np.outer(np.arange(run.scans) + 0.5, np.arange(run.scans // 32 + 1)) / run.scans)
    betas = np.linalg.lstsq(np.hstack([design, drifts]), run.bold[region].T, rcond=None)[0]
    return run, levels[region], betas[:count].T


@slow
@pytest.mark.filterwarnings("ignore:The data do not determine")  # evenly spaced trials say little of an HRF
@pytest.mark.parametrize(("count", "repeats"), [(40, 3), (130, 1)])
def test_the_levels_of_many_conditions_are_no_worse_than_least_squares(count, repeats):
    run, truth, betas = items(count, repeats, SHAPE, RIGHT, delayed(6.5))
    fit = parcellate_and_jde(run, HemoOptions(contrast=("d=item0000-item0001",)))

    def agreement(levels):
        return np.mean([np.corrcoef(pair)[0, 1] for pair in zip(levels, truth)])

    assert agreement(fit.levels[RIGHT]) > agreement(betas) - 0.01
    assert np.mean((fit.levels[RIGHT] - truth) ** 2) < np.mean((betas - truth) ** 2)
    assert np.mean(np.abs(fit.levels[RIGHT] - truth) < 1.96 * fit.levels_sd[RIGHT]) > 0.88
    assert fit.levels_z[~RIGHT].std() == pytest.approx(1, abs=0.08)
    assert fit.has_response[RIGHT].mean() > 0.9
    np.testing.assert_allclose(fit.unshrunk_contrasts["d"], -np.diff(fit.unshrunk_levels[..., :2])[..., 0], atol=1e-4)


@slow
def test_hundreds_of_conditions_are_analysed_and_thousands_are_refused():
    region = np.ones((3, 2, 2), bool)
    run, truth, _ = items(400, 1, region.shape, region, delayed(5))
    assert np.corrcoef(jde(run, region.astype(int)).levels[region].ravel(), truth.ravel())[0, 1] > 0.4
    with pytest.raises(InputError, match="2001 conditions"):
        fit_glm(dataclasses.replace(run, events=Events(np.arange(2001) / 2, 0, np.arange(2001))))


def test_unshrunk_levels_and_contrasts_are_least_squares_with_true_variances():
    events = brief(0)
    events = Events(events.onsets_s, 0, ["a", "b"] * (len(events.onsets_s) // 2) + ["a"] * (len(events.onsets_s) % 2))
    truth = np.where(RIGHT, 1.2, 0)
    fit = jde(simulate(0, events, (truth, delayed(7))), ONE_PARCEL, JdeOptions(contrast=("d=a-b", "any=a|b")))
    scores = (fit.unshrunk_levels - truth[..., None]) / np.sqrt(fit.unshrunk_levels_variance)
    for z in (scores, fit.unshrunk_contrasts["d"] / np.sqrt(fit.unshrunk_contrasts_variance["d"])):
        assert z.mean() == pytest.approx(0, abs=0.1) and z.std() == pytest.approx(1, abs=0.08)
    for z in (fit.levels_z[~RIGHT], fit.contrasts_z["d"], fit.contrasts_z["any"][~RIGHT]):
        assert stats.kstest(z.ravel(), "norm").statistic < 0.06
    errors = (fit.unshrunk_time_to_peak_s - 7) / np.sqrt(fit.unshrunk_time_to_peak_variance)
    assert 0.6 < np.sqrt(np.nanmean(errors[RIGHT] ** 2)) < 1.5


@slow
def test_noise_and_amplitude_move_neither_the_unshrunk_peak_nor_the_level():
    region = np.pad(np.ones((6, 6, 3), bool), [(1, 1), (1, 1), (0, 0)])

    def group(first, level, noise):
        rows = []
        for seed in range(first, first + 16):
            events = blocks(20, 20, start_s=5 + seed % 16)
            run = simulate(seed, events, (level * region, bell(3.0, 3.0)), noise=noise, shape=region.shape)
            fit = jde(run, np.ones(region.shape, int))
            peak_s, levels = np.nanmean(fit.unshrunk_time_to_peak_s[region]), fit.unshrunk_levels[region].mean()
            rows.append([peak_s, levels / level])
        return np.array(rows)

    controls = group(0, 0.4, 1)
    for others in (group(16, 0.4, 2), group(32, 0.2, 1)):
        assert stats.ttest_ind(controls, others, equal_var=False).pvalue.min() > 0.01
        np.testing.assert_allclose(others.mean(axis=0), controls.mean(axis=0), rtol=0.06)


@slow
def test_smoothed_series_still_give_each_territory_its_parcel():
    run = simulate(0, brief(0), (0.5 * LEFT, delayed(5)), (0.5 * RIGHT, delayed(8)))
    with noted("smoothed-series"):
        fit = parcellate_and_jde(dataclasses.replace(run, bold=ndimage.gaussian_filter(run.bold, [1.2, 1.2, 1.2, 0])))
    np.testing.assert_allclose([peak_in(fit, LEFT), peak_in(fit, RIGHT)], [5, 8], atol=0.6)


def test_the_basis_keeps_the_peaks_of_the_sliding_hrfs():
    peaks_s = peak_and_width((hrf_basis().values @ sliding_shapes()).T)[0]
    np.testing.assert_allclose(peaks_s, SLIDING_PEAKS_S, atol=0.25)


@given(st.integers(0, 10_000), st.booleans())
def test_the_normal_equations_give_the_least_squares_fit(seed, collinear):
    rng = np.random.default_rng(seed)
    design, series = rng.standard_normal((30, 4)) * 10.0 ** rng.uniform(-2, 2, 4), rng.standard_normal(30)
    if collinear:
        design[:, 3] = 2 * design[:, 0]
    fitted = design @ invert_grams(design.T @ design) @ design.T @ series
    np.testing.assert_allclose(fitted, design @ np.linalg.lstsq(design, series, rcond=None)[0], atol=1e-4)
