"""Designs as they come: short durations, long blocks, decreases and many conditions, from the files to the report."""

from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import gamma

from brainform import InputError, collect_diagnostics, hemo, io, report
from brainform.hemo.glm.design import USUAL_HIGH_PASS_HZ, canonical_design, check_onsets, choose_high_pass, inestimable
from brainform.hemo.predictions import time_course
from brainform.hemo.thresholding import find_clusters
from fmriprep_folder import write_events

STEP = 0.01
LAGS = np.arange(0, 32, STEP)
HRF = (gamma.pdf(LAGS, 6) - gamma.pdf(LAGS, 16) / 6) / 0.175441
SHAPE = (14, 12, 2)
LEFT, RIGHT, INSIDE = np.zeros((3, *SHAPE), bool)
LEFT[2:6, 3:9] = RIGHT[6:10, 3:9] = INSIDE[1:] = True


def convolved(onsets, durations, scans, tr=2.0):
    """The boxcars on a fine grid, convolved with SPM's HRF."""
    boxcar = np.zeros(round(scans * tr / STEP))
    for onset, duration in zip(*np.broadcast_arrays(onsets, durations)):
        boxcar[round(onset / STEP) : round((onset + duration) / STEP)] += 1
    size = len(boxcar) + len(HRF)
    return (
        STEP * np.fft.irfft(np.fft.rfft(boxcar, size) * np.fft.rfft(HRF, size), size)[: len(boxcar) : round(tr / STEP)]
    )


def run_of(percent, events, noise=0.6):
    return hemo.Run(1000 + 10 * (percent + np.random.default_rng(0).normal(0, noise, percent.shape)), 2.0, events)


def empty_run(events, scans):
    return hemo.Run(np.zeros((1, scans)), 2.0, events)


@given(st.integers(1, 300))
def test_a_duration_scales_the_response_as_a_boxcar_does(hundredths):
    duration = hundredths / 100
    design = canonical_design(empty_run(hemo.Events([5.0], duration), 20), ["stimulus"], 0)[:, 0]
    np.testing.assert_allclose(design, convolved([5.0], duration, 20), atol=0.004 * duration)


@pytest.mark.parametrize(("block", "scans"), [(0, 200), (20, 200), (40, 200), (90, 270), (120, 240), (150, 450)])
def test_the_drift_filter_follows_the_design(block, scans):
    onsets = np.arange(block or 9, 2 * scans - 20, 2 * block or 13)
    cut_off = choose_high_pass([empty_run(hemo.Events(onsets, block), scans)], 0)
    assert (cut_off == USUAL_HIGH_PASS_HZ) == (block <= 40)
    assert 1 / (4 * scans) <= cut_off < 1 / (2 * block or 1)


def test_events_far_beyond_the_run_are_refused():
    for onsets in ([*range(5, 95, 5), 130], [10, 30, 50, 70, 90, 102, 104]):
        with pytest.raises(InputError, match=r"after the run's end.*`tr`"):
            check_onsets(hemo.Events(onsets), 100, 0)
    with collect_diagnostics() as told:
        check_onsets(hemo.Events([*range(5, 95, 5), 103]), 100, 0)
    assert [each.code for each in told] == ["events-after-run"]


@given(st.integers(0, 1000))
def test_the_conditions_that_are_left_out_are_sums_of_the_rest(seed):
    rng = np.random.default_rng(seed)
    design = rng.normal(size=(30, 4)) @ rng.integers(-1, 2, (4, 7))
    design[:, 0] = rng.normal(size=30)
    names = list("abcdefg")
    with collect_diagnostics():
        left_out = inestimable(names, design, design)
    assert len(names) - len(left_out) == np.linalg.matrix_rank(design)
    for name, parts in left_out.items():
        total = sum(weight * design[:, names.index(other)] for other, weight in parts.items())
        np.testing.assert_allclose(design[:, names.index(name)], total, atol=1e-8)


def test_clusters_of_opposite_sign_stay_apart_where_they_touch():
    clusters = find_clusters(1.0 * (LEFT | RIGHT), np.ones(SHAPE), 0.05, None, negative=RIGHT)
    assert clusters.sizes.tolist() == [LEFT.sum(), RIGHT.sum()]


@pytest.mark.slow
def test_one_response_a_second_gives_no_difference_between_short_and_long_events():
    rng = np.random.default_rng(1)
    onsets = np.cumsum(rng.uniform(5, 11, 45)).round(1)
    names = rng.permutation(np.arange(45) % 2)
    durations = np.array([0.3, 0.9])[names]
    percent = 3 * LEFT[..., None] * convolved(onsets, durations, 200)
    run = run_of(percent, hemo.Events(onsets, durations, np.array(["short", "long"])[names]))
    fit = hemo.jde(run, 1 + LEFT, hemo.JdeOptions(contrast="d=long-short"))
    np.testing.assert_allclose(fit.levels[LEFT].mean(axis=0), 3, rtol=0.12)
    assert np.isfinite(fit.threshold().contrasts["d"][LEFT]).mean() < 0.1


