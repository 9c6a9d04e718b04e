import nibabel as nib
import numpy as np
import pytest
from scipy import ndimage

from brainform.datasets.simulated_bold import draw_brain, draw_run
from brainform.demo.analyses import hemo_demo as demo
from brainform.hemo import Run, jde
from brainform.hemo.graph import VoxelGraph
from brainform.io import Image, read_image, read_overlay, write_image, write_surface
from brainform.io.tables.table import read_table
from brainform.io.tables.writer import write_table
from brainform.mesh.icosphere import icosphere
from fmriprep_folder import write_events
from remarks import by_code

pytestmark = pytest.mark.slow

BRAIN = draw_brain(0, (9, 9, 2), 2, conditions=2)
AFFINE = np.array([[-2.0, 0, 0, 10], [0, 3, 0, -5], [0, 0, 4, 7], [0, 0, 0, 1]])


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = draw_run(BRAIN, 0, 0.3, tr_s=2.0, scans=150, events=20)
    write_image("bold.nii.gz", Image(made.bold, AFFINE, 2.0))
    write_image("truth.nii.gz", Image(BRAIN.territories, AFFINE))
    write_events(tmp_path / "events.tsv", made.events)
    return made


def test_both_commands_share_a_folder_and_match_python(cli, run):
    common = ["bold.nii.gz", "--events", "events.tsv", "-o", "out"]
    first = cli("parcellate", *common, "--parcels", 2)
    second = cli("jde", *common, "--parcellation", "out/parcels.nii.gz", "--contrast", "a-b")
    assert (first.status, first.summary["warnings"], second.status, second.summary["warnings"]) == (0, [], 0, [])
    parcels = read_image("out/parcels.nii.gz")
    np.testing.assert_allclose(parcels.affine, AFFINE)
    fit, table = jde(run, parcels.data), read_table("out/hrfs.tsv")
    assert table.columns == ("time", "parcel_1", "parcel_2")
    np.testing.assert_allclose(table.numbers("parcel_2"), fit.hrfs[1], atol=1e-5)
    expected = {
        "levels_b": fit.levels[..., 1],
        "activation_a": fit.activation[..., 0],
        "contrast_a-b": fit.levels @ [1, -1],
        "time_to_peak": np.where(fit.has_response, fit.time_to_peak_s[parcels.data - 1], np.nan),
        "width": np.where(fit.has_response, fit.width_s[parcels.data - 1], np.nan),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(read_image(f"out/{name}.nii.gz").data, values, atol=1e-4)
    assert np.array_equal(read_image("out/probability_a-b.nii.gz").data > 0.5, expected["contrast_a-b"] > 0)


def test_a_series_on_a_surface(cli, tmp_path):
    sphere = icosphere(3)
    brain = draw_brain(0, (len(sphere.vertices), 1, 1), 2)
    brain.territories[:, 0, 0] = 1 + (sphere.vertices[:, 0] > 0.3)
    made = draw_run(brain, 0, 0.2)
    series = made.bold[:, 0, 0]
    series[sphere.vertices[:, 2] > 0.9] = 0  # a medial wall
    nib.save(nib.GiftiImage(darrays=[nib.gifti.GiftiDataArray(scan) for scan in series.T]), tmp_path / "run.func.gii")
    (tmp_path / "run.json").write_text('{"RepetitionTime": 1}')
    write_surface(tmp_path / "lh.gii", sphere)
    write_events(tmp_path / "events.tsv", made.events)
    common = [
        tmp_path / "run.func.gii",
        "--surface",
        tmp_path / "lh.gii",
        "--events",
        tmp_path / "events.tsv",
        "-o",
        tmp_path,
    ]
    assert cli("parcellate", *common).summary["parcels"] == 2
    assert cli("jde", *common, "--parcellation", tmp_path / "parcels.label.gii").summary["responding_parcels"] == 2
    labels, inside = read_overlay(tmp_path / "parcels.label.gii", sphere), series.any(axis=1)
    assert np.array_equal(labels > 0, inside)
    assert abs(np.corrcoef(labels[inside], brain.territories.ravel()[inside])[0, 1]) > 0.95
    assert [VoxelGraph(labels == k, sphere).components().max() for k in (1, 2)] == [0, 0]
    levels = read_overlay(tmp_path / "levels_a.func.gii", sphere)
    assert np.corrcoef(levels[inside], brain.levels.ravel()[inside])[0, 1] > 0.97


def test_runs_and_confounds_are_matched_in_order(cli, run, tmp_path):
    runs, rng = [], np.random.default_rng(0)
    for k, made in enumerate([run, draw_run(BRAIN, 1, 0.3, scans=200)]):
        motion = rng.standard_normal(made.scans)
        runs.append(Run(made.bold + 3 * motion, made.tr_s, made.events, {"x": motion}))
        write_image(f"{k}.nii", Image(runs[-1].bold, AFFINE, made.tr_s))
        write_events(tmp_path / f"{k}.tsv", made.events)
        write_table(tmp_path / f"{k}.csv", {"x": motion})
    assert (
        cli(
            "jde",
            "0.nii",
            "1.nii",
            "--events",
            "0.tsv",
            "1.tsv",
            "--confounds",
            "0.csv",
            "1.csv",
            "--parcellation",
            "truth.nii.gz",
            "-o",
            "out",
        ).status
        == 0
    )
    levels = read_image("out/levels_a.nii.gz").data
    np.testing.assert_allclose(levels, jde(runs, BRAIN.territories).levels[..., 0], atol=1e-4)
    assert np.corrcoef(levels.ravel(), BRAIN.levels[..., 0].ravel())[0, 1] > 0.97


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("absent.nii.gz --events events.tsv", "absent.nii.gz: there is no such file"),
        ("cut.nii.gz --events events.tsv", "cut.nii.gz: cannot be read"),
        ("truth.nii.gz --events events.tsv", "truth.nii.gz: this image has shape"),
        ("events.tsv --events events.tsv", "events.tsv: this is not an image"),
        ("bold.nii.gz --events truth.nii.gz", "truth.nii.gz: this is not UTF-8 text"),
        ("bold.nii.gz --events events.tsv --mask bold.nii.gz", "Give a 3D image"),
        ("bold.nii.gz --events events.tsv --confounds events.tsv --confound-names onset", "40 rows"),
        ("bold.nii.gz --events events.tsv --tr 0.1", "events.tsv: the onsets run"),
        ("bold.nii.gz --events still.csv", "still.csv: a cannot be estimated"),
        ("bold.nii.gz moved.nii --events events.tsv", "moved.nii: this run is on another grid"),
    ],
)
@pytest.mark.parametrize("command", ["parcellate", "jde --parcellation truth.nii.gz"])
def test_bad_files_are_refused(refused, run, tmp_path, command, arguments, words):
    (tmp_path / "cut.nii.gz").write_bytes((tmp_path / "bold.nii.gz").read_bytes()[:20_000])
    (tmp_path / "still.csv").write_text("onset,duration,trial_type,modulation\n9,0,a,0\n")
    write_image("moved.nii", Image(run.bold, np.eye(4), 2.0))
    assert words in refused(*command.split(), *arguments.split(), "-o", "out")


