"""Runs, masks and parcellations meet only in one space, and what is written names it."""

import nibabel as nib
import numpy as np
import pytest

from brainform import BrainFormWarning, InputError, Space, allow, hemo, io
from brainform.io.bold.fmriprep import Selection, find_meshes, find_scans
from brainform.io.overlays.regions import Annot
from brainform.morph import icosphere
from remarks import noted

AFFINE = np.diag([3.0, 3, 3, 1])
FINER = np.diag([2.0, 2, 2, 1])
EVENTS = hemo.Events([6, 20, 41])


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def save(name, data, affine=AFFINE, code=2):
    image = nib.Nifti1Image(data.astype(np.float32), affine)
    image.set_sform(affine, code)
    image.header.set_zooms((*image.header.get_zooms()[:3], 2.0)[: data.ndim])
    nib.save(image, name)
    return name


def bold(name="bold.nii", code=2):
    return save(name, np.random.default_rng(0).normal(100, 1, (6, 6, 4, 30)), code=code)


def fmriprep_run(here, run, space=None, session=None):
    stem = "_".join(filter(None, ["sub-01", session, f"task-go_run-{run}"]))
    func = here / "sub-01" / (session or "") / "func"
    func.mkdir(parents=True, exist_ok=True)
    (func / f"{stem}_events.tsv").write_text("onset\tduration\n6\t0\n20\t0\n")
    bold(func / f"{stem}{f'_space-{space}' if space else ''}_desc-preproc_bold.nii", 2 if space else 1)
    return func / stem


def coregister(stem, parameters, centre="0 0 0"):
    lines = ["#Insight Transform File V1.0", f"Parameters: {parameters}", f"FixedParameters: {centre}"]
    stem.with_name(f"{stem.name}_from-boldref_to-T1w_mode-image_desc-coreg_xfm.txt").write_text("\n".join(lines))


def read_folder(folder, **choices):
    return io.read_fmriprep(folder, io.RunOptions(confound_strategy="none"), **choices)


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        (("a_space-T1w.nii", 2), ("b_space-MNI152NLin6Asym.nii", 2), "MNI152NLin6Asym space"),
        (("a_space-MNI152NLin2009cAsym.nii", 4), ("b_space-MNI152NLin6Asym.nii", 4), "MNI152NLin6Asym space"),
        (("a.nii", 1), ("b.nii", 4), "own space"),
        (("sub-01_space-T1w.nii", 2), ("sub-02_space-T1w.nii", 2), "two subjects"),
    ],
)
def test_runs_in_two_spaces_are_not_pooled_however_they_were_read(first, second, words):
    paths = [bold(*first), bold(*second)]
    with pytest.raises(InputError, match=words):
        io.read_runs(paths, [EVENTS] * 2)
    with pytest.raises(InputError, match=words):
        hemo.fit_glm([io.read_run(path, EVENTS) for path in paths])
    with allow("space-mismatch"), pytest.warns(BrainFormWarning, match=words):
        assert len(io.read_runs(paths, [EVENTS] * 2)) == 2


def test_runs_in_their_own_spaces_are_pooled_only_if_their_transforms_agree(here):
    first, second = fmriprep_run(here, 1), fmriprep_run(here, 2)
    with pytest.raises(InputError, match="not aligned"):
        read_folder(here)
    assert len(read_folder(here, only=["run-2"])) == 1
    # One quarter turn, written about two centres.
    coregister(first, "0 -1 0 1 0 0 0 0 1 0 0 0")
    coregister(second, "0 -1 0 1 0 0 0 0 1 -10 10 0.4", "10 0 0")
    assert len(read_folder(here)) == 2
    coregister(second, "0 -1 0 1 0 0 0 0 1 3 0 4")
    with pytest.raises(InputError, match=r"5\.0 mm apart"):
        read_folder(here)
    with pytest.raises(InputError, match=r"5\.0 mm apart"):
        io.read_runs(sorted(here.rglob("*bold.nii")), [EVENTS] * 2)


def test_sessions_with_their_own_anatomical_scans_are_two_spaces(here):
    for session in ("ses-a", "ses-b"):
        fmriprep_run(here, 1, "T1w", session)
        fmriprep_run(here, 1, "MNI152NLin6Asym", session)
        (here / "sub-01" / session / "anat").mkdir()
        assert len(read_folder(here, space="T1w")) == 1 + (session == "ses-b")
        (here / f"sub-01/{session}/anat/sub-01_{session}_desc-preproc_T1w.nii.gz").touch()
    with pytest.raises(InputError, match="own anatomical scan"):
        read_folder(here, space="T1w")
    assert len(read_folder(here, space="MNI152NLin6Asym")) == 2
    assert len(read_folder(here, space="T1w", subject="sub-01_ses-b")) == 1


