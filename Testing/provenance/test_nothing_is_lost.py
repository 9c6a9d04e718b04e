"""A rerun removes or replaces only what it wrote, is unchanged, and the same request makes again."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from brainform import io, morph
from brainform.datasets.simulated_bold import draw_brain, draw_run
from brainform.mesh import Surface
from cortex_folders import write_subject
from morph_shapes import lumpy
from remarks import by_code
from study.cohorts import read_rows, write_rows

pytestmark = pytest.mark.slow


def contents(folder, pattern="*"):
    return {path.name: path.read_bytes() for path in Path(folder).glob(pattern) if path.is_file()}


@pytest.mark.parametrize("in_batch", [False, True])
def test_the_other_hemispheres_maps_and_rows_stay(cli, project, in_batch):
    write_subject(project / "subjects/bert", 0, ("left", "right"), count=2000)
    words = (
        ("batch", "cortex", "subjects", "-o", "out", "--workers", 1)
        if in_batch
        else ("cortex", "subjects/bert", "-o", "out/bert")
    )
    assert cli(*words, "--hemi", "left").status == 0
    left, left_rows = contents("out/bert", "lh.*"), read_rows(project / "out/bert/regions.csv")
    for more in ((), ("--radius-mm", 8)):
        assert cli(*words, "--hemi", "right", *more).status == 0
        assert len(left) == len(contents("out/bert", "rh.*")) > 10 and contents("out/bert", "lh.*") == left
        rows = read_rows(project / "out/bert/regions.csv")
        assert rows[: len(left_rows)] == left_rows and {row["hemi"] for row in rows[len(left_rows) :]} == {"rh"}
    assert not list(project.rglob("kept-*"))


def test_outputs_under_other_names_stay_and_are_each_compared_on_their_own_mesh(cli, batch, project):
    for k in range(6):
        for side, order in (("lh", 2), ("rh", 3)):
            ball = morph.icosphere(order)
            radii = 0.4 + 0.05 * np.sin(k + ball.vertices[:, :1] / 15)
            io.write_surface(f"in/{side}.s{k}.gii", Surface(ball.vertices * radii, ball.faces))
    write_rows(project / "study.csv", [{"id": f"s{k}", "group": k % 2} for k in range(6)])

    def depth(side):
        flags = ("--surface", f"in/{side}.{{id}}.gii", "--output-name", f"{side}.depth.shape.gii", "--radius-mm", 25)
        return batch("depth", *flags, "--method", "euclidean")["up_to_date"]

    assert [depth(side) for side in ("lh", "rh", "lh", "rh")] == [0, 0, 6, 6]
    assert len(set(contents("out/s0", "*.jpg").values())) == 2
    assert cli("compare", "out", "--by", "group", "--permutations", 19, "-o", "test").status == 0
    assert [len(io.read_surface(f"test/{side}.common.surf.gii").vertices) for side in ("lh", "rh")] == [162, 642]


def test_a_corrected_result_stays_in_use_until_it_is_out_of_date_and_is_then_kept(batch, compare, project):
    batch()
    io.write_surface(result := project / "out/s1/inflated.surf.gii", lumpy(150, 99))
    corrected = result.read_bytes()
    summary = batch()
    assert (summary["up_to_date"], result.read_bytes()) == (6, corrected)
    assert by_code(summary)["edited-output"] == [str(Path("out/s1/inflated.surf.gii"))]
    assert [bool(row["sulc_sd_mm"]) for row in read_rows(project / "out/summary.csv")] == [True, False, *[True] * 4]

    io.write_surface("in/s1.gii", lumpy(150, 50))
    (kept,) = batch()["kept"]
    assert Path(kept) == Path("out/s1/kept-1/inflated.surf.gii") and Path(kept).read_bytes() == corrected
    assert "s1/kept-1/inflated.surf.gii" in read_rows(project / "out/summary.csv")[1]["warnings"].replace("\\", "/")
    result.write_bytes(corrected)
    compare()
    assert read_rows(project / "test/measures.csv")[0]["n_2"] == "2"  # its figure was of the result as it was made
    assert [Path(each).parent.name for each in batch("inflate", "--redo")["kept"]] == ["kept-2"]


def test_the_users_own_files_are_kept_from_every_command_that_writes_a_folder(cli, batch, compare, project):
    batch()
    for name in ("test/measures.csv", "test/report.html", "out/report.html", "sulci/pits.csv"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(name)
    summaries = [compare().summary, batch(), cli("sulci", "in/s0.gii", "-o", "sulci").summary]
    kept = [Path(each).resolve() for summary in summaries for each in summary["kept"]]
    assert len(kept) == 4 and all("file-kept" in by_code(summary) for summary in summaries)
    assert all(path.read_text() == f"{path.parents[1].name}/{path.name}" for path in kept)
    assert "kept" not in compare().summary


def test_another_commands_report_is_not_replaced(cli, batch, compare, project):
    batch()
    compare()
    report = Path("test/report.html").read_bytes()
    io.write_image("bold.nii.gz", io.Image(draw_run(brain := draw_brain(0, (8, 8, 1), 2), 0).bold, np.eye(4), 1.0))
    io.write_image("parcels.nii.gz", io.Image(brain.territories, np.eye(4)))
    Path("events.tsv").write_text("onset\tduration\n10\t0\n50\t0\n90\t0\n")
    summary = cli(
        "jde", "bold.nii.gz", "--events", "events.tsv", "--parcellation", "parcels.nii.gz", "-o", "test"
    ).summary
    assert [Path(each).read_bytes() for each in summary["kept"]] == [report]


def test_a_file_that_the_command_names_itself_is_not_replaced(cli, project):
    i, j, k = np.indices((24, 24, 24)) - 11.5
    io.write_image("ball.nii.gz", io.Image((i**2 + j**2 + k**2 < 90).astype(np.uint8), np.diag([3.0, 3, 3, 1])))
    Path("ball.surf.gii").write_text("mine")
    for kept in (1, 0):
        summary = cli("depth", "ball.nii.gz", "--method", "euclidean", "-o", "ball.shape.gii").summary
        assert len(summary.get("kept", ())) == kept and Path("kept-1/ball.surf.gii").read_text() == "mine"


def test_a_damaged_record_makes_its_outputs_the_users(batch, project):
    batch()
    before = contents("out/s0")
    Path("out/s0/inflate.record.json").write_text("{")
    io.write_surface("in/s0.gii", lumpy(150, 50))
    batch()
    assert contents("out/s0/kept-1") == {**before, "inflate.record.json": b"{"}


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")
def test_what_an_output_links_to_is_left_alone(batch, project):
    batch()
    shutil.move("out/s0/inflated.surf.gii", "annexed")
    before = Path("annexed").read_bytes()
    Path("out/s0/inflated.surf.gii").symlink_to(project / "annexed")
    assert batch()["up_to_date"] == 6
    assert "kept" not in batch("inflate", "--smoothing", 2)
    assert Path("annexed").read_bytes() == before != Path("out/s0/inflated.surf.gii").read_bytes()
