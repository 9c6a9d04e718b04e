"""Group analyses as a notebook uses them: load, analyse, inspect, plot and save."""

import numpy as np
import pandas as pd
import pytest
import scipy.stats

from brainform import BrainFormWarning, InputError, group, io, morph, srep
from brainform.plotting.group import plot_classification, plot_comparison
from brainform.provenance.status import Status
from morph_shapes import waves
from stats.test_classify import noisy

COUNT = 16
IS_PATIENT = np.arange(COUNT) % 2 == 1
VOLUMES = np.random.default_rng(0).normal(3200 - 500 * IS_PATIENT, 100)
QUICK = {"by": "diagnosis", "permutations": 99}


@pytest.fixture
def cohort(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ids = [f"s{k}" for k in range(COUNT)]
    for name in ids:
        (tmp_path / "fits" / name).mkdir(parents=True)
    pd.DataFrame({"id": ids, "volume_mm3": VOLUMES}).to_csv("fits/summary.csv", index=False)
    people = {"participant_id": ids, "diagnosis": np.where(IS_PATIENT, "AD", "control"), "age": np.arange(COUNT) + 60.5}
    pd.DataFrame(people)[::-1].to_csv("participants.tsv", sep="\t", index=False)
    return group.load_cohort("fits", table="participants.tsv")


def files_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()}


def test_a_comparison_gives_tables_and_writes_nothing(cohort, tmp_path, monkeypatch):
    assert cohort.table.loc["s1"].tolist() == ["AD", 61.5, pytest.approx(VOLUMES[1])]
    before = files_in(tmp_path)
    monkeypatch.chdir("fits/s0")
    result = group.compare(cohort, group.CompareOptions(by="age"), **QUICK)
    assert files_in(tmp_path) == before
    (row,) = result.measures.itertuples()
    assert row.t == pytest.approx(scipy.stats.ttest_ind(VOLUMES[IS_PATIENT], VOLUMES[~IS_PATIENT]).statistic)
    assert result.regions.empty and result.spokes.empty and result.clusters.empty and result.maps == {}
    assert repr(result) == "<GroupComparison: AD against control, 16 subjects (control 8, AD 8)>"


def test_messages_name_arguments_and_results_carry_their_warnings(cohort, tmp_path):
    with pytest.raises(InputError, match="`one_sample=True`"):
        group.compare(cohort)
    with pytest.raises(InputError, match="load_cohort"):
        group.compare("fits", **QUICK)
    with pytest.raises(InputError, match="no such file"):
        group.classify(cohort, sphere="absent.gii", **QUICK)
    table = tmp_path / "participants.tsv"
    table.write_text(table.read_text().replace("60.5", "n/a"))
    with pytest.warns(BrainFormWarning, match="it has no age: s0"):
        result = group.compare(cohort, covariates=["age"], **QUICK)
    assert [(each.code, each.items) for each in result.diagnostics] == [("left-out", ("s0",))]
    with pytest.raises(InputError, match="Choose from measures"):
        plot_comparison(result, "modes")


@pytest.mark.slow
@pytest.mark.parametrize("command", ["compare", "classify"])
def test_saving_writes_what_the_command_does_and_loses_nothing(cohort, cli, tmp_path, command):
    result = getattr(group, command)(cohort, covariates=["age"], **QUICK)
    result.save("python")
    flags = "--table", "participants.tsv", "--by", "diagnosis", "--covariates", "age", "--permutations", 99
    assert cli(command, "fits", *flags, "-o", "terminal").status == 0
    assert files_in(tmp_path / "python") == files_in(tmp_path / "terminal")
    with pytest.raises(InputError, match="batch's results"):
        result.save("fits")
    (tmp_path / "python/report.html").write_text("mine")
    with pytest.warns(BrainFormWarning, match="kept"):
        result.save("python")
    assert (tmp_path / "python/kept-1/report.html").read_text() == "mine"
    (tmp_path / "participants.tsv").write_text("participant_id\tdiagnosis\ns0\tAD\n")
    assert "participants.tsv has changed" in Status().stale_reason_of(tmp_path / "python/report.html")


