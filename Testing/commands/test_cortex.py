"""`cortex`, on fsaverage5 laid out as FreeSurfer and as fMRIPrep would."""

import threading

import numpy as np
import pytest

from brainform import depth, io, running
from brainform.commands.cortex import COMMAND
from brainform.io.overlays.annot import read_annot, write_annot
from brainform.io.overlays.regions import Annot
from brainform.study.rows import read_rows as study_rows
from brainform.utils.parallel import parallel_map
from brainform.utils.runtime import runtime
from morph_shapes import assert_covers_once, assert_one_to_one, coarse_cortex
from remarks import by_code, noted
from study.cohorts import column, read_rows


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


@pytest.mark.slow
def test_a_freesurfer_subject_in_one_call(cli, refused, tmp_path):
    subject, out = tmp_path / "bert", tmp_path / "out"
    touch(subject, "surf/README", "label/README")
    for hemi, side in (("lh", "left"), ("rh", "right")):
        for kind in ("white", "pial"):
            io.write_surface(subject / f"surf/{hemi}.{kind}", coarse_cortex(f"{kind}_{side}"))
    io.write_surface(subject / "surf/lh.sphere.reg", coarse_cortex("sphere_left"))
    pial, inflated = coarse_cortex("pial_left"), coarse_cortex("infl_left").vertices
    medial = inflated[np.linalg.norm(inflated - [60, -5, -10], axis=1).argmin()]
    labels = np.where(np.linalg.norm(inflated - medial, axis=1) < 30, 0, 1 + (pial.vertices[:, 1] > -20))
    write_annot(
        subject / "label/lh.aparc.annot", Annot(labels, ("unknown", "back", "front"), np.eye(3, dtype=int) * 200)
    )
    before = {path: path.stat().st_mtime_ns for path in [subject, *subject.rglob("*")]}

    assert "inside the input folder" in refused("cortex", subject, "-o", subject / "surf/new")
    assert "Choose from aparc" in refused("cortex", subject, "-o", out, "--atlas", "a2009s")
    status, summary, _ = cli("cortex", subject, "-o", out)
    assert status == 0
    assert {path: path.stat().st_mtime_ns for path in [subject, *subject.rglob("*")]} == before
    assert not summary["warnings"]
    assert (summary["lh"]["atlas"], summary["rh"]["atlas"]) == ("the subject's own", "the template's")
    for hemi in ("lh", "rh"):
        assert_covers_once(io.read_surface(out / f"{hemi}.sphere.surf.gii"))
        assert_one_to_one(io.read_surface(out / f"{hemi}.flat.surf.gii"))
        assert len(io.read_surface(out / f"{hemi}.inflated.surf.gii").vertices) == 2562
    depths = io.read_overlay(out / "lh.depth.shape.gii", pial)
    assert depths == pytest.approx(depth.sulcal_depth(pial).depth_mm, abs=1e-3)
    assert np.allclose(io.read_surface(out / "lh.sphere.reg.surf.gii").vertices, coarse_cortex("sphere_left").vertices)
    assert np.array_equal(read_annot(out / "lh.cortex.label.gii", pial).cortex(), labels > 0)
    rows = read_rows(out / "regions.csv")
    assert [row["hemi"] + row["region"] for row in rows[:5]] == [
        "lhcortex",
        "lhback",
        "lhfront",
        "rhcortex",
        "rhbankssts",
    ]
    masks = labels > 0, labels == 1, labels == 2
    assert column(rows, "max_depth_mm")[:3] == pytest.approx([depths[mask].max() for mask in masks], abs=1e-4)
    assert 0.8 < column(rows, "vertices")[3] / 2562 < 0.97


def test_incomplete_subjects_are_refused(refused, tmp_path):
    touch(tmp_path, "all/one/surf/lh.white")
    assert "no white or pial surface" in refused("cortex", tmp_path / "all", "-o", tmp_path / "out")
    assert "--hemi left" in refused("cortex", tmp_path / "all/one", "-o", tmp_path / "out")
    assert "lh.white: the file is empty" in refused(
        "cortex", tmp_path / "all/one", "-o", tmp_path / "out", "--hemi", "left"
    )
    assert "inside the input folder" in refused("batch", "cortex", tmp_path / "all", "-o", tmp_path / "all")


def test_one_calls_failure_cancels_the_other():
    started = threading.Event()

    def endless():
        started.set()
        while True:
            runtime().report("", 0)

    with running(threads=2), pytest.raises(ZeroDivisionError):
        parallel_map("", [endless, lambda: started.wait() / 0])


@pytest.mark.slow
def test_the_other_sides_old_maps_are_told(cli, tmp_path):
    io.write_surface(tmp_path / "bert/surf/lh.pial", coarse_cortex("pial_left"))
    touch(tmp_path, "out/rh.depth.shape.gii")
    status, summary, _ = cli("cortex", tmp_path / "bert", "-o", tmp_path / "out", "--hemi", "left")
    assert status == 0 and (tmp_path / "out/rh.depth.shape.gii").exists()
    assert by_code(summary)["unrecorded-files"] == ["rh.depth.shape.gii"]
    assert (summary["lh"]["depth_surface"], summary["lh"]["scaling"]) == ("pial", "none")


@pytest.mark.slow
def test_each_damaged_file_is_refused_with_the_flag_that_does_without_it(cli, refused, tmp_path):
    io.write_surface(tmp_path / "bert/surf/lh.white", coarse_cortex("white_left"))
    damaged = {"wall": "label/lh.cortex.label", "atlas": "label/lh.aparc.annot", "registration": "surf/lh.sphere.reg"}
    touch(tmp_path / "bert", *damaged.values())
    given, ignored = ["cortex", tmp_path / "bert", "-o", tmp_path / "out", "--hemi", "left"], []
    for part, name in damaged.items():
        message = refused(*given, *ignored)
        assert name.partition("/")[2] in message and f"--ignore {part}" in message
        ignored = [*(ignored or ["--ignore"]), part]
    left = cli(*given, *ignored).summary["lh"]
    assert (left["registration"], left["atlas"], left["depth_surface"]) == ("BrainForm's", "the template's", "white")


def test_a_batch_leaves_templates_out_and_takes_each_sessions_anatomy(tmp_path):
    sessions = [f"sub-1/ses-{k}/anat/sub-1_ses-{k}_hemi-L_pial.surf.gii" for k in "ab"]
    touch(tmp_path, "bert/surf/lh.white", "fsaverage/surf/lh.white", "own/lh.white", "own/template.json", *sessions)
    touch(tmp_path, "sub-2/anat/sub-2_hemi-L_pial.surf.gii", "sub-2/ses-a/func/a", "sub-2/ses-b/func/a")
    for pattern in (None, "*"):
        with noted("templates-passed-over", "fsaverage"):
            rows = study_rows(tmp_path, COMMAND, pattern, {}).rows
        assert [name for name, _ in rows] == ["bert", "sub-1_ses-a", "sub-1_ses-b", "sub-2"]
    assert study_rows(tmp_path, COMMAND, "fsaverage", {}).rows == (("fsaverage", "fsaverage"),)
