"""What `compare` and later batches know of results whose inputs have changed."""

import shutil

import numpy as np
import pytest

from brainform import group, io, morph, study
from brainform.mesh import Surface
from brainform.provenance.status import Status
from brainform.srep import ellipsoid_srep
from brainform.utils.diagnostics import collect_diagnostics
from study.cohorts import column, read_rows, write_rows

pytestmark = pytest.mark.slow

FLAGS = ("--workers", 1)


def write_objects(folder, scale, among=range(8)):
    ball = morph.icosphere(2)
    for k in among:
        radii = scale * np.array([20 + k / 4, 10 + k % 3 / 4, 6])
        io.write_surface(folder / f"s{k}.gii", Surface(ball.vertices / 100 * radii, ball.faces))


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    write_objects(folder, 1)
    table = write_rows(folder / "study.csv", [{"id": f"s{k}", "object": f"s{k}.gii", "group": k % 2} for k in range(8)])
    one = study.BatchOptions(workers=1)
    with collect_diagnostics():  # ellipsoids do not show which way round they are
        study.batch("srep-fit", table, folder / "fits", one, arguments={"lines": 12, "steps": 1})
        study.batch("srep-refine", table, folder / "fits", one, arguments={"srep": folder / "fits/{id}/fit.srep.json"})
    return folder


@pytest.fixture
def copy(made, tmp_path, monkeypatch):
    """The original stays where the records say that it is, and must not be taken for the copy."""
    monkeypatch.chdir(shutil.copytree(made, tmp_path / "copy"))
    return tmp_path / "copy"


def compare(cli):
    summary = cli("compare", "fits", "--by", "group", "--permutations", 99, "-o", "out").summary
    return summary, " ".join(summary["warnings"])


def refit(cli):
    return cli("batch", "srep-fit", "study.csv", "-o", "fits", "--lines", 12, "--steps", 1, *FLAGS).summary


def volume(copy):
    return column([row for row in read_rows(copy / "out/measures.csv") if row["measure"] == "volume_mm3"], "mean_1")[0]


def test_refinements_of_replaced_fits_are_passed_over(cli, copy):
    assert "out of date" not in compare(cli)[1]
    before = volume(copy)
    write_objects(copy, 1.25)
    assert "result of srep-refine is out of date" in " ".join(refit(cli)["warnings"])
    summary, told = compare(cli)
    assert (summary["left_out"], "srep-refine is out of date and was not used" in told) == (0, True)
    assert volume(copy) == pytest.approx(before * 1.25**3, rel=0.05)
    flags = ("--input", "fits/{id}/refined.srep.json", "--output-name", "spokes.vtk", *FLAGS)
    for _ in range(2):  # also when nothing is run again
        cli("batch", "convert", "study.csv", "-o", "models", *flags)
        assert all(
            "refined.srep.json is out of date" in row["warnings"] for row in read_rows(copy / "models/summary.csv")
        )


def test_subjects_whose_inputs_changed_since_the_batch_are_left_out(cli, refused, copy):
    write_objects(copy, 2, [3])
    summary, told = compare(cli)
    assert (summary["left_out"], "out of date (its input s3.gii has changed): s3" in told) == (1, True)
    write_objects(copy, 2)
    assert "out of date" in refused("compare", "fits", "--by", "group", "-o", "out")


@pytest.mark.filterwarnings("ignore::brainform.BrainFormWarning")
def test_python_judges_what_is_stale_when_it_runs_and_records_what_it_read(copy):
    cohort = group.load_cohort("fits")
    write_objects(copy, 2, [3])
    result = group.compare(cohort, by="group", permutations=19, tfce=False)
    assert list(result.left_out) == ["s3"] and "s3" not in result.subjects
    result.save("out")
    assert not Status().stale_reason_of(copy / "out/mean.srep.json")
    write_objects(copy, 2, [4])
    assert "out of date" in Status().stale_reason_of(copy / "out/mean.srep.json")


def test_inputs_that_are_out_of_reach_are_not_taken_to_have_changed(cli, copy, tmp_path, monkeypatch):
    refit(cli)
    for path in copy.glob("*.gii"):
        path.unlink()
    assert "out of date" not in compare(cli)[1]


def test_a_summary_from_before_a_killed_batch_is_not_believed(cli, copy):
    refit(cli)
    earlier = {name: (copy / "fits" / name).read_bytes() for name in ("summary.csv", "study.json")}
    write_objects(copy, 2, [5])
    refit(cli)
    for name, raw in earlier.items():  # simulated: the kill came before these were replaced
        (copy / "fits" / name).write_bytes(raw)
    assert "(a batch did not finish): s5" in compare(cli)[1]


def test_one_odd_subject_does_not_sink_the_comparison(cli, copy):
    (copy / "fits/s0/refined.srep.json").write_text("{")
    io.write_srep(copy / "fits/s1/refined.srep.json", ellipsoid_srep((20, 10, 6), 8, 1))
    summary, told = compare(cli)
    assert (summary["groups"], "sreps" in summary) == ({"0": 3, "1": 3}, True)
    assert "refined.srep.json has changed since the batch" in told and "its grid of 8 lines" in told