def test_the_demo_finds_its_territories(tmp_path):
    summary = demo(tmp_path)
    assert abs(summary["parcels"] - summary["territories"]) <= 1
    assert (tmp_path / "hemo.png").read_bytes().startswith(b"\x89PNG")


def test_a_real_localizer_agrees_with_pyhrf(cli, data, tmp_path):
    folder = data / "fmri" / "pyhrf_localizer_small"
    common = [
        folder / "bold.nii.gz",
        "--events",
        folder / "events.tsv",
        "--mask",
        folder / "mask.nii.gz",
        "-o",
        tmp_path,
    ]
    count = cli("parcellate", *common).summary["parcels"]
    labels = read_image(tmp_path / "parcels.nii.gz").data
    assert [ndimage.label(labels == k + 1)[1] for k in range(count)] == [1] * count
    assert cli("jde", *common, "--parcellation", folder / "parcels.nii.gz").summary["warnings"] == []
    assert all(4 < peak < 7 for peak in read_table(tmp_path / "hrf_summary.tsv").numbers("time_to_peak_s"))
    theirs = read_image(folder / "pyhrf_levels.nii.gz").data[labels > 0]
    # PyHRF shrinks the levels in another way. Least squares agrees with it at 0.2 to 0.65.
    for name, column in (("clicGaudio", 1), ("calculaudio", 2), ("phraseaudio", 5), ("clicDaudio", 8)):
        ours = read_image(tmp_path / f"levels_{name}.nii.gz").data[labels > 0]
        assert np.corrcoef(ours, theirs[:, column])[0, 1] > 0.75


def test_real_late_onsets_are_refused_until_they_are_shifted(cli, refused, data, tmp_path):
    runs = sorted((data / "fmri" / "haxby_slice").iterdir())
    common = [*(run / "bold.nii.gz" for run in runs), "--events", *(run / "events.tsv" for run in runs), "-o", tmp_path]
    assert "--onset-shift" in refused("parcellate", *common)
    assert cli("parcellate", *common, "--onset-shift", -6).summary["warnings"] == []


