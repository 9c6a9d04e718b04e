"""`cortex` with a template, `template` and `compare`, on simulated subjects."""

import json

import numpy as np
import pytest

from brainform import io, morph
from brainform.cli import main
from brainform.io.subjects.template import default_template
from brainform.mesh import Surface
from brainform.mesh.measures import mean_curvature, thickness
from brainform.mesh.surface import used_vertices
from cortex_folders import ATLAS, subject_of, write_fsaverage, write_subject
from morph_shapes import assert_covers_once, coarse_cortex, cortex
from study.cohorts import column, read_rows, write_rows

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    root = tmp_path_factory.mktemp("study")
    write_fsaverage(root / "subjects/fsaverage")
    rows = [{"id": f"s{k}", "subject": write_subject(root / f"subjects/s{k}", k), "group": k % 2} for k in range(4)]
    given = [write_rows(root / "study.csv", rows), "-o", root / "all", "--hemi", "left", "--workers", 1, "--quiet"]
    assert main(["batch", "cortex", *map(str, given)]) == 0
    return root


def test_the_fsaverage_beside_a_subject_gives_its_sphere_atlas_and_cuts(study):
    flats = []
    for k, row in enumerate(read_rows(study / "all/summary.csv")):
        assert (row["template"], row["lh_atlas"], row["warnings"]) == (
            "fsaverage",
            "the template's",
            "",
        )
        out, true = study / f"all/s{k}", subject_of(k, "left")[1]
        assert_covers_once(registered := io.read_sphere(out / "lh.sphere.reg.surf.gii"))
        labels = morph.resample(ATLAS["left"].labels, cortex("sphere_left"), true, labels=True)
        assert np.mean(io.read_annot(out / "lh.aparc.label.gii", true).labels == labels) > 0.96
        flat = io.read_surface(out / "lh.flat.surf.gii")
        kept = np.isin(np.arange(len(labels)), used_vertices(flat))
        assert kept[labels == 0].mean() < 0.15 and kept[labels > 0].mean() > 0.95
        flats.append(morph.resample(np.where(kept[:, None], flat.vertices, np.nan), registered, morph.icosphere(3)))
        regions = read_rows(out / "regions.csv")
        assert [each["region"] for each in regions] == ["cortex", "back", "front"]
        assert column(regions, "mean_thickness_mm") == pytest.approx(2.4, abs=0.4)
    assert np.nanmedian(np.linalg.norm(flats - np.mean(flats, axis=0), axis=-1)) < 6


def test_a_study_makes_a_template_that_serves_every_command(cli, refused, study, tmp_path):
    summary = cli("template", study / "all", "--ico", 5, "-o", own := tmp_path / "own").summary
    assert summary["warnings"] == [] and summary["lh"]["mean_correlation"] > 0.97
    assert json.loads((own / "template.json").read_text())["format"] == 1
    template = io.read_template(own, "left")
    sulc = morph.resample(morph.inflate(cortex("white_left")).sulc, cortex("sphere_left"), template.sphere)
    assert np.corrcoef(sulc, template.sulc)[0, 1] > 0.95 and template.sulc_sd.mean() < 0.2 * sulc.std()
    new = write_subject(tmp_path / "new", 9)
    assert cli("cortex", new, "--hemi", "left", "--template", own, "-o", tmp_path / "out").summary["warnings"] == []
    errors = io.read_sphere(tmp_path / "out/lh.sphere.reg.surf.gii").vertices - subject_of(9, "left")[1].vertices
    assert np.median(np.linalg.norm(errors, axis=1)) < 3
    assert "no right hemisphere" in refused(
        "cortex", write_subject(tmp_path / "two", 0, ("left", "right")), "--template", own, "-o", tmp_path / "o"
    )
    given = ["--by", "group", "--ico", 3, "--permutations", 99, "-o", tmp_path / "test"]
    assert cli("compare", study / "all", "--template", own, *given).status == 0
    assert "registering each sphere to the template own" in (tmp_path / "test/report.html").read_text(encoding="utf-8")
    assert (
        cli("figure", own / "lh.thickness.shape.gii", "--cortex", own, "-o", tmp_path / "a.png").summary["warnings"]
        == []
    )


