"""Joint detection-estimation on simulated runs."""

import dataclasses
import warnings

import numpy as np
import pytest
from scipy import ndimage

from brainform import BrainFormWarning, InputError, running
from brainform.datasets.simulated_bold import draw_brain, draw_run
from brainform.hemo import Events, JdeOptions, ParcellateOptions, Run, jde, parcellate
from brainform.hemo.glm.contrasts import parse_contrasts
from brainform.hemo.hrf import peak_and_width

BRAIN = draw_brain(2, (24, 24, 1), 3, conditions=2, peaks_s=(3.5, 7))


def level_error(fit, brain=BRAIN):
    return np.sum((fit.levels - brain.levels) ** 2) / np.sum(brain.levels**2)


@pytest.mark.parametrize(
    "design", [{}, {"tr_s": 2.4, "scans": 200, "events": 40}, {"duration_s": 12, "events": 5}, {"autocorrelation": 0.5}]
)
def test_hrfs_levels_and_labels_are_recovered(design):
    fit = jde([draw_run(BRAIN, seed, 0.5, **design) for seed in (0, 1)], BRAIN.territories)
    peaks, widths = peak_and_width(BRAIN.hrfs)
    assert np.abs(fit.hrfs - BRAIN.hrfs).max() < 0.15
    np.testing.assert_allclose(fit.hrfs.max(axis=1), 1)
    np.testing.assert_allclose(fit.time_to_peak_s, peaks, atol=0.6)
    np.testing.assert_allclose(fit.width_s, widths, atol=0.6)
    assert level_error(fit) < 0.06
    assert np.mean((fit.activation > 0.5) == BRAIN.active) > 0.93


@pytest.mark.slow
@pytest.mark.parametrize("count", [3, 8])
@pytest.mark.filterwarnings("ignore:The data do not determine")
def test_error_bars_cover_the_truth_when_the_parcels_came_from_the_same_run(count):
    curves, peaks, levels = [], [], []
    for seed in range(8):
        brain = draw_brain(seed, (20, 20, 1), 3, peaks_s=(4, 8))
        run, active = draw_run(brain, seed, 3), brain.active[..., 0]
        fit = jde(run, parcellate(run, ParcellateOptions(parcels=count)).labels)
        ours, true = fit.labels[active] - 1, brain.territories[active] - 1
        curves += [*((fit.hrfs[ours] - brain.hrfs[true])[:, 5:-5] / fit.hrfs_sd[ours, 5:-5]).ravel()]
        peaks += [*(fit.time_to_peak_s[ours] - peak_and_width(brain.hrfs)[0][true]) / fit.time_to_peak_sd_s[ours]]
        levels += [*((fit.levels - brain.levels) / fit.levels_sd).ravel()]
    assert np.isfinite(peaks).mean() > 0.8
    for ratios in map(np.abs, (curves, peaks, levels)):
        assert np.mean(ratios[np.isfinite(ratios)] < 1.96) > 0.88 and np.nanmedian(ratios) > 0.3


def test_a_contrast_and_its_error_match_the_truth():
    fit = jde(draw_run(BRAIN, 0), BRAIN.territories, JdeOptions(contrast=("gain = a - b",)))
    np.testing.assert_allclose(fit.contrasts["gain"], fit.levels @ [1, -1], atol=1e-6)
    assert np.std((fit.contrasts["gain"] - BRAIN.levels @ [1, -1]) / fit.contrasts_sd["gain"]) == pytest.approx(
        1, abs=0.15
    )


def test_contrasts_are_parsed_whatever_the_names():
    names = ["go", "go-left", "left", "2 back"]
    texts = ["[go-left] - go", "x = -0.5*2 back+left", "go - left", "y=go|left - 2 back", "z=go, -left; left"]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        parsed = parse_contrasts(texts, names)
    assert {name: rows.tolist() for name, rows in parsed.items()} == {
        "[go-left] - go": [[-1, 1, 0, 0]],
        "x": [[0, 0, 1, -0.5]],
        "go - left": [[1, 0, -1, 0]],
        "y": [[1, 0, 0, 0], [0, 0, 1, -1]],
        "z": [[1, 0, 0, 0], [0, 0, -1, 0], [0, 0, 1, 0]],
    }
    for text in ("go - stop", "go left", "go - go", "", "x=", "go -", "go|", "|go", "go|left - left"):
        with pytest.raises(InputError, match="go-left, left"):
            parse_contrasts([text], names)


