import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainform import BrainFormWarning, InputError
from brainform.datasets.simulated_bold import draw_brain, draw_run
from brainform.hemo import Events, JdeOptions, ModelOptions, Run, fit_glm, jde
from brainform.hemo.glm.design import event_regressors
from brainform.hemo.hrf import Basis, canonical, canonical_basis, peak_and_width
from remarks import noted

BRAIN = draw_brain(1, (10, 10, 2), 2, conditions=2)
TIMES = np.arange(100) * 0.7


def response(events):
    return event_regressors(events, ["stimulus"], TIMES, canonical_basis())[:, 0, 0]


@pytest.mark.slow
@pytest.mark.parametrize(("noise", "least"), [("white", 0.9999), ("ar1", 0.995)])
@pytest.mark.parametrize("reference", [0, 0.5])
def test_the_glm_agrees_with_nilearn(noise, least, reference):
    import pandas as pd
    from nilearn.glm import compute_contrast
    from nilearn.glm.first_level import make_first_level_design_matrix, run_glm

    made = draw_run(BRAIN, 0, 0.5, scans=240, tr_s=2.0, duration_s=3.0, events=15, autocorrelation=0.3)
    motion = np.random.default_rng(0).standard_normal(240)
    run = Run(made.bold + motion, 2.0, made.events, {"motion": motion}, reference)
    ours = fit_glm(run, ModelOptions(noise=noise))

    events = pd.DataFrame({"onset": run.events.onsets_s, "duration": 3.0, "trial_type": run.events.conditions})
    design = make_first_level_design_matrix(
        (np.arange(240) + reference) * 2.0,
        events,
        "spm + derivative + dispersion",
        high_pass=1 / 128,
        add_regs=motion[:, None],
        oversampling=200,
    )
    series = run.bold.reshape(-1, 240).T
    fitted = run_glm(100 * series / series.mean(axis=0), design.to_numpy(), noise_model=noise.replace("white", "ols"))
    # nilearn makes a condition's derivatives orthogonal to it, which changes the first beta but not the last.
    for m, name in enumerate("ab"):
        theirs = compute_contrast(*fitted, (design.columns == f"{name}_dispersion") * 1.0).effect_size()
        assert np.corrcoef(theirs.ravel(), ours.betas[..., m, 2].ravel())[0, 1] > least - 0.005
        own = event_regressors(run.events, "ab", (np.arange(240) + reference) * 2.0, canonical_basis())[:, m]
        assert np.corrcoef(own[:, 0], design[name])[0, 1] > 0.9999
        design[[name, f"{name}_derivative", f"{name}_dispersion"]] = own
    fitted = run_glm(100 * series / series.mean(axis=0), design.to_numpy(), noise_model=noise.replace("white", "ols"))
    theirs = compute_contrast(*fitted, (design.columns == "a") * 1.0)
    assert np.corrcoef(theirs.stat(), ours.t[..., 0].ravel())[0, 1] > least
    if noise == "white":
        np.testing.assert_allclose(ours.t[..., 0].ravel(), theirs.stat(), atol=1e-3)
        np.testing.assert_allclose(ours.betas[..., 0, 0].ravel(), theirs.effect_size().ravel(), atol=1e-4)


@pytest.mark.parametrize("rho", [0, 0.3, 0.6])
def test_noise_gives_its_autocorrelation_and_uniform_weights(rho):
    brain = draw_brain(0, (20, 20, 10))
    brain.levels[:] = 0
    glm = fit_glm(draw_run(brain, 0, scans=150, tr_s=2.0, autocorrelation=rho))
    assert glm.autocorrelation.mean() == pytest.approx(rho, abs=0.02)
    assert np.mean(glm.weights > 0.95) == pytest.approx(0.05, abs=0.015)


@given(st.floats(-20, 60), st.floats(0, 0.09))
def test_a_brief_event_gives_the_hrf_at_its_exact_time(onset, duration):
    expected = (duration or 1) * canonical(TIMES - onset - duration / 2)
    np.testing.assert_allclose(response(Events([onset], duration)), expected, atol=1e-3)


@given(st.floats(0, 30), st.floats(1, 20), st.floats(1, 20))
def test_a_block_is_the_sum_of_its_parts(onset, first, second):
    parts = Events([onset, onset + first], [first, second], amplitudes=2)
    np.testing.assert_allclose(response(parts), 2 * response(Events([onset], first + second)), atol=1e-6)


@pytest.mark.parametrize("duration", [0.1, 1.0])
def test_the_response_is_continuous_in_the_duration(duration):
    np.testing.assert_allclose(*(response(Events([3.03], duration + step)) for step in (-1e-6, 1e-6)), atol=1e-3)


def test_a_block_rises_to_the_integral():
    assert event_regressors(Events([0], 60), ["stimulus"], TIMES, Basis(np.ones((51, 1))))[20, 0, 0] == pytest.approx(5)


