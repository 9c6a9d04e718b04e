"""Running a study, and running it again."""

import hashlib
import json
import shutil

import numpy as np
import pytest

from brainform import InputError, __version__, io, morph, study
from brainform.provenance.lock import locked
from morph_shapes import lumpy
from remarks import noted
from study.cohorts import read_rows


@pytest.mark.slow
def test_a_second_run_redoes_only_what_failed_or_changed(cli, table, tmp_path):
    out, inputs = tmp_path / "out", tmp_path / "in"

    def run(*more):
        before = {path.parent.name: path.stat().st_mtime_ns for path in out.glob("*/inflated.surf.gii")}
        status = cli("batch", "inflate", table, "-o", out, "--workers", 1, "--sulc", "lh.sulc", *more).status
        paths = sorted(out.glob("*/inflated.surf.gii"))
        return status, "".join(p.parent.name for p in paths if before.get(p.parent.name) != p.stat().st_mtime_ns)

    (inputs / "b.gii").write_text("damaged")
    assert run() == (1, "ac")
    rows = read_rows(out / "summary.csv")
    assert [(row["id"], row["status"], row["age"]) for row in rows] == [
        ("a", "ok", "60"),
        ("b", "failed", "61"),
        ("c", "ok", "62"),
    ]
    assert "b.gii: cannot be read" in rows[1]["reason"]
    assert not (out / "b").exists()
    expected = morph.inflate(io.read_surface(inputs / "a.gii"))
    assert np.allclose(io.read_surface(out / "a/inflated.surf.gii").vertices, expected.surface.vertices, atol=1e-4)
    assert float(rows[0]["sulc_sd_mm"]) == pytest.approx(expected.sulc.std())
    record = json.loads((out / "a/inflate.record.json").read_text())
    assert (record["format"], record["version"], record["options"]["smoothing"]) == (2, __version__, 1)
    assert record["inputs"]["surface"][0]["sha256"] == hashlib.sha256((inputs / "a.gii").read_bytes()).hexdigest()
    assert set(record["outputs"]) == {"inflated.surf.gii", "lh.sulc", "inflate.picture.jpg"}

    io.write_surface(inputs / "b.gii", lumpy(150, 7))
    io.write_surface(inputs / "c.gii", lumpy(150, 8))
    (inputs / "a.gii").touch()
    assert run() == (0, "bc")
    table = shutil.copytree(tmp_path, tmp_path / "moved", ignore=shutil.ignore_patterns("out")) / table.name
    assert run() == (0, "")
    assert "moved" in (out / "a/inflate.record.json").read_text()

    (out / "a/lh.sulc").write_text("cut short")
    (out / "a/notes.txt").write_text("mine")
    table.write_text("id,surface,smoothing\na,in/a.gii,\nb,in/b.gii,2\nc,in/c.gii,1\n")
    assert run() == (0, "ab")
    assert (out / "a/notes.txt").read_text() == "mine"
    assert (out / "a/kept-1/lh.sulc").read_text() == "cut short"


@pytest.mark.slow
def test_commands_share_a_folder_and_a_failed_update_marks_the_old_result(table, tmp_path):
    out, one = tmp_path / "out", study.BatchOptions(workers=1)
    table.write_text("id,surface,status\na,in/a.gii,patient\n")
    with noted("column-renamed", "table_status"):
        study.batch("sphere", table, out, one)
        done = study.batch("convert", table, out, one, arguments={"input": out / "{id}/sphere.surf.gii"})
        assert (done.subjects[0].summary["vertices"], done.subjects[0].warnings) == (150, ())
        assert [(row["status"], row["table_status"]) for row in read_rows(done.summary)] == [("ok", "patient")]
        assert study.batch("sphere", table, out, one).subjects[0].reused
        (tmp_path / "in/a.gii").write_text("damaged")
        assert study.batch("sphere", table, out, one).failed
    assert json.loads((out / "a/sphere.record.json").read_text())["outdated"] == "failed"
    assert len(io.read_surface(out / "a/sphere.surf.gii").vertices) == 150


def test_an_input_in_the_subjects_folder_is_never_replaced(table, tmp_path):
    table.write_text("id,surface\nin,in/a.gii\n")
    before = (tmp_path / "in/a.gii").read_bytes()
    (outcome,) = study.batch("inflate", table, tmp_path, study.BatchOptions(output_name="a.gii")).subjects
    assert "would overwrite an input" in outcome.reason
    assert (tmp_path / "in/a.gii").read_bytes() == before


def test_two_batches_cannot_share_a_folder_at_once(table, tmp_path):
    with locked(tmp_path / "out"), pytest.raises(InputError, match="another batch"):
        study.batch("inflate", table, tmp_path / "out")


def test_a_folder_of_a_later_format_is_left_alone(refused, table, tmp_path):
    (tmp_path / "study.json").write_text('{"format": 3}')
    assert "later BrainForm" in refused("batch", "inflate", table, "-o", tmp_path)