@pytest.mark.slow
def test_long_blocks_are_found():
    onsets = [100, 300]
    run = run_of(0.2 * LEFT[..., None] * convolved(onsets, 100, 200), hemo.Events(onsets, 100))
    with collect_diagnostics() as told:
        fit = hemo.jde(run, 1 + LEFT)
    assert np.mean(fit.activation[LEFT] > 0.95) > 0.9 and "high-pass-lowered" in [each.code for each in told]


@pytest.mark.slow
def test_the_files_of_an_increase_beside_a_decrease(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    onsets = np.arange(14, 330, 47)
    response = convolved(onsets, 16, 180)
    run = run_of(0.4 * (1.0 * LEFT - RIGHT)[..., None] * response, hemo.Events(onsets, 16, "task"))
    io.write_image("bold.nii", io.Image(run.bold * INSIDE[..., None], np.diag([3.0, 3, 3, 1]), 2.0, space="MNI"))
    write_events(Path("events.tsv"), run.events)
    given = ["bold.nii", "--events", "events.tsv", "-o", "out"]
    cli("parcellate", *given)
    summary = cli("jde", *given, "--parcellation", "out/parcels.nii.gz", "--contrast", "twice=2*task").summary
    maps = {path.name.removesuffix(".nii.gz"): io.read_image(path) for path in Path("out").glob("*.nii.gz")}

    assert np.array_equal(maps["mask"].data, INSIDE)
    assert {summary["image_space"], *(str(image.space) for image in maps.values())} == {"MNI152"}
    assert all(image.quantity.is_known for image in maps.values())
    units = [str(maps[name].quantity) for name in ("levels_task", "z_levels_task", "time_to_peak", "activation_task")]
    assert units == ["%", "z", "s", "probability"]
    assert all(np.isnan(x.data[~INSIDE]).all() for name, x in maps.items() if name not in ("mask", "parcels"))

    signs = np.sign(np.nan_to_num(maps["thresholded_levels_task"].data))
    assert np.mean(signs[LEFT] == 1) > 0.95 and np.mean(signs[RIGHT] == -1) > 0.95
    clusters = pd.read_csv("out/clusters.tsv", sep="\t").query("effect == 'task' and size > 20")
    assert sorted(np.sign(clusters.level)) == [-1, 1] and set(clusters.space) == {"MNI152"}
    timed = np.isfinite(maps["time_to_peak"].data)
    assert timed[LEFT | RIGHT].mean() > 0.9 and timed[~(LEFT | RIGHT)].mean() < 0.1

    peak = 0.4 * response.max()
    assert maps["block_levels_task"].data[LEFT].mean() == pytest.approx(peak, rel=0.1)
    assert maps["block_contrast_twice"].data[RIGHT].mean() == pytest.approx(-2 * peak, rel=0.1)
    assert np.isfinite(maps["variance_levels_task"].data[INSIDE]).all()
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("a whole event of 16 s", "Data against fit", "<h2>Methods", "MNI152 space"))
    assert nib.load("out/levels_task.nii.gz").header["sform_code"] == 4


@pytest.mark.slow
def test_the_fitted_time_course_is_the_planted_one():
    onsets = np.arange(11, 280, 23)
    planted = 0.8 * convolved(onsets, 3, 150)
    run = run_of(LEFT[..., None] * planted, hemo.Events(onsets, 3))
    course = time_course(hemo.jde(run, 1 + LEFT, hemo.JdeOptions(high_pass=0)), LEFT, 0)
    np.testing.assert_allclose(course.fitted, planted - planted.mean(), atol=0.2)
    assert course.explained > 0.95


@pytest.mark.slow
def test_the_report_of_many_conditions_stays_small(tmp_path):
    onsets = 4 + 5.0 * np.arange(240)
    names = np.random.default_rng(0).permutation([f"item{k % 120:03}" for k in range(240)])
    percent = np.ones((3, 3, 2, 1)) * 2 * convolved(onsets, 1, 620)
    with collect_diagnostics():
        fit = hemo.jde(run_of(percent, hemo.Events(onsets, 0, names)), np.ones((3, 3, 2)))
    report.save_hemo(fit, tmp_path, affine=np.eye(4))
    assert len(list(tmp_path.glob("levels_item*"))) == 120
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count("<h3>") == 24 and "the other 96" in page and len(page) < 1_000_000