def test_the_peak_and_width_of_a_gaussian():
    curve = np.exp(-((np.arange(251) / 10 - 7.13) ** 2) / (2 * 1.5**2))
    np.testing.assert_allclose(np.ravel(peak_and_width(curve[None])), [7.13, 1.5 * np.sqrt(8 * np.log(2))], atol=0.01)


def test_layout_scale_and_type_of_the_series_do_not_matter():
    run = draw_run(BRAIN, 0)
    mask = BRAIN.territories == 1
    expected = fit_glm(run, mask=mask).betas
    for bold in (run.bold[mask], np.asfortranarray(run.bold, float) * 37):
        np.testing.assert_allclose(fit_glm(Run(bold, 1, run.events), mask=mask).betas, expected, atol=1e-4)


def test_bad_series_are_left_out_with_a_note():
    run = draw_run(BRAIN, 0)
    run.bold[0, 0, 0, 7], run.bold[1, 0, 0], run.bold[2, 0, 0, 0] = np.nan, 5, np.inf
    with noted("unusable-series", "3 of 200 series"):
        glm = fit_glm(run, mask=np.ones((10, 10, 2)))
    assert glm.mask.sum() == 197
    assert np.isfinite(glm.betas).all()


def test_centred_series_keep_their_units():
    run = draw_run(BRAIN, 0)
    means = run.bold.mean(axis=-1, keepdims=True)
    with pytest.warns(BrainFormWarning, match="centred on zero"):
        centred = fit_glm(Run(100 * run.bold / means - 100, 1, run.events))
    np.testing.assert_allclose(centred.betas, fit_glm(run).betas, atol=1e-3)


def test_a_computed_mask_drops_background_and_specks():
    run = draw_run(BRAIN, 0)
    bold = np.abs(np.random.default_rng(0).normal(0, 3, (16, 16, 2, run.scans)))
    bold[:10, :10], bold[14, 14, 0] = run.bold, run.bold[0, 0, 0]
    assert np.array_equal(
        fit_glm(Run(bold, 1, run.events)).mask, np.pad(np.ones((10, 10, 2)), [(0, 6), (0, 6), (0, 0)])
    )


def test_collinear_regressors_are_named():
    bold = draw_run(BRAIN, 0).bold
    with pytest.warns(
        BrainFormWarning, match="probe cannot be estimated.*collinear with cue, whose levels now take in"
    ):
        twins = fit_glm(Run(bold, 1, Events([10, 10, 50, 50, 90], 0, ["cue", "probe", "cue", "probe", "rest"])))
    assert twins.conditions == ("cue", "rest")
    assert np.array_equal(twins.t, fit_glm(Run(bold, 1, Events([10, 50, 90], 0, ["cue", "cue", "rest"]))).t)
    x = np.random.default_rng(0).standard_normal(325)
    with noted("collinear-confounds", "add nothing: twice, flat"):
        fit_glm(Run(bold, 1, Events([10, 50]), {"x": x, "twice": 2 * x + 1, "flat": 0 * x + 0.1}))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda bold: Run(bold[..., 0], 1, Events([1])), "shape"),
        (lambda bold: Run(bold, 2000, Events([1])), "TR"),
        (lambda bold: Run(bold, 1, Events([1, 2], [1, 2, 3])), "for each of 2 events"),
        (lambda bold: Run(bold, 1, Events([1, np.nan])), "event 2"),
        (lambda bold: Run(bold, 1, Events([1], -1)), "durations"),
        (lambda bold: Run(bold, 1, Events([])), "0 conditions"),
        (lambda bold: Run(bold, 1, Events([1]), {"x": np.ones(3)}), "3 values"),
        (lambda bold: Run(bold, 1, Events([2000, 90000, 300000])), "milliseconds"),
        (lambda bold: Run(bold, 1, Events([5, 50], 0, "a", 0)), "no response to it"),
        (lambda bold: Run(0 * bold, 1, Events([1])), "varies"),
        (lambda bold: Run(bold.reshape(200, -1), 1, Events([1])), "laid out"),
        (lambda bold: [Run(bold, 1, Events([1])), Run(bold[:5], 1, Events([1]))], "one grid"),
        (lambda bold: [Run(bold, 1, Events([1])), Run(bold - 100, 1, Events([1]))], "centred"),
    ],
)
def test_bad_input_is_refused(make, words):
    with warnings.catch_warnings(), pytest.raises(InputError, match=words):
        warnings.simplefilter("ignore", BrainFormWarning)
        fit_glm(make(draw_run(BRAIN, 0).bold))


def test_a_rest_that_fills_every_gap_becomes_the_baseline():
    events = Events([-40, 40, 80, 120, 160], [80, 40, 40, 40, 400], ["rest", "task", "rest", "task", "rest"])
    with pytest.warns(BrainFormWarning) as told:
        fit = jde(Run(draw_run(BRAIN, 0).bold, 1, events), BRAIN.territories, JdeOptions(contrast=("task-rest",)))
    assert any("rest cannot be estimated" in str(x.message) and "relative to it" in str(x.message) for x in told)
    assert fit.conditions == ("task",)
    np.testing.assert_allclose(fit.contrasts["task-rest"], fit.levels[..., 0])
