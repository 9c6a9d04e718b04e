"""Each design, images, several objects and classify, from a simulated study's folder."""

import json

import numpy as np
import pytest
import scipy.stats

from brainform import io, morph, srep
from brainform.io.overlays.annot import write_annot
from brainform.io.overlays.regions import Annot
from stats.test_classify import noisy
from study.cohorts import column, read_rows, write_rows

pytestmark = pytest.mark.slow

QUICK = ("--permutations", 199)
AFFINE = np.array([[-3.0, 0, 0, 24], [0, 3, 0, -24], [0, 0, 3, -15], [0, 0, 0, 1]])


@pytest.fixture
def folder(tmp_path):
    """36 visits of 12 people. Size goes with the visit and with age, and is greater at site 3."""
    rng, rows = np.random.default_rng(0), []
    for k in range(36):
        person, visit, age = k // 3, k % 3, round(rng.normal(60, 9), 1)
        terms = {"who": f"p{person}", "visit": ("pre", "mid", "post")[visit], "site": 1 + person % 3, "age": age}
        size = rng.normal(2 * visit + age / 3 + 9 * (person % 3 == 2))
        rows.append({"id": f"s{k}", **terms, "sex": "FM"[person % 2], "size": size, "noise": rng.normal()})
        (tmp_path / f"study/s{k}").mkdir(parents=True)
    write_rows(tmp_path / "study/summary.csv", rows)
    return tmp_path / "study"


@pytest.fixture
def compare(cli, folder, tmp_path):
    def run(*flags):
        done = cli("compare", folder, "-o", tmp_path / "out", *QUICK, "--measures", "size", "noise", *flags)
        assert done.status == 0, done.stderr
        rows = read_rows(tmp_path / "out/measures.csv")
        assert {"p", "p_fwe", "p_fdr"} <= rows[0].keys()
        return done.summary, rows, (tmp_path / "out/report.html").read_text("utf-8")

    return run


def test_codes_are_groups_with_a_warning_unless_they_are_said_to_be_numbers(compare, folder, tmp_path):
    subjects = read_rows(folder / "summary.csv")
    size, site = column(subjects, "size"), column(subjects, "site")
    summary, rows, page = compare("--by", "site")
    assert summary["groups"] == {"1": 12, "2": 12, "3": 12} and "--numbers site" in summary["warnings"][0]
    assert float(rows[0]["F"]) == pytest.approx(scipy.stats.f_oneway(*(size[site == k] for k in (1, 2, 3))).statistic)
    pairs = read_rows(tmp_path / "out/measures_pairs.csv")
    assert [(x["measure"], x["first"], x["second"]) for x in pairs if float(x["p_fwe"]) < 0.05] == [
        ("size", k, "3") for k in "12"
    ]
    assert "every pair" in page
    summary, rows, _ = compare("--by", "site", "--numbers", "site")
    assert (
        float(rows[0]["slope"]) == pytest.approx(scipy.stats.linregress(site, size).slope) and not summary["warnings"]
    )
    assert not (tmp_path / "out/measures_pairs.csv").exists()
    assert "codes of categories" in compare("--by", "age", "--covariates", "site")[0]["notes"][0]
    summary, rows, page = compare("--by", "age", "--covariates", "site", "visit", "--categories", "site")
    assert float(rows[0]["slope"]) == pytest.approx(1 / 3, abs=0.05) and not summary["warnings"]
    assert "adjusting for site, visit" in page


def test_visits_means_and_interactions(compare, folder):
    size = column(read_rows(folder / "summary.csv"), "size")
    summary, rows, page = compare("--by", "visit", "--groups", "pre", "post", "--within", "who")
    changes = size[2::3] - size[::3]
    assert float(rows[0]["t"]) == pytest.approx(scipy.stats.ttest_1samp(changes, 0).statistic)
    assert float(rows[0]["cohens_d"]) == pytest.approx(changes.mean() / changes.std(ddof=1))
    assert summary["people"] == 12 and "24 visits of 12 people" in page
    assert column(compare("--by", "visit", "--within", "who", "--covariates", "age")[1], "p_fwe")[0] < 0.02
    rows = compare("--one-sample")[1]
    assert (float(rows[0]["mean"]), float(rows[0]["p"])) == pytest.approx((size.mean(), 0.005))
    summary, rows, _ = compare("--by", "sex", "--interaction", "age", "--within", "who")
    assert summary["design"] == "interaction" and abs(float(rows[0]["interaction"])) < 0.2