def test_a_contrast_of_several_rows_finds_a_difference_of_either_sign():
    brain = draw_brain(3, (24, 24, 1), 1, conditions=3, peaks_s=(5, 5))
    brain.levels[:] = 0.5
    brain.levels[:6, :, :, 0], brain.levels[-6:, :, :, 2] = -0.5, 1.5
    texts = ("any=a-b|b-c", "again=a-c|c-b|2*a-2*b", "both=a-b|b-a", "up=c-b")
    fit = jde(draw_run(brain, 0, 1), brain.territories, JdeOptions(contrast=texts))
    found = {name: np.mean(each.reshape(4, -1) > 0.95, axis=1) for name, each in fit.detection.items()}
    for name, expected in (("any", [1, 0, 0, 1]), ("both", [1, 0, 0, 0]), ("up", [0, 0, 0, 1])):
        np.testing.assert_allclose(found[name], expected, atol=0.15)
    np.testing.assert_allclose(fit.detection["any"], fit.detection["again"], atol=1e-3)
    np.testing.assert_allclose(fit.contrasts["any"], fit.levels @ [[1, 0], [-1, 1], [0, -1]], atol=1e-5)
    assert fit.contrasts_sd["any"].shape == (24, 24, 1, 2)


def test_a_silent_parcel_gets_no_peak_and_a_deactivated_one_negative_levels():
    brain = dataclasses.replace(BRAIN, levels=BRAIN.levels * np.array([0, -1, 1])[BRAIN.territories - 1, None])
    fit = jde(draw_run(brain, 0, 0.5), brain.territories * 10)
    assert list(fit.parcels) == [10, 20, 30]
    assert list(fit.responds) == [False, True, True]
    assert 3 < fit.times_s[fit.hrfs[0].argmax()] < 9 and fit.levels[brain.territories == 1].all()
    assert np.isnan(fit.time_to_peak_s[0])
    assert fit.activation[brain.territories < 3].max() < 0.95
    assert level_error(fit, brain) < 0.1


@pytest.mark.slow
@pytest.mark.parametrize(("rho", "smoothing"), [(0, 0), (0.5, 0), (0.8, 0), (0.3, 1)])
def test_noise_alone_activates_nothing(rho, smoothing):
    brain = draw_brain(0, (12, 12, 8), 8, conditions=2)
    brain.levels[:] = 0
    run = draw_run(brain, 0, autocorrelation=rho)
    run = Run(ndimage.gaussian_filter(run.bold, [smoothing] * 3 + [0], mode="wrap"), 1, run.events)
    for labels in (brain.territories, parcellate(run).labels):
        assert not jde(run, labels).responds.any()


def test_a_condition_without_effect_is_not_activated_beside_one_with():
    brain = dataclasses.replace(BRAIN, levels=BRAIN.levels * [1, 0])
    fit = jde(draw_run(brain, 0, autocorrelation=0.4), brain.territories)
    assert fit.responds.all()
    assert np.mean(fit.activation[..., 1] > 0.95) < 0.005


def test_the_slice_time_reference_and_the_onset_shift_move_the_peak():
    run = draw_run(BRAIN, 0, 0.1, tr_s=2.0)
    plain = jde(run, BRAIN.territories)
    later = dataclasses.replace(run, slice_time_ref=0.5)
    np.testing.assert_allclose(jde(later, BRAIN.territories).time_to_peak_s, plain.time_to_peak_s + 1, atol=0.3)
    np.testing.assert_allclose(jde(later, BRAIN.territories, JdeOptions(onset_shift=1)).hrfs, plain.hrfs, atol=1e-4)


