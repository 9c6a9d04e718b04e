"""What users share names no folder, and their text stays text."""

import re
from pathlib import Path

import nibabel
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainform import io, morph
from brainform.datasets.simulated_bold import draw_brain, draw_run
from brainform.io.tables.table import read_table
from brainform.io.tables.writer import write_rows
from brainform.utils.privacy import last_name, without_folders
from morph_shapes import lumpy
from study.cohorts import read_rows

SECRET = "DOE JANE 1961"


def shared_text(*folders):
    paths = [x for folder in folders for x in Path(folder).rglob("*") if x.suffix in (".html", ".csv", ".tsv", ".gii")]
    paths += [x for folder in folders for x in Path(folder).glob("comparison.json")]
    return re.sub(r"base64,[^\"]*|<Data>[^<]*", "", "".join(path.read_text("utf-8") for path in paths))


@pytest.fixture
def runs(project):
    """A run in a folder that must not be named, whose events lack durations and have a formula for their condition."""
    (folder := project / SECRET).mkdir()
    run, affine = draw_run(brain := draw_brain(0, (8, 8, 1), 2), 0), np.diag([3.0, 3, 3, 1])
    io.write_image(folder / "bold.nii.gz", io.Image(run.bold, affine, run.tr_s))
    io.write_image(folder / "parcels.nii.gz", io.Image(brain.territories, affine))
    rows = (f"{onset}\tn/a\t=1+1\n" for onset in run.events.onsets_s)
    (folder / "events.tsv").write_text("onset\tduration\ttrial_type\n" + "".join(rows))
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("absolute", [False, True])
def test_a_batchs_tables_and_reports_name_no_folder(batch, compare, runs, project, absolute):
    names = ",".join(str(runs / x) if absolute else x for x in ("bold.nii.gz", "events.tsv", "parcels.nii.gz"))
    rows = [f"s{k},{names},{'ab'[k % 2]},{40 + k * k}" for k in range(4)] + [
        f"bad,{names.replace('bold', 'parcels')},a,1"
    ]
    (runs / "runs.csv").write_text("\n".join(["id,bold,events,parcellation,group,age", *rows, ""]))
    batch("jde", table=runs / "runs.csv", status=1)
    assert compare("--measures", "age", folder=project / "out").status == 0
    text = shared_text("out", "test")
    assert SECRET not in text and project.name not in text and project.parent.name not in text
    first, *_, failed = read_rows(project / "out/summary.csv")
    assert first["warnings"].startswith("events.tsv: 30 events") and failed["reason"].startswith("parcels.nii.gz: ")


def test_a_relative_path_is_shown_as_the_user_gave_it(batch, project):
    Path("in/s0.gii").write_text("damaged")
    assert batch(status=1)["failures"]["s0"].startswith("in/s0.gii: ")


def test_a_commands_report_names_no_folder_and_its_tables_hold_no_formula(cli, runs):
    inputs = (runs / "bold.nii.gz", "--events", runs / "events.tsv", "--parcellation", runs / "parcels.nii.gz")
    assert SECRET in cli("jde", *inputs, "-o", "jde").stderr  # the terminal is the user's own
    assert "events.tsv: 30 events" in shared_text("jde") and SECRET not in shared_text("jde")
    assert {line.partition("	")[0] for line in Path("jde/clusters.tsv").read_text().splitlines()} == {
        "effect",
        "'=1+1",
    }
    assert set(read_table("jde/clusters.tsv").text("effect")) == {"=1+1"}


@pytest.mark.parametrize("folder", [f"/home/jdoe/{SECRET}/mri/", f"C:\\Users\\jdoe\\{SECRET}\\", "../jdoe/"])
def test_surfaces_keep_the_scans_geometry_without_its_folder(cli, project, folder):
    axes = {"xras": [-1, 0, 0], "yras": [0, 0, -1], "zras": [0, 1, 0], "cras": [4, -5, 6]}
    geometry = {
        "head": [2, 0, 20],
        "valid": "1",
        "filename": f"{folder}orig.mgz",
        "volume": [256] * 3,
        "voxelsize": [1] * 3,
    }
    surface = lumpy(150, 0)
    nibabel.freesurfer.write_geometry("lh.white", surface.vertices, surface.faces, volume_info=geometry | axes)
    for name in ("lh.a.surf.gii", "lh.copy"):
        assert cli("convert", "lh.white", "-o", name).status == 0
        assert b"jdoe" not in Path(name).read_bytes() and b"orig.mgz" in Path(name).read_bytes()
        assert np.allclose(io.read_surface(name).vertices, surface.vertices + axes["cras"], atol=1e-4)


def test_a_map_that_is_named_by_its_path_loses_the_folder(cli, project):
    io.write_surface("sphere.gii", sphere := morph.icosphere(2))
    meta = {"Name": f"/home/jdoe/{SECRET}/surf/lh.thickness"}
    array = nibabel.gifti.GiftiDataArray(sphere.vertices[:, 0].astype(np.float32), meta=meta)
    nibabel.save(nibabel.GiftiImage(darrays=[array]), "lh.values.gii")
    for name in ("lh.out.shape.gii", "lh.out.csv", "lh.out.dscalar.nii"):
        assert cli("resample", "lh.values.gii", "--sphere", "sphere.gii", "--ico", 2, "-o", name).status == 0
        assert b"jdoe" not in Path(name).read_bytes() and b"lh.thickness" in Path(name).read_bytes()


@pytest.mark.parametrize(
    "text", ["/ba/ minus /da/", "1 / 2 and/or n/a", "faces/houses", "12/03/2020", "mm/s (T1w/T2w)"]
)
def test_text_that_is_no_path_is_left_alone(text):
    assert without_folders(text) == last_name(text) == text


@given(st.lists(st.text("ab é-", min_size=1, max_size=5).map("x{}y".format), min_size=1, max_size=3))
def test_any_folder_is_removed_from_a_message(tmp_path_factory, names):
    (folder := tmp_path_factory.mktemp("any").joinpath(*names)).mkdir(parents=True)
    assert without_folders(f"{folder / 'a b.nii'} and ({folder}) differ") == f"a b.nii and ({names[-1]}) differ"


@given(
    st.lists(st.text("=+-@'a1\"", min_size=1, max_size=4), min_size=1, max_size=4), st.sampled_from([".csv", ".tsv"])
)
def test_any_text_reads_back_the_same_and_is_never_a_formula(tmp_path_factory, texts, suffix):
    write_rows(path := tmp_path_factory.mktemp("text") / f"a{suffix}", ["id", "name"], enumerate(texts))
    assert read_table(path, ["id"]).text("name") == texts
    cells = [
        line[2:].lstrip('"') if line[2:3] == '"' and line[3:4] != '"' else line[2:]
        for line in path.read_text().splitlines()[1:]
    ]
    assert not [cell for cell in cells if cell[0] in "=+-@" and not re.fullmatch(r"[+-]1+", cell)]
