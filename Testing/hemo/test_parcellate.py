"""Parcellation of simulated runs."""

import numpy as np
import pytest
from scipy import ndimage
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_mutual_info_score

from brainform import InputError, running
from brainform.datasets.simulated_bold import draw_brain, draw_run
from brainform.hemo import ParcellateOptions, parcellate
from remarks import noted

METHODS = ["evidence", "igmm", "ward"]


def agreement(brain, labels):
    return adjusted_mutual_info_score(brain.territories.ravel(), labels.ravel())


@pytest.mark.slow
def test_evidence_beats_coordinates_and_igmm_beats_ward():
    scores = {name: [] for name in [*METHODS, "coordinates"]}
    for seed in range(6):
        brain = draw_brain(seed)
        run = draw_run(brain, seed)
        for method in METHODS:
            scores[method].append(agreement(brain, parcellate(run, ParcellateOptions(parcels=4, method=method)).labels))
        scores["coordinates"].append(
            agreement(brain, KMeans(4, random_state=0).fit_predict(np.argwhere(brain.territories)))
        )
    means = {name: np.mean(values) for name, values in scores.items()}
    assert means["evidence"] > means["coordinates"] + 0.08
    assert means["igmm"] > means["ward"] + 0.05


@pytest.mark.slow
@pytest.mark.parametrize("territories", [1, 3, 5])
def test_auto_finds_the_territories_of_clean_runs(territories):
    brain = draw_brain(3, (24, 24, 1), territories, conditions=2)
    found = parcellate([draw_run(brain, seed, 0.3, duration_s=duration) for seed, duration in enumerate((0, 2))])
    assert territories <= found.count <= territories * 4 // 3
    assert agreement(brain, found.labels) > 0.9


def test_auto_leaves_noise_undivided():
    brain = draw_brain(0)
    brain.levels[:] = 0
    assert parcellate(draw_run(brain, 0, autocorrelation=0.4)).count == 1


@pytest.mark.parametrize("method", METHODS)
def test_parcels_are_connected_when_the_mask_is_in_pieces(method):
    run, mask = draw_run(draw_brain(0, (12, 9, 4)), 0), np.ones((12, 9, 4), bool)
    mask[[4, 10]], mask[11, 1:], mask[11, :, 1:] = False, False, False
    labels = parcellate(run, ParcellateOptions(parcels=9, method=method), mask=mask).labels
    assert np.array_equal(labels > 0, mask)
    assert [ndimage.label(labels == k)[1] for k in range(1, 11)] == [1] * 9 + [0]
    with noted("mask-in-pieces", "3 pieces"):
        assert parcellate(run, ParcellateOptions(parcels=2, method=method), mask=mask).count == 3


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("voxels", "parcels"), [(1, "auto"), (1, 1), (2, 2), (7, 7), (7, "auto")])
def test_tiny_masks(method, voxels, parcels):
    run = draw_run(draw_brain(0, (7, 2, 1), 1), 0)
    mask = np.zeros((7, 2, 1), bool)
    mask[:voxels, 0] = True
    assert parcellate(run, ParcellateOptions(parcels=parcels, method=method), mask=mask).count == (
        1 if parcels == "auto" else parcels
    )


def test_more_parcels_than_voxels_are_refused():
    with pytest.raises(InputError, match="401 parcels"):
        parcellate(draw_run(draw_brain(0), 0), ParcellateOptions(parcels=401))


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_any_thread_count_gives_the_same_bytes(method):
    run, results = draw_run(draw_brain(0, (12, 12, 8)), 0, scans=120), set()
    for threads in (1, 3):
        with running(threads=threads):
            found = parcellate(run, ParcellateOptions(parcels=12, method=method))
        results.add(found.labels.tobytes() + found.glm.betas.tobytes())
    assert len(results) == 1


@pytest.mark.parametrize("stage", ["Fitting regressors", "Weighing HRFs", "Merging parcels", "Moving borders"])
def test_each_stage_reports_and_can_be_stopped(stage):
    def stop(name, fraction):
        if name == stage:
            raise KeyboardInterrupt

    with running(progress=stop), pytest.raises(KeyboardInterrupt):
        parcellate(draw_run(draw_brain(0), 0))