@pytest.mark.parametrize(("error", "advice"), [(7, "late.*shift=-[5-7]"), (-8, "early.*shift=([89]|10)")])
def test_mistimed_onsets_are_refused_with_the_shift_that_mends_them(error, advice):
    run = draw_run(BRAIN, 0)
    wrong = Run(run.bold, 1, Events(run.events.onsets_s + error, 0, run.events.conditions))
    for analyse in (parcellate, lambda run: jde(run, BRAIN.territories)):
        with pytest.raises(InputError, match=advice):
            analyse(wrong)
    with pytest.warns(BrainFormWarning, match=advice):
        parcellate(wrong, ParcellateOptions(onset_shift=0))
    mended = jde(wrong, BRAIN.territories, JdeOptions(onset_shift=-error))
    np.testing.assert_allclose(mended.hrfs, jde(run, BRAIN.territories).hrfs, atol=1e-4)


def test_any_thread_count_gives_the_same_bytes():
    run, results = draw_run(BRAIN, 0), set()
    for threads in (1, 3):
        with running(threads=threads):
            fit = jde(run, BRAIN.territories)
        results.add(fit.hrfs.tobytes() + fit.levels.tobytes() + fit.activation.tobytes())
    assert len(results) == 1


def test_too_few_iterations_are_told():
    with pytest.warns(BrainFormWarning, match="3 of 3 parcels did not converge"):
        jde(draw_run(BRAIN, 0), BRAIN.territories, JdeOptions(max_iterations=1))


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        (BRAIN.territories / 2, "whole numbers"),
        (0 * BRAIN.territories, "no parcel"),
        (BRAIN.territories[:5], "one grid"),
    ],
)
def test_a_bad_parcellation_is_refused(labels, words):
    with pytest.raises(InputError, match=words):
        jde(draw_run(BRAIN, 0), labels)


def test_smooth_noise_is_not_taken_for_clusters_of_activation():
    brain = draw_brain(1, (14, 14, 10), 4, conditions=2, peaks_s=(4, 7))
    brain.levels[..., 1] = 0
    run = draw_run(brain, 1, 0)
    noise = ndimage.gaussian_filter(np.random.default_rng(0).standard_normal(run.bold.shape), [1, 1, 1, 0], mode="wrap")
    fit = jde(Run(run.bold + noise / noise.std(), 1, run.events), brain.territories)
    assert np.mean(fit.activation[..., 1] > 0.95) < 0.02
    assert np.mean(fit.activation[brain.active[..., 0], 0] > 0.95) > 0.5


def test_a_few_very_large_levels_are_not_pulled_towards_the_rest():
    brain = dataclasses.replace(BRAIN, levels=BRAIN.levels.copy())
    veins = BRAIN.active & (np.random.default_rng(0).random(BRAIN.active.shape) < 0.02)
    brain.levels[veins] = 2.5
    assert jde(draw_run(brain, 0, 4), brain.territories).levels[veins].mean() == pytest.approx(2.5, rel=0.08)


def test_noise_that_all_voxels_share_neither_roughens_the_hrf_nor_hides_in_its_error_bars():
    run = draw_run(BRAIN, 0, 1)
    fit = jde(Run(run.bold + np.random.default_rng(0).normal(0, 0.5, run.scans), 1, run.events), BRAIN.territories)
    assert np.abs(np.diff(fit.hrfs[:, ::10], 2)).mean() < 2 * np.abs(np.diff(BRAIN.hrfs[:, ::10], 2)).mean()
    assert np.mean(np.abs(fit.hrfs - BRAIN.hrfs)[:, 5:-5] < 2 * fit.hrfs_sd[:, 5:-5]) > 0.75


@pytest.mark.parametrize("factor", [-2, -5, -10, -30])
def test_a_few_strongly_negative_levels_are_not_activation(factor):
    odd = (np.random.default_rng(0).random(BRAIN.levels.shape) < 0.005) & BRAIN.active
    fit = jde(
        draw_run(dataclasses.replace(BRAIN, levels=BRAIN.levels * np.where(odd, factor, 1)), 0), BRAIN.territories
    )
    assert odd.any() and fit.activation[odd].max() < 0.05


@pytest.mark.filterwarnings("ignore:The series are centred")
@pytest.mark.parametrize("unit", [1e-15, 1e15])
def test_the_datas_unit_only_scales_the_levels(unit):
    run = draw_run(BRAIN, 0)
    usual, scaled = (jde(dataclasses.replace(run, bold=(run.bold - 100) * k), BRAIN.territories) for k in (1, unit))
    np.testing.assert_allclose(scaled.levels / unit, usual.levels, atol=0.01)
