"""Programs written for a release keep running, and what it stored keeps opening.

The files beside this one are of synthetic shapes, as a release wrote them. They are never written again: a new format
gets a new file. interface.txt has the names and flags of the released manuals, but for those that the changelog gives
an upgrade step.
"""

import dataclasses
import json
import pickle
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

from brainform import depth, io, morph, srep
from brainform.provenance.layout import record_paths
from brainform.provenance.record import read_records
from brainform.provenance.status import Status
from released import interface
from remarks import by_code
from study.cohorts import column, read_rows


def test_the_released_names_and_flags_still_work():
    assert not interface.lost(interface.recorded("interface.txt"), interface.current())


def test_a_signature_may_only_gain_optional_parameters_at_its_end():
    for new, kept in {
        "f(a, b=1)": True,
        "f(a, *, b=1)": True,
        "f(a, *, b)": False,
        "f(a, b)": False,
        "f(b=1, a)": False,
        "f()": False,
        "f(a2, b=1)": False,
    }.items():
        assert interface.lost(["f(a)"], [new]) == (set() if kept else {"f(a)"})


def test_options_are_given_by_keyword():
    with pytest.raises(TypeError, match="DepthOptions takes its options by keyword"):
        depth.DepthOptions("adt")
    changed = dataclasses.replace(depth.DepthOptions(method="geodesic"), radius_mm=6)
    assert pickle.loads(pickle.dumps(changed)) == depth.DepthOptions(method="geodesic", radius_mm=6)


def unpack(name, folder):
    safely = {"filter": "data"} if sys.version_info >= (3, 12) else {}
    shutil.unpack_archive(Path(__file__).with_name(name), folder, **safely)


@pytest.fixture
def stored(tmp_path):
    """Fits to six ellipsoids of about 20 by 10 mm, and 6 or 4 mm the third way, and to a 20 by 8 mm ellipse."""
    unpack("study-1.tar.xz", tmp_path)
    return tmp_path


def test_a_stored_study_needs_no_work_again(cli, stored):
    done = cli("batch", "srep-fit", stored / "study.csv", "-o", stored / "fits", "--lines", 12, "--steps", 1)
    assert (done.status, done.summary["up_to_date"]) == (0, 6)


@pytest.mark.slow
def test_a_stored_study_is_compared(cli, stored):
    assert cli("compare", stored / "fits", "--by", "group", "--permutations", 99, "-o", stored / "out").status == 0
    rows = read_rows(stored / "out/spokes.csv")
    assert column(rows, "thickness_difference_mm")[0] < -2


def test_stored_sreps_lie_on_their_objects(stored):
    solid = io.read_srep(stored / "fits/s0/fit.srep.json")
    assert srep.compare_with(solid, io.read_surface(stored / "in/s0.gii")).quality.dice > 0.95
    tips = io.read_planar_srep(stored / "planar.srep.json").tips
    np.testing.assert_allclose(np.linalg.norm(tips / [20, 8, 1], axis=1), 1, atol=0.05)


@pytest.fixture
def second(tmp_path, monkeypatch):
    """What 0.2.0 stored: fits to eight ellipsoids, their comparison and classification, a run's parcels, a template."""
    for name in ("study-0.2.0.tar.xz", "template-0.2.0.tar.xz"):
        unpack(name, tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_every_stored_record_opens_whole(second):
    unpack("study-1.tar.xz", second / "first")
    paths = [path for folder in [second, *second.rglob("*")] for path in record_paths(folder)]
    assert len(paths) == 21
    for path in paths:
        stored, (record,) = json.loads(path.read_text()), read_records(path)
        assert (record.command, record.version, record.outputs) == (
            stored["command"],
            stored["version"],
            stored.get("outputs", {}),
        )
        assert not Status().edited(record) and not Status().stale_reason(record)
        if record.version == "0.2.0":  # the first release's do not say where they lay, which only a batch amends
            assert all(source.path.is_file() for sources in record.inputs.values() for source in sources)
        assert len(record.diagnostics) == len(stored.get("summary", {}).get("warnings", ()))


def test_stored_warnings_become_diagnostics_that_name_no_folder(second):
    (fit,), (parcels,) = map(
        read_records, (Path("fits/s7/srep-fit.record.json"), Path("hemo/r1/parcellate.record.json"))
    )
    assert [(each.code, each.severity) for each in fit.diagnostics] == [
        ("object-repaired", "note"),
        ("may-be-turned", "warning"),
    ]
    assert [(each.code, each.message[:13]) for each in parcels.diagnostics] == [("missing-durations", "events.tsv: 3")]


@pytest.mark.slow
def test_a_study_of_the_second_release_is_compared_as_before_and_needs_no_work_again(cli, second):
    before = {name: Path(name).read_bytes() for name in ("test/measures.csv", "fits/summary.csv")}
    rows = read_rows(second / "test/spokes.csv")
    summary = cli("compare", "fits", "--by", "group", "--permutations", 99, "-o", "test").summary
    assert by_code(summary)["may-be-turned"] == [f"s{k}" for k in range(8)] and "kept" not in summary
    after = read_rows(second / "test/spokes.csv")
    assert column(after, "length_difference_mm") == pytest.approx(column(rows, "length_difference_mm"), abs=1e-6)
    summary = cli("batch", "srep-fit", "study.csv", "-o", "fits", "--lines", 12, "--steps", 1).summary
    assert summary["up_to_date"] == 8 and Path("fits/kept-1/summary.csv").read_bytes() == before["fits/summary.csv"]
    Path("in/s0.gii").write_bytes(Path("in/s2.gii").read_bytes())
    assert Status().stale_reason_of(Path("fits/s0/fit.srep.json")) == "its input s0.gii has changed"


def test_a_first_releases_record_finds_an_input_in_its_own_folder_after_a_copy(cli, stored):
    """Those records do not say where they lay."""
    shutil.copytree(stored / "fits", copy := stored / "copy/fits")
    record = json.loads((copy / "s0/srep-fit.record.json").read_text())
    source = {"path": str(stored / "fits/s0/fit.srep.json"), "sha256": record["outputs"]["fit.srep.json"]}
    (copy / "s0/convert.record.json").write_text(
        json.dumps({**record, "command": "convert", "inputs": {"input": [source]}})
    )
    (converted,) = read_records(copy / "s0/convert.record.json")
    assert converted.inputs["input"][0].path == copy.resolve() / "s0/fit.srep.json"


@pytest.mark.slow
def test_a_stored_template_is_registered_to(second):
    template = io.read_template("template", "left")
    white = io.read_surface("template/lh.white.surf.gii")
    assert morph.register_to_template(morph.sphere(white), white, template).correlation > 0.9
