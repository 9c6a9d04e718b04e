"""From a batch's folder to a group result, on simulated cohorts with a planted effect."""

import json

import numpy as np
import pytest
import scipy.stats
from sklearn.metrics import roc_auc_score

from brainform import io, mesh, morph, stats, study
from brainform.datasets.phantoms import synthetic_hippocampus
from brainform.io.overlays.annot import write_annot
from brainform.io.overlays.regions import Annot
from brainform.mesh import Surface
from brainform.srep import ellipsoid_srep, fit
from morph_shapes import random_ball, waves
from study.cohorts import SULCI, column, read_rows, site_of, thinned, write_furrowed_study, write_rows

pytestmark = pytest.mark.slow

QUICK = ("--by", "group", "--permutations", 499)


@pytest.fixture
def folder(tmp_path):
    """A study made by hand: 24 subjects, in whom size goes with age and sex, and girth with the group."""
    rng, rows = np.random.default_rng(0), []
    for k in range(24):
        age, sex = rng.normal(60 + 12 * (k % 2), 6), "FM"[k // 2 % 2]
        figures = {"size": age + 5 * (sex == "M") + rng.normal(), "girth": rng.normal(-2.5 * (k % 2))}
        rows.append(
            {"id": f"s{k}", "status": "ok", "group": ("control", "AD")[k % 2], "age": age, "sex": sex, **figures}
        )
        (tmp_path / f"study/s{k}").mkdir(parents=True)
    write_rows(tmp_path / "study/summary.csv", rows)
    return tmp_path / "study"


def edit(folder, row, **cells):
    rows = read_rows(folder / "summary.csv")
    rows[row].update(cells)
    write_rows(folder / "summary.csv", rows)


def test_measures_and_regions_with_covariates(cli, folder, tmp_path):
    rng, subjects = np.random.default_rng(1), read_rows(folder / "summary.csv")
    for k in range(24):
        depths = {"insula": rng.normal(9 - 3 * (k % 2)), "=cuneus": rng.normal(5), "pole": rng.normal(3)}
        rows = [{"region": name, "vertices": 9 + k, "depth": x} for name, x in depths.items() if k or name != "pole"]
        write_rows(folder / f"s{k}/regions.csv", rows[:: (-1) ** k])
    summary = cli("compare", folder, "-o", tmp_path / "a", *QUICK, "--measures", "size", "girth").summary
    assert (summary["groups"], summary["measures"]["significant"]) == ({"control": 12, "AD": 12}, 2)
    girth, values = read_rows(tmp_path / "a/measures.csv")[1], column(subjects, "girth")
    assert float(girth["t"]) == pytest.approx(scipy.stats.ttest_ind(values[1::2], values[::2]).statistic)
    assert (float(girth["auc"]), girth["higher_in"]) == (
        pytest.approx(roc_auc_score(np.arange(24) % 2, -values)),
        "control",
    )
    regions = read_rows(tmp_path / "a/regions.csv")
    found = [(row["region"], row["n_1"], float(row["p_fwe"]) < 0.05) for row in regions]
    assert found == [("insula", "12", True), ("'=cuneus", "12", False), ("pole", "11", False)]
    cli("compare", folder, "-o", tmp_path / "b", *QUICK, "--covariates", "age", "sex", "--groups", "AD", "control")
    adjusted = read_rows(tmp_path / "b/measures.csv")
    found = [(row["measure"], float(row["p_fwe"]) < 0.05) for row in adjusted]
    assert found == [("size", False), ("girth", True)]
    assert float(adjusted[1]["difference"]) > 1


def test_who_is_left_out_is_told_and_groups_can_come_from_another_table(cli, folder, tmp_path):
    edit(folder, 0, status="failed")
    edit(folder, 1, age="n/a")
    (folder / "s2/depth.record.json").write_text('{"format": 1, "inputs": ')
    rows = [{"participant_id": f"s{k}", "status": "xy"[k < 12]} for k in range(23)][::-1]
    more = ("--by", "status", "--table", write_rows(tmp_path / "more.csv", rows), "--covariates", "age")
    summary = cli("compare", folder, "-o", tmp_path / "out", *more).summary
    assert summary["groups"] == {"x": 11, "y": 9}
    reasons = [
        "it failed: s0",
        "it has no age: s1",
        "its record depth.record.json is damaged, or from a later BrainForm: s2",
        "it has no status: s23",
    ]
    assert summary["warnings"] == [f"left out, since {reason}" for reason in reasons]
    assert json.loads((tmp_path / "out/comparison.json").read_text())["subjects"] == [f"s{k}" for k in range(3, 23)]


def test_refusals(refused, folder, tmp_path):
    def message(*flags):
        return refused("compare", folder, "-o", tmp_path / "out", *flags)

    assert "Give --by" in message()
    assert "no column diagnosis" in message("--by", "diagnosis")
    assert "needs two groups" in message("--by", "status")
    assert "determine the groups" in message(*QUICK, "--covariates", "group")
    assert "no map depth" in message(*QUICK, "--maps", "depth")
    assert "overwrite an input" in refused("compare", folder, "-o", folder, *QUICK)
    (folder / "s0/sulci.record.json").write_text('{"format": 1, "options": {}}')
    assert "would be overwritten" in refused("compare", folder, "-o", folder / "s0", *QUICK)
    assert "no summary.csv" in refused("compare", tmp_path, "-o", tmp_path / "out", *QUICK)
    for k in range(24):
        io.write_srep(folder / f"s{k}/fit.srep.json", ellipsoid_srep((9, 5, 3), 6 if k % 3 == 1 else 4, 1))
    assert "s1/fit.srep.json: its grid of 6 lines" in message(*QUICK).replace("\\", "/")
    edit(folder, 3, age="71 years")
    assert "also '71 years'" in message(*QUICK, "--covariates", "age")
    edit(folder, 3, group="ad")
    assert "in two ways" in message(*QUICK, "--groups", "control", "AD")
    edit(folder, 3, id="../s3")
    assert "cannot name a folder" in message(*QUICK)


def test_shallower_sulci_are_found_where_they_were_put(cli, tmp_path):
    study.batch("depth", write_furrowed_study(tmp_path, 12, 5), tmp_path / "depths", study.BatchOptions(workers=1))
    assert cli("compare", tmp_path / "depths", "-o", tmp_path / "out", *QUICK, "--fwhm-mm", 4).status == 0
    surface = io.read_surface(tmp_path / "out/common.surf.gii")
    p, change = (io.read_overlay(tmp_path / f"out/depth.{name}.shape.gii", surface) for name in ("p_fwe", "difference"))
    near = np.linalg.norm(morph.icosphere(4).vertices / 100 - SULCI[0], axis=1)
    assert p[near.argmin()] <= 0.01
    assert near[p <= 0.01].max() < 0.6
    assert (change[p <= 0.01] < 0).all()


def write_maps(folder, k, sphere_name, turn):
    """A pattern on a mesh of the subject's own; in odd subjects, it is 4 lower about the x axis."""
    ball, noise = random_ball(1500 + k, k), np.random.default_rng(k).normal(0, 0.2, 1500 + k)
    sphere, pattern = Surface(100 * ball.vertices @ turn, ball.faces), 3 * waves(ball.vertices, 0, 2)
    io.write_surface(folder / f"s{k}/lh.{sphere_name}.surf.gii", sphere)
    io.write_overlay(folder / f"s{k}/lh.sulc.shape.gii", pattern, sphere)
    io.write_overlay(
        folder / f"s{k}/lh.depth.shape.gii", pattern + noise - 4 * (k % 2) * (ball.vertices[:, 0] > 0.9), sphere
    )
    write_annot(
        folder / f"s{k}/lh.cortex.label.gii",
        Annot(1 * (ball.vertices[:, 0] > -0.8), ("unknown", "cortex"), np.eye(2, 3)),
    )


def assert_lower_about_x(change, grid):
    x = grid.vertices[:, 0]
    assert change[x > 95] == pytest.approx(-4, abs=1)
    assert np.abs(change[(x < 80) & (x > -55)]).max() < 1.5
    assert np.isnan(change[x < -85]).all()


def test_maps_on_different_meshes_meet_on_their_registered_spheres(cli, folder, tmp_path):
    write_rows(folder / "summary.csv", [{"id": f"s{k}", "group": k % 2} for k in range(12)])
    for k in range(12):
        write_maps(folder, k, "sphere.reg", np.eye(3))
    assert cli("compare", folder, "-o", tmp_path / "out", *QUICK, "--ico", 3).status == 0
    grid = io.read_surface(tmp_path / "out/lh.common.surf.gii")
    p, change = (io.read_overlay(tmp_path / f"out/lh.depth.{name}.shape.gii", grid) for name in ("p_fwe", "difference"))
    assert_lower_about_x(change, grid)
    assert p[grid.vertices[:, 0] > 95].max() <= 0.01 < np.nanmin(p[grid.vertices[:, 0] < 80])


def test_a_thinning_of_generated_objects_is_found_where_it_was_put(cli, tmp_path):
    rows = [{"id": k, "object": f"{k}.gii", "group": k % 2} for k in range(10)]
    for k in range(10):
        io.write_surface(tmp_path / f"{k}.gii", thinned(synthetic_hippocampus(k), 0.3 * (k % 2)))
    table, flags = write_rows(tmp_path / "study.csv", rows), ("--lines", 16, "--steps", 1, "--workers", 1)
    assert cli("batch", "srep-fit", table, "-o", tmp_path / "fits", *flags).status == 0
    assert cli("compare", tmp_path / "fits", "-o", tmp_path / "out", *QUICK).summary["sreps"]["global_p"] <= 0.05
    spokes = read_rows(tmp_path / "out/spokes.csv")
    found = (column(spokes, "thickness_p_fwe") <= 0.05) & (column(spokes, "thickness_difference_mm") < 0)
    away = np.abs(column(spokes, "tip_a")[found] - site_of(synthetic_hippocampus(0)))
    assert np.median(away) < 4
    assert away.max() < 10  # the thinning fades out at three times its reach of 3 mm
    first, second = (io.read_srep(tmp_path / f"out/mean_{k}.srep.json").spokes.reshape(-1, 3) for k in (1, 2))
    change = np.linalg.norm(second, axis=1) - np.linalg.norm(first, axis=1)
    assert change == pytest.approx(column(spokes, "length_difference_mm"), abs=0.1)


def test_mirrored_subjects_and_an_object_in_pieces_are_named(cli, tmp_path):
    rows = [{"id": f"s{k}", "object": f"{k}.gii", "group": k % 2, "mirror": "no"} for k in range(8)]
    for k in range(8):
        shape = synthetic_hippocampus(k)
        if k in (2, 5):
            shape = Surface(shape.vertices * [-1, 1, 1], shape.faces[:, ::-1])
        if k == 7:
            faces = np.vstack([shape.faces, shape.faces + len(shape.vertices)])
            shape = Surface(np.vstack([shape.vertices, 0.6 * shape.vertices + 50]), faces)
        io.write_surface(tmp_path / f"{k}.gii", shape)

    def compared():
        table = write_rows(tmp_path / "study.csv", rows)
        assert cli("batch", "srep-fit", table, "-o", tmp_path / "fits", "--workers", 1).status == 0
        return cli("compare", tmp_path / "fits", "-o", tmp_path / "out", *QUICK)

    status, _, message = compared()
    assert status == 2 and "mirror images of the others: s2, s5." in message
    rows[2]["mirror"] = rows[5]["mirror"] = "yes"
    assert compared().summary["warnings"] == ["left out (0 in 0, 1 in 1), since its fit is poor: s7"]


def test_a_thinning_of_real_hippocampi_is_found_and_shuffled_labels_find_little(data):
    images = map(io.read_image, sorted((data / "objects/decathlon/labels").glob("*.nii.gz"))[:14])
    surfaces, groups = [mesh.solid_from_labels(x.data > 0, x.affine).surface for x in images], np.arange(14) % 2
    aligned = stats.align_sreps([fit(thinned(surface, 0.45 * side)).srep for surface, side in zip(surfaces, groups)])
    found = (
        stats.compare_sreps(aligned, groups, None, stats.PermutationOptions(permutations=999)).thickness.p_fwe <= 0.05
    )
    away = np.mean([each.bases[..., 1].ravel()[found] for each in aligned], axis=0) - site_of(surfaces[0])
    assert found.any()
    assert np.abs(away).max() < 6
    shuffles = (np.random.default_rng(k).permutation(groups) for k in range(40))
    p = [
        stats.compare_sreps(aligned, each, None, stats.PermutationOptions(permutations=19)).global_p
        for each in shuffles
    ]
    assert 0.35 < np.mean(p) < 0.7