def test_single_surfaces_meet_in_their_own_mean(cli, tmp_path):
    for k in range(3):
        io.write_surface(tmp_path / f"in/lh.s{k}.gii", subject_of(k, "left", count=2500)[0])
    assert cli("batch", "sphere", tmp_path / "in", "-o", tmp_path / "all", "--workers", 1).status == 0
    assert (
        cli("template", tmp_path / "all", "--ico", 4, "-o", tmp_path / "own").summary["lh"]["mean_correlation"] > 0.95
    )


def test_a_result_that_predates_an_option_is_kept(cli, tmp_path):
    io.write_surface(tmp_path / "in/a.gii", morph.icosphere(2))
    given = ["batch", "inflate", tmp_path / "in", "-o", tmp_path / "all", "--workers", 1]
    cli(*given)
    record, result = tmp_path / "all/a/inflate.record.json", tmp_path / "all/a/inflated.surf.gii"
    old, stamp = json.loads(record.read_text()), result.stat().st_mtime_ns
    del old["options"]["hemi"]
    record.write_text(json.dumps(old))
    assert cli(*given).status == 0 and result.stat().st_mtime_ns == stamp


def test_without_a_template_it_says_how_to_get_one(cli, tmp_path, monkeypatch):
    subject = write_subject(tmp_path / "bert", 0, count=2500)
    assert default_template(subject).parts[-4:] == ("nilearn", "datasets", "data", "fsaverage5")
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    summary = cli("cortex", subject, "--hemi", "left", "-o", tmp_path / "out").summary
    assert summary["template"] is None and "pip install nilearn" in " ".join(summary["warnings"])
    assert summary["lh"]["flat"]["folded_triangles"] == 0 and not list(tmp_path.glob("out/*.reg.*"))


def test_thickness_and_curvature_of_spheres():
    ball = morph.icosphere(4)
    white, pial = (Surface(ball.vertices * radius / 100, ball.faces) for radius in (20, 23))
    assert thickness(white, pial) == pytest.approx(3, abs=0.02)
    for faces in (white.faces, white.faces[:, ::-1]):
        assert mean_curvature(Surface(white.vertices, faces), 2) == pytest.approx(-1 / 20, rel=0.02)


def test_civets_surfaces_go_back_to_the_subjects_size(cli, tmp_path):
    (tmp_path / "a/surfaces").mkdir(parents=True)
    for kind, name in (
        ("white", "white_surface_left"),
        ("pial", "gray_surface_left"),
        ("white", "gray_surface_rsl_left"),
    ):
        mesh = coarse_cortex(f"{kind}_left")
        count, faces = len(mesh.vertices), len(mesh.faces)
        numbers = [
            *(1.2 * mesh.vertices + [1, 2, 3]).flat,
            *np.ones(3 * count),
            faces,
            0,
            1,
            1,
            1,
            1,
            *range(3, 3 * faces + 1, 3),
            *mesh.faces.flat,
        ]
        (tmp_path / f"a/surfaces/study_a_{name}_5120.obj").write_text(
            f"P 0.3 0.3 0.4 10 1 {count}\n" + " ".join(map(str, numbers))
        )
    given = ["cortex", tmp_path / "a", "--hemi", "left", "-o", tmp_path / "out"]
    summary = cli(*given).summary
    assert "scaled to a standard brain" in " ".join(summary["warnings"])
    assert (summary["lh"]["scaling"], summary["lh"]["space"]) == ("stereotaxic", "MNI152")
    (tmp_path / "a/transforms/linear").mkdir(parents=True)
    matrix = "MNI Transform File\n\nTransform_Type = Linear;\nLinear_Transform =\n 1.2 0 0 1\n 0 1.2 0 2\n 0 0 1.2 3;\n"
    (tmp_path / "a/transforms/linear/study_a_t1_tal.xfm").write_text(matrix)
    assert "standard brain" not in " ".join(cli(*given).summary["warnings"])
    np.testing.assert_allclose(
        io.read_surface(tmp_path / "out/lh.pial.surf.gii").vertices, coarse_cortex("pial_left").vertices, atol=1e-3
    )
