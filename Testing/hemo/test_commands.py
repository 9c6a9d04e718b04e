import nibabel as nib
import numpy as np
import pytest
from scipy import ndimage

from brainform.hemo import Run, jde
from brainform.hemo._simulate import draw_brain, draw_run
from brainform.hemo._space import Space
from brainform.io import Image, read_image, read_overlay, write_image, write_surface
from brainform.io.tables._table import read_table
from brainform.io.tables._writer import write_table
from brainform.jobs.general._demos import hemo_demo as demo
from brainform.mesh._icosphere import icosphere

BRAIN = draw_brain(0, (9, 9, 2), 2, conditions=2)
AFFINE = np.array([[-2.0, 0, 0, 10], [0, 3, 0, -5], [0, 0, 4, 7], [0, 0, 0, 1]])


def write_events(path, events):
    write_table(path, {"onset": events.onsets_s, "duration": events.durations_s, "trial_type": events.conditions})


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
        "time_to_peak": fit.time_to_peak_s[parcels.data - 1],
        "width": fit.width_s[parcels.data - 1],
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
    assert [Space(labels == k, sphere).pieces().max() for k in (1, 2)] == [0, 0]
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
        ("bold.nii.gz --events truth.nii.gz", "truth.nii.gz: this is not a text file"),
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
    # PyHRF's HRF is jagged at the lags that most clicGaudio events sample, which distorts its levels there.
    for name, column, least in (
        ("clicGaudio", 1, 0.8),
        ("calculaudio", 2, 0.9),
        ("phraseaudio", 5, 0.9),
        ("clicDaudio", 8, 0.9),
    ):
        ours = read_image(tmp_path / f"levels_{name}.nii.gz").data[labels > 0]
        assert np.corrcoef(ours, theirs[:, column])[0, 1] > least


def test_real_late_onsets_are_told_until_they_are_shifted(cli, data, tmp_path):
    runs = sorted((data / "fmri" / "haxby_slice").iterdir())
    common = [*(run / "bold.nii.gz" for run in runs), "--events", *(run / "events.tsv" for run in runs), "-o", tmp_path]
    (warning,) = cli("parcellate", *common).summary["warnings"]
    assert "too late" in warning
    assert cli("parcellate", *common, "--onset-shift", -6).summary["warnings"] == []