def test_doubtful_designs_are_flagged_or_refused(compare, refused, folder, tmp_path):
    rows = read_rows(folder / "summary.csv")
    write_rows(
        folder / "summary.csv",
        [{**x, "subject": x["who"], "age": 999 if k == 0 else x["age"]} for k, x in enumerate(rows)],
    )
    command = "compare", folder, "-o", tmp_path / "out"
    assert "--missing 999" in refused(*command, "--by", "age")
    assert "--within subject" in refused(*command, "--by", "age", "--missing", 999)
    assert compare("--by", "age", "--missing", -999, 999, "--allow", "repeated-rows")[0]["left_out"] == 1
    write_rows(folder / "summary.csv", rows[:12])
    assert (
        "the least p is 0.1" in compare("--by", "visit", "--groups", "pre", "post", "--within", "who")[0]["warnings"][0]
    )
    assert "Leave out --by" in refused(*command, "--one-sample", "--by", "sex")
    assert "only one subject has" in refused(*command, "--by", "id")
    assert "quantity" in refused("classify", *command[1:], "--by", "age")


def write_images(folder, k, shift=0):
    rng, place = np.random.default_rng(k), np.moveaxis(np.indices((16, 16, 10)), 0, -1)
    mask, blob = (
        np.linalg.norm((place - [8, 8, 5]) / [7.5, 7.5, 4.9], axis=-1) < 1,
        np.linalg.norm(place - [4, 8, 5], axis=-1) < 2.5,
    )
    times = rng.normal(6.5, 0.5) * (rng.random(blob.shape) < 0.8)
    io.write_image(folder / f"s{k}/activation_faces.nii.gz", io.Image(0.9 * blob, AFFINE + shift * np.eye(4, k=3)))
    for name, data in (("parcels", 1 * mask), ("levels_faces", mask * rng.normal(blob, 1)), ("time_to_peak", times)):
        io.write_image(
            folder / f"s{k}/{name}.nii.gz", io.Image(data.astype(np.float32), AFFINE + shift * np.eye(4, k=3))
        )
    return blob