@pytest.mark.slow
def test_maps_of_both_hemispheres_and_images_are_tables_and_figures(cohort):
    ball, rng = morph.icosphere(2), np.random.default_rng(0)
    cap, blob = ball.vertices[:, 2] > 70, np.indices((6, 5, 4))[0] == 1
    io.write_surface("sphere.surf.gii", ball, anatomical=False)
    for name, is_patient in zip(cohort.ids, IS_PATIENT):
        io.write_overlay(f"fits/{name}/lh.depth.shape.gii", rng.normal(size=len(cap)), ball)
        io.write_overlay(f"fits/{name}/rh.depth.shape.gii", rng.normal(9.0 * cap * is_patient), ball)
        io.write_image(f"fits/{name}/levels.nii.gz", io.Image(rng.normal(9.0 * blob * is_patient), np.eye(4)))
    settings = {"sphere": "sphere.surf.gii", "maps": ["depth", "levels"], "fwhm_mm": 0, **QUICK}
    result = group.compare(cohort, **settings)
    vertices, voxels = (result.maps[name].query("difference > 5 and p_fwe < 0.05") for name in ("depth", "levels"))
    assert set(vertices.hemi) == {"rh"} and vertices.vertex.tolist() == np.flatnonzero(cap).tolist()
    assert voxels[["i", "j", "k"]].to_numpy().tolist() == np.argwhere(blob).tolist()
    assert result.clusters.peak[0].startswith("rh.")
    assert plot_comparison(result).axes[3].get_title() == "right, lateral"
    assert plot_comparison(result, name="levels").axes[0].images

    classification = group.classify(cohort, method="ridge", **settings)
    strong = classification.direction.query("direction > 0.9")
    assert strong["map"].value_counts().to_dict() == {"depth": cap.sum(), "levels": blob.sum()}
    assert classification.scores.query("score > 0").group.tolist() == ["AD"] * 8
    assert plot_classification(classification).axes[0].get_ylabel() == "sensitivity"


@pytest.mark.slow
def test_the_tables_of_several_objects_name_them(cohort):
    for k, name in enumerate(cohort.ids):
        plain = noisy(k)
        longer = 1 + 0.5 * IS_PATIENT[k] / np.linalg.norm(plain.spokes, axis=-1, keepdims=True)
        io.write_srep(f"fits/{name}/left.srep.json", srep.SRep(plain.bases, plain.spokes * longer))
        io.write_srep(f"fits/{name}/right.srep.json", plain)
    result = group.compare(cohort, tfce=False, **QUICK)
    for table, column in ((result.spokes, "length_difference_mm"), (result.local, "spoke_length_difference_mm")):
        medians = table.groupby("object")[column].median()
        assert medians["left"] - medians["right"] == pytest.approx(0.5)
    assert result.modes.groupby("object").explained.sum().tolist() == pytest.approx([1, 1])
    assert result.scores.id.tolist() == 2 * cohort.ids and list(result.shape_spaces) == ["left", "right"]


@pytest.mark.slow
def test_a_template_has_the_subjects_mean_and_can_be_read_back(cohort, tmp_path):
    (tmp_path / "fits/summary.csv").write_text("id\ns0\ns1\n")
    ball = morph.icosphere(3)
    sulc = 3 * waves(ball.vertices / 100, 0, 2)
    for k in range(2):
        io.write_surface(f"fits/s{k}/rh.sphere.surf.gii", ball, anatomical=False)
        io.write_overlay(f"fits/s{k}/rh.sulc.shape.gii", sulc, ball)
        io.write_overlay(f"fits/s{k}/rh.thickness.shape.gii", np.full(len(sulc), 2.0 + k), ball)
    template = group.make_template(cohort, ico=3)
    right = template.hemispheres["right"]
    assert right.maps["thickness"] == pytest.approx(2.5) and right.white is None
    assert np.corrcoef(right.maps["sulc"], sulc)[0, 1] > 0.99
    template.save("mean")
    assert io.read_template("mean", "right").sulc == pytest.approx(right.maps["sulc"], abs=1e-5)