JDE = ("jde", "bold.nii.gz", "--parcellation", "truth.nii.gz", "-o", "out", "--events")


def test_maps_keep_the_runs_space(cli, run):
    image = nib.load("bold.nii.gz")
    image.set_sform(AFFINE, 4)
    image.set_qform(AFFINE, 4)
    nib.save(nib.Nifti1Image(image.get_fdata(), AFFINE, image.header), "bold.nii.gz")
    outputs = cli(*JDE, "events.tsv").summary["outputs"]
    outputs += cli("parcellate", "bold.nii.gz", "--events", "events.tsv", "-o", "out").summary["outputs"]
    headers = [nib.load(path).header for path in outputs if path.endswith(".nii.gz")]
    assert len(headers) > 8 and {(int(each["sform_code"]), int(each["qform_code"])) for each in headers} == {(4, 4)}


def test_conditions_that_cannot_be_estimated_leave_the_rest_as_it_was(cli, run, tmp_path):
    cli(*JDE, "events.tsv")
    expected = read_image("out/levels_a.nii.gz").data
    with (tmp_path / "events.tsv").open("a") as table:
        table.write("310\t0\tlate\n-100\t900\trest\n")
    assert "needs the condition late" in cli(*JDE, "events.tsv", "--contrast", "a-late").stderr
    summary = cli(*JDE, "events.tsv", "--contrast", "a-b").summary
    told = " ".join(summary["warnings"])
    assert all(words in told for words in ("condition late cannot", "condition rest cannot"))
    assert list(summary["active"]) == ["a", "b"] and (tmp_path / "out/contrast_a-b.nii.gz").exists()
    assert np.array_equal(read_image("out/levels_a.nii.gz").data, expected)


def test_a_rerun_takes_away_its_own_old_outputs_and_nothing_else(cli, run, tmp_path):
    out = tmp_path / "out"
    cli("parcellate", "bold.nii.gz", "--events", "events.tsv", "-o", "out")
    cli(*JDE, "events.tsv", "--contrast", "a-b")
    (out / "notes.txt").write_text("mine")
    (out / "contrast_a-b.nii.gz").write_text("edited")
    before = {path.name for path in out.iterdir()}
    (tmp_path / "one.tsv").write_text((tmp_path / "events.tsv").read_text().replace("\tb", "\ta"))
    summary = cli(*JDE, "one.tsv", "--mask", "out/probability_a-b.nii.gz").summary
    kinds = ("sd", "thresholded", "unshrunk", "variance", "z")
    assert before - {path.name for path in out.iterdir()} == {
        *(f"{kind}_{stem}.nii.gz" for kind in kinds for stem in ("levels_b", "contrast_a-b")),
        *(f"{stem}.nii.gz" for stem in ("levels_b", "activation_b", "deactivation_b", "detection_a-b")),
    }
    assert len(summary["kept"]) == len(list(out.glob("kept-1/*"))) == 14 and "removed" not in summary
    assert by_code(summary)["earlier-outputs-outdated"] == ["contrast_a-b.nii.gz", "probability_a-b.nii.gz"]
    (tmp_path / "one.tsv").write_text((tmp_path / "one.tsv").read_text().replace("\ta", "\tc"))
    summary = cli(*JDE, "one.tsv", "--mask", "out/probability_a-b.nii.gz").summary  # the very same request
    assert len(summary["removed"]) == 8 and not list(out.glob("*levels_a.nii.gz")) and "kept" not in summary
    assert (out / "contrast_a-b.nii.gz").read_text() == "edited"


def test_old_outputs_without_a_record_are_told(cli, run, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/levels_house.nii.gz").write_text("from the first release")
    assert by_code(cli(*JDE, "events.tsv").summary)["unrecorded-files"] == ["levels_house.nii.gz"]
    assert (tmp_path / "out/levels_house.nii.gz").exists()


def test_results_that_are_out_of_date_are_known_to_the_next_command(cli, run, tmp_path):
    common = ("bold.nii.gz", "--events", "events.tsv", "-o", "out")
    cli("parcellate", *common, "--parcels", 2)
    assert cli("jde", *common, "--parcellation", "out/parcels.nii.gz").summary["warnings"] == []
    (note,) = cli("parcellate", *common, "--parcels", 3).summary["warnings"]
    assert "result of jde in out is out of date, since its input parcels.nii.gz has changed" in note
    write_image("bold.nii.gz", Image(run.bold[::-1], AFFINE, 2.0))
    told = cli("jde", *common, "--parcellation", "out/parcels.nii.gz").summary["warnings"]
    assert any("parcels.nii.gz is out of date, since its input bold.nii.gz has changed" in note for note in told)