def test_images_give_a_group_activation_map_a_map_of_delay_and_named_clusters(compare, cli, folder, tmp_path):
    for k in range(36):
        blob = write_images(folder, k)
    io.write_image(tmp_path / "atlas.nii", io.Image(np.indices(blob.shape)[0].astype(np.uint8) // 8 + 1, AFFINE))
    (tmp_path / "names.txt").write_text("1 right\n2 left\n")
    flags = "--one-sample", "--fwhm-mm", 0, "--atlas", tmp_path / "atlas.nii", "--atlas-names", tmp_path / "names.txt"
    assert "canonical" in compare(*flags)[2]
    names = "levels_faces.p_tfce", "levels_faces.mean", "time_to_peak.group_mean", "time_to_peak.mean"
    p, level, time, delay = (io.read_image(tmp_path / f"out/{name}.nii.gz").data for name in names)
    assert (
        (p[blob] <= 0.05).mean() > 0.9
        and (p[~blob] <= 0.05).sum() < 5
        and level[blob].mean() == pytest.approx(1, abs=0.1)
    )
    assert time[blob] == pytest.approx(6.5, abs=0.3) and delay[blob] == pytest.approx(time[blob] - 5, abs=1e-4)
    assert np.isnan(time[~blob]).all()
    first = read_rows(tmp_path / "out/clusters.csv")[0]
    assert (first["map"], first["region"]) == ("levels_faces", "right") and abs(float(first["x_mm"]) - 12) <= 6
    write_images(folder, 5, shift=1.2)
    assert "template's space): s5" in compare(*flags)[0]["warnings"][0]
    assert (
        cli("classify", folder, "--by", "sex", "-o", tmp_path / "c", "--permutations", 99).summary["family"] == "maps"
    )


def test_three_groups_on_a_mesh_give_pairs_and_clusters_with_regions(compare, folder, tmp_path):
    io.write_surface(tmp_path / "sphere.surf.gii", ball := morph.icosphere(3), anatomical=False)
    cap = ball.vertices[:, 2] > 80
    write_annot(folder / "s0/lh.aparc.label.gii", Annot(1 * cap, ("body", "cap"), np.eye(2, 3)))
    for k in range(36):
        io.write_overlay(
            folder / f"s{k}/lh.depth.shape.gii", np.random.default_rng(k).normal(3 * cap * (k % 3 == 2)), ball
        )
    compare("--by", "visit", "--sphere", tmp_path / "sphere.surf.gii", "--fwhm-mm", 0)
    change = io.read_overlay(tmp_path / "out/lh.depth.post_minus_pre.difference.shape.gii", ball)
    assert change[cap].mean() == pytest.approx(3, abs=0.2)
    large = [(x["test"], x["region"]) for x in read_rows(tmp_path / "out/clusters.csv") if int(x["size"]) > 20]
    assert large == [("groups", "cap"), ("post - pre", "cap"), ("post - mid", "cap")]


def test_two_objects_are_tested_and_classified_together(compare, cli, folder, tmp_path):
    for k in range(36):
        thick, plain = noisy(k), noisy(k + 50)
        longer = 1 + (k // 3 % 2) * 0.5 / np.linalg.norm(thick.spokes, axis=-1, keepdims=True)
        io.write_srep(folder / f"s{k}/left.srep.json", srep.SRep(thick.bases, thick.spokes * longer))
        io.write_srep(folder / f"s{k}/right.srep.json", plain)
    summary, _, page = compare("--by", "sex")
    found = summary["local_frames"]
    assert found["left"]["spoke_length"]["significant"] > 100 and found["right"]["spoke_length"]["significant"] == 0
    assert page.index("in local frames") < page.index("<h2>Measures")
    model = io.read_surface(path := tmp_path / "out/left.displacement.vtp")
    assert np.median(io.read_overlay(path, model)) == pytest.approx(0.5, abs=0.15)
    flags = "--by", "sex", "--within", "who", "--permutations", 99, "--folds", 3
    summary = cli("classify", folder, "-o", out := tmp_path / "c", *flags).summary
    assert summary["auc_low"] <= summary["auc"] > 0.85 and summary["p"] <= 0.05 and summary["volume_auc"] > 0.8
    minus, plus = (srep.measure(io.read_srep(out / f"left.direction_{end}.srep.json")) for end in ("minus", "plus"))
    assert plus.volume_mm3 > 1.2 * minus.volume_mm3
    assert json.loads((out / "classification.json").read_text())["format"] == 1


def test_another_batch_adds_its_object_which_is_tested_on_those_who_are_in_it(compare, folder, tmp_path):
    for k in range(36):
        for name in ("study", "caudate"):
            io.write_srep(
                tmp_path / name / f"s{k}/fit.srep.json", srep.ellipsoid_srep((9 + k % 5, 5, 3 + k / 50), 4, 1)
            )
    write_rows(tmp_path / "caudate/summary.csv", [{"id": f"s{k}"} for k in range(35, 0, -1)])
    summary = compare("--by", "age", "--also", tmp_path / "caudate")[0]
    assert summary["left_out"] == 0 and "count for caudate, which these lack: s0" in " ".join(summary["warnings"])
    counts = [set(column(read_rows(tmp_path / f"out/{name}.spokes.csv"), "n")) for name in ("study", "caudate")]
    assert counts == [{36}, {35}]