def test_the_meshes_of_a_session_are_found_in_freesurfers_folder_for_it(here):
    for session in ("ses-a", "ses-b"):
        stem = fmriprep_run(here, 1, "T1w", session)
        stem.with_name(f"{stem.name}_hemi-L_space-fsnative_bold.func.gii").touch()
        (surf := here / f"sourcedata/freesurfer/sub-01_{session}/surf").mkdir(parents=True)
        (surf / "lh.white").touch()
    (scan,) = find_scans(here, None, Selection(space="fsnative", session=("b",)))
    assert find_meshes(here, scan) == {"left": surf / "lh.white"}


@pytest.mark.parametrize("argument", ["mask", "parcellation"])
@pytest.mark.parametrize(
    ("run", "name", "affine", "code", "words"),
    [
        (("bold.nii", 1), "a.nii", FINER, 4, "MNI152 space"),
        (("bold.nii", 4), "a.nii", FINER, 1, "own space"),
        (("a_space-T1w_bold.nii", 2), "a_space-MNI152NLin6Asym.nii", AFFINE, 2, "MNI152 space"),
        (("bold.nii", 2), "a.nii", FINER, 4, "`image_space="),
        (("sub-01_bold.nii", 1), "sub-02_mask.nii", AFFINE, 1, "of sub-02"),
        (("bold.nii", 4), "from_itk.nii", AFFINE, 1, None),
        (("a_space-MNI152NLin2009cAsym.nii", 4), "b_space-MNI152NLin6Asym.nii", FINER, 4, None),
    ],
)
def test_a_map_must_lie_in_the_runs_space(argument, run, name, affine, code, words):
    given = {argument: save(name, np.ones((9, 9, 6)), affine, code)}
    if words is None:
        assert io.read_run(bold(*run), EVENTS, **given).mask.all()
    else:
        with pytest.raises(InputError, match=words):
            io.read_run(bold(*run), EVENTS, **given)


def test_the_space_can_be_stated():
    mask = save("mask.nii", np.ones((9, 9, 6)), FINER, 4)
    run = io.read_run(bold(), EVENTS, io.RunOptions(image_space="MNI"), mask=mask)
    assert run.source.layout.space == Space("MNI152")


def test_an_inherited_events_file_serves_every_run(here):
    paths = [bold(f"sub-01_task-go_run-{k}_bold.nii") for k in (1, 2)]
    for name in ("task-go_events.tsv", "sub-01_task-go_run-1_events.tsv"):
        (here / name).write_text("onset\tduration\n6\t0\n")
    assert [run.events.onsets_s.tolist() for run in io.read_runs(paths, "task-go_events.tsv")] == [[6], [6]]
    with pytest.raises(InputError, match="once for each run"):
        io.read_runs(paths, name)
    assert len(io.read_runs(paths, [name, name])) == 2


def test_the_region_with_the_key_0_is_a_parcel():
    ball = icosphere(1)
    labels = np.arange(len(ball.vertices)) % 2
    io.write_annot("a.label.gii", Annot(labels, ("front", "back"), np.array([[9, 0, 0], [0, 9, 0]])))
    io.write_overlay("run.func.gii", np.random.default_rng(0).normal(100, 1, (len(labels), 30)), ball)
    with noted("parcels-renumbered", "key plus 1"):
        run = io.read_run("run.func.gii", EVENTS, io.RunOptions(tr=2), surface=ball, parcellation="a.label.gii")
    assert np.array_equal(run.parcellation, labels + 1)


@pytest.mark.parametrize(("start_s", "reference"), [(0, 0), (0.5, 0.25)])
def test_a_cifti_series_keeps_the_time_of_its_first_scan(here, start_s, reference):
    stem, ball = fmriprep_run(here, 1, "T1w"), icosphere(1)
    count = len(ball.vertices)
    axis = nib.cifti2.BrainModelAxis.from_surface(np.arange(count), count, "cortex_left")
    series = np.random.default_rng(0).normal(100, 1, (30, count))
    image = nib.Cifti2Image(series, (nib.cifti2.SeriesAxis(start_s, 2, 30), axis))
    image.to_filename(f"{stem}_space-fsLR_den-91k_bold.dtseries.nii")
    for name in ("lh.gii", "rh.gii"):
        io.write_surface(name, ball)
    (run,) = read_folder(here, space="fsLR", surface=["rh.gii", "lh.gii"])
    assert (run.tr_s, run.slice_time_ref, run.source.meshes["left"].name) == (2, reference, "lh.gii")
