"""A result is out of date when anything that it was made from has changed."""

import os
import shutil
import time
from pathlib import Path

import numpy as np
import pytest

from brainform import io, morph
from brainform.mesh import Surface
from brainform.provenance.status import Status
from morph_shapes import lumpy
from remarks import by_code
from study.cohorts import furrowed, read_rows

pytestmark = pytest.mark.slow

needs_links = pytest.mark.skipif(os.name != "posix", reason="needs symbolic links")


def edit(path, old, new):
    Path(path).write_text(Path(path).read_text().replace(old, new))


def reason(path):
    return Status().stale_reason_of(Path(path))


def test_an_edited_table_gives_the_groups_that_a_new_batch_would(batch, compare, project):
    batch()
    assert compare().summary["groups"] == {"a": 3, "b": 3}
    Path("study.csv").write_text(
        "ID;Surface;Group;age\n" + "".join(f"s{k};in/s{k}.gii;{'abbab'[k]};6{k},5\n" for k in range(5))
    )
    assert "study.csv has changed" in reason("test/measures.csv")
    summary = compare("--covariates", "age").summary
    assert (summary["groups"], summary["left_out"]) == ({"a": 2, "b": 3}, 0) and "study-table-changed" in by_code(
        summary
    )
    rows = read_rows(project / "test/measures.csv")
    assert batch()["up_to_date"] == 5
    compare("--covariates", "age")
    assert read_rows(project / "test/measures.csv") == rows


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("in/s1.gii", "in/s2.gii", "in the inputs or options of s1"),
        ("s5,in", "s9,in", "did not have s9"),
    ],
)
def test_an_edit_that_needs_new_results_is_refused(batch, compare, project, old, new, words):
    batch()
    edit("study.csv", old, new)
    status, _, message = compare()
    assert status == 2 and "the table has changed" in message and words in message
    assert batch()["up_to_date"] == 5 and compare().status == 0


def test_a_new_column_of_options_outdates_only_the_rows_that_use_it(batch, project):
    batch()
    lines = Path("study.csv").read_text().splitlines()
    Path("study.csv").write_text("".join(f"{line},{cell}\n" for line, cell in zip(lines, ["smoothing", 2, *[""] * 5])))
    assert [reason(f"out/s{k}/inflated.surf.gii") for k in (0, 1)] == ["its row in study.csv has changed", ""]


def test_edits_to_both_the_table_and_the_summary_are_refused(batch, compare, project):
    batch()
    edit("out/summary.csv", "s0.gii,a", "s0.gii,b")
    assert compare().summary["groups"] == {"a": 2, "b": 4}
    edit("study.csv", "s1.gii,b", "s1.gii,a")
    assert "not clear which holds" in compare().stderr


@pytest.mark.parametrize("rerun", [False, True])
def test_a_comparison_and_a_template_know_what_they_were_made_from(cli, batch, compare, project, rerun):
    for k in range(6):
        io.write_surface(f"in/s{k}.gii", furrowed([0, k], 0, morph.icosphere(3)))
    batch("inflate", "--hemi", "left")
    assert compare().status == cli("template", "out", "--ico", 3, "--hemi", "left", "-o", "mean").status == 0
    use = ("convert", "mean/lh.inflated.surf.gii", "-o", "copy.vtk")
    edit("study.csv", "s0.gii,a", "s0.gii,b")  # the groups are nothing to a template
    assert reason("test/measures.csv") and not cli(*use).summary["warnings"]
    compare()
    io.write_surface("in/s3.gii", furrowed(9, 0, morph.icosphere(3)))
    if rerun:
        batch("inflate", "--hemi", "left")
    assert reason("test/measures.csv") == f"its input inflated.surf.gii {'has changed' if rerun else 'is out of date'}"
    assert list(by_code(cli(*use).summary)) == ["stale-input"]


@pytest.mark.filterwarnings("ignore::brainform.BrainFormWarning")
def test_fits_can_be_made_again_with_the_mean_of_their_own_comparison(batch, compare, project):
    ball = morph.icosphere(2)
    for k in range(6):
        io.write_surface(f"in/s{k}.gii", Surface(ball.vertices / 100 * np.array([20 + k, 10, 6]), ball.faces))
    flags = ("--object", "in/{id}.gii", "--lines", 12, "--steps", 1)
    batch("srep-fit", *flags, "--alone")
    compare()
    batch("srep-fit", *flags, "--template", "test/mean.srep.json")
    assert [reason(f"out/s{k}/fit.srep.json") for k in range(6)] == [""] * 6


@pytest.mark.parametrize("how", ["moved", "copied", "results moved alone", "results copied alone"])
def test_it_holds_after_a_folder_is_moved_or_copied(batch, compare, project, tmp_path, monkeypatch, how):
    batch()
    compare()
    monkeypatch.chdir(tmp_path)
    carry, there = shutil.move if "moved" in how else shutil.copytree, tmp_path / "far/away"
    for name in ("out", "test") if "alone" in how else ("",):
        carry(project / name, there / name)
    results = [there / "out/s0/inflated.surf.gii", there / "test/measures.csv"]
    assert not any(map(reason, results))
    io.write_surface((project if "alone" in how else there) / "in/s0.gii", lumpy(150, 50))
    assert all(map(reason, results))
    if how == "copied":
        assert not reason(project / "test/measures.csv")


@needs_links
@pytest.mark.parametrize("link", ["in/s0.gii", "in"])
def test_it_holds_when_a_linked_input_is_pointed_elsewhere(cli, batch, project, link):
    for version in ("first", "second"):
        shutil.copytree("in", project.parent / version / "in")
    io.write_surface(project.parent / "second/in/s0.gii", lumpy(150, 50))
    shutil.move(link, "unused")
    Path(link).symlink_to(project.parent / "first" / link)
    batch()
    cli("sulci", "in/s0.gii", "-o", "sulci")
    Path(link).unlink()
    Path(link).symlink_to(project.parent / "second" / link)
    assert reason("out/s0/inflated.surf.gii") == reason("sulci/pits.csv") == "its input s0.gii has changed"


@needs_links
def test_it_holds_when_results_are_links_or_are_reached_by_one(cli, batch, project):
    batch()
    Path("annex").mkdir()
    for k, path in enumerate(list(Path("out/s0").iterdir())):  # as DataLad saves them
        path.rename(f"annex/{k}")
        path.symlink_to(f"../../annex/{k}")
    Path("latest.gii").symlink_to("out/s0/inflated.surf.gii")
    assert not cli("convert", "latest.gii", "-o", "a.vtk").summary["warnings"]
    io.write_surface("in/s0.gii", lumpy(150, 50))
    assert by_code(cli("convert", "latest.gii", "-o", "a.vtk").summary) == {"stale-input": ["latest.gii"]}


@pytest.mark.skipif(os.name != "posix", reason="Windows has no time of a file's last change")
def test_an_edit_that_keeps_the_size_and_the_time_is_seen(batch, project):
    batch()
    later = time.time() + 60
    os.utime("out/s0/inflate.record.json", (later, later))  # so that the input counts as old, and its stamp is trusted
    path, before = Path("in/s0.gii"), Path("in/s0.gii").stat()
    assert not reason("out/s0/inflated.surf.gii")
    path.write_bytes(path.read_bytes().replace(b"Anatomical", b"anatomical"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert reason("out/s0/inflated.surf.gii")
