"""Which of fMRIPrep's confounds are used, against nilearn's `load_confounds`."""

import json

import numpy as np
import pytest
from scipy import linalg

from brainform import BrainFormWarning, InputError
from brainform.io.bold.strategies import ConfoundOptions, read_confounds
from brainform.io.tables.writer import write_table
from fmriprep_folder import MOTION, OLD, SCANS, fmriprep_columns
from remarks import noted

SIMPLE = {"strategy": ["motion", "wm_csf"], "motion": "full", "wm_csf": "basic"}
PEER = {
    "motion": {"strategy": ["motion"], "motion": "basic"},
    "motion24": {"strategy": ["motion"], "motion": "full"},
    "simple": SIMPLE,
    "scrubbing": {
        **SIMPLE,
        "strategy": ["motion", "wm_csf", "scrub"],
        "wm_csf": "full",
        "fd_threshold": 0.5,
        "std_dvars_threshold": 1.5,
    },
    "compcor": {"strategy": ["motion", "high_pass", "compcor"], "motion": "full", "compcor": "anat_combined"},
}


def read(*paths, **options):
    return [table.columns for table in read_confounds(paths, ConfoundOptions(**options))]


def write_whole(folder, seed=0, bright=2):
    columns = fmriprep_columns(seed)
    columns["std_dvars"][[3, 80]] = 2
    for name in (*MOTION, "csf", "white_matter"):
        steps = np.r_[np.nan, np.diff(columns[name])]
        columns |= {f"{name}_derivative1": steps, f"{name}_derivative1_power2": steps**2}
        columns[f"{name}_power2"] = columns[name] ** 2
    columns |= {f"non_steady_state_outlier{k:02}": np.eye(SCANS)[k] for k in range(bright)}
    columns["cosine00"] = np.cos(np.pi * (np.arange(SCANS) + 0.5) / SCANS)
    write_table(path := folder / f"sub-{seed}_task-go_desc-confounds_timeseries.tsv", columns)
    masks = {f"a_comp_cor_{k:02}": {"Mask": "combined" if k > 1 else "CSF", "Retained": True} for k in range(6)}
    path.with_suffix(".json").write_text(json.dumps(masks))
    return path


def compare(path, ours, **settings):
    from nilearn.interfaces.fmriprep import load_confounds

    (image := path.with_name(f"{path.name.partition('_desc')[0]}_space-T1w_desc-preproc_bold.nii.gz")).touch()
    theirs, kept = load_confounds(str(image), demean=False, **settings)
    spikes = {name: values for name, values in ours.items() if name.startswith(("censored", "non_steady"))}
    censored = {values.argmax() for values in spikes.values()}
    assert censored == (set() if kept is None else set(range(len(theirs))) - set(kept))
    assert ours.keys() - spikes.keys() == {name for name in theirs if not name.startswith("cosine")}
    for name in ours.keys() - spikes.keys():
        np.testing.assert_allclose(ours[name], theirs[name], atol=2e-4 * linalg.norm(theirs[name]))


@pytest.mark.parametrize("strategy", PEER)
def test_strategies_agree_with_nilearn(tmp_path, strategy):
    path = write_whole(tmp_path)
    compare(path, *read(path, confound_strategy=strategy), **PEER[strategy])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::brainform.BrainFormWarning", "ignore:All volumes were marked as motion outliers")
@pytest.mark.parametrize("strategy", PEER)
@pytest.mark.parametrize("name", ["test_desc-confounds_regressors", "test-v21_desc-confounds_timeseries"])
def test_strategies_agree_on_the_real_tables_that_nilearn_installs(tmp_path, name, strategy):
    from importlib.resources import files

    for suffix in (".json", ".tsv"):
        path = tmp_path / f"sub-1_task-go_{name.partition('_')[2]}{suffix}"
        path.write_bytes((files("nilearn.interfaces.fmriprep.data") / f"{name}{suffix}").read_bytes())
    compare(path, *read(path, confound_strategy=strategy), **PEER[strategy])


def test_censoring_agrees_with_nilearn_and_needs_only_the_motion(tmp_path):
    path = write_whole(tmp_path, bright=0)
    (ours,) = read(path, confound_strategy="motion", censor_fd=0.2)
    compare(path, ours, strategy=["motion", "scrub"], motion="basic", fd_threshold=0.2, std_dvars_threshold=9, scrub=0)
    write_table(tmp_path / "six.tsv", {name: ours[name] for name in MOTION})
    assert list(read(tmp_path / "six.tsv", censor_fd=0.2)[0]) == list(ours) and len(ours) > 10
    (tmp_path / "other.tsv").write_text("x\n1\n2\n")
    with pytest.raises(InputError, match=r"other\.tsv.*no column framewise_displacement"):
        read(tmp_path / "other.tsv", censor_fd=0.2)


def test_the_whole_table_gives_motion_by_default_and_any_other_gives_all(tmp_path):
    path = write_whole(tmp_path)
    with noted("default-confounds", "six of motion.*`confound_names`"):
        assert list(*read(path)) == [*MOTION, "non_steady_state_outlier00", "non_steady_state_outlier01"]
    assert len(*read(path, confound_strategy="all")) == 45
    chosen = {name: fmriprep_columns(0)[name] for name in (*MOTION, "csf", "framewise_displacement")}
    write_table(tmp_path / "chosen.tsv", chosen)
    assert list(*read(tmp_path / "chosen.tsv")) == list(chosen)
    write_table(tmp_path / "wide.tsv", {f"c{k}": np.arange(60) % (k + 2) for k in range(40)})
    with pytest.warns(BrainFormWarning, match="All 40 columns"):
        assert len(*read(tmp_path / "wide.tsv")) == 40


def test_old_names_give_the_same(tmp_path):
    columns = fmriprep_columns(0)
    write_table(tmp_path / "old.tsv", {old: columns[new] for new, old in OLD.items()})
    write_table(tmp_path / "new.tsv", columns)
    old, new = read(tmp_path / "old.tsv", tmp_path / "new.tsv", confound_strategy="motion24", censor_fd=0.5)
    np.testing.assert_equal(old, new)
    write_table(tmp_path / "upper.tsv", {name.upper(): values for name, values in columns.items()})
    np.testing.assert_equal(*read(tmp_path / "upper.tsv", confound_strategy="motion24", censor_fd=0.5), new)
    with pytest.raises(InputError, match="no column csf, which the strategy simple needs"):
        read(tmp_path / "old.tsv", confound_strategy="simple")


def test_a_name_need_match_in_only_one_run(tmp_path, recwarn):
    paths = write_whole(tmp_path, 0, bright=2), write_whole(tmp_path, 1, bright=0)
    assert list(map(len, read(*paths, confound_names=("trans_?", "non_steady_state*")))) == [5, 3]
    assert not recwarn
    with pytest.raises(InputError, match="no column matches aroma"):
        read(*paths, confound_names=("trans_?", "aroma*"))
    write_table(paths[1], {name: fmriprep_columns(1)[name] for name in MOTION})
    with pytest.warns(BrainFormWarning, match=r"sub-1.*matches csf"):
        read(*paths, confound_names=("trans_?", "csf"))
