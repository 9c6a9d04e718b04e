"""Random events, written in each format by pandas, numpy or scipy, come back as they were."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from brainform import InputError, io
from brainform.io.events.events import read_events_by_run

NAMES = ["go", "stop", "2back", "face-left", "caf\u00e9"]
EVENT = st.tuples(
    st.floats(0, 590, allow_subnormal=False),
    st.one_of(st.just(0.0), st.floats(0.001, 30)),
    st.sampled_from(NAMES),
    st.one_of(st.floats(0.01, 9), st.floats(-9, -0.01)),
)
RUNS = st.lists(st.lists(EVENT, min_size=1, max_size=8), min_size=1, max_size=3)
COLUMNS = ["onset", "duration", "trial_type", "modulation"]


def write_bids(folder, runs):
    for k, run in enumerate(runs):
        pd.DataFrame(run, columns=COLUMNS).to_csv(folder / f"run-{k}.tsv", sep="\t", index=False)


def write_fsl(folder, runs):
    for name in {event[2] for run in runs for event in run}:
        for k, run in enumerate(runs):
            rows = [(onset, duration, amplitude) for onset, duration, own, amplitude in run if own == name]
            np.savetxt(folder / f"{name}_run-{k}.txt", rows or [(0, 0, 0)])


def write_afni(folder, runs):
    for name in {event[2] for run in runs for event in run}:
        rows = [" ".join([*(f"{x[0]!r}:{x[1]!r}" for x in run if x[2] == name), "*"]) for run in runs]
        np.savetxt(folder / f"{name}.1D", rows, fmt="%s")


def write_pyhrf(folder, runs):
    rows = [(k, name, *times, amplitude) for k, run in enumerate(runs) for *times, name, amplitude in run]
    pd.DataFrame(rows).to_csv(folder / "paradigm.csv", sep=" ", header=False, index=False)


def write_spm(folder, runs):
    for k, run in enumerate(runs):
        groups = list(pd.DataFrame(run, columns=COLUMNS).groupby("trial_type"))
        cells = np.empty((3, len(groups)), object)
        for column, (name, rows) in enumerate(groups):
            cells[0, column], cells[1, column], cells[2, column] = name, rows.onset.to_numpy(), rows.duration.to_numpy()
        savemat(folder / f"run-{k}.mat", dict(zip(("names", "onsets", "durations"), cells)))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["bids", "fsl", "afni", "pyhrf", "spm"])
@settings(derandomize=True, max_examples=30, deadline=None)
@given(runs=RUNS)
def test_events_come_back(kind, runs):
    if kind in ("afni", "spm"):  # their amplitudes are modulators, which become conditions of their own
        runs = [[(*event[:3], 1.0) for event in run] for run in runs]
    with tempfile.TemporaryDirectory() as folder:
        globals()[f"write_{kind}"](Path(folder), runs)
        options = io.RunOptions(events_format=kind, time_unit="s")
        designs = read_events_by_run(sorted(Path(folder).iterdir()), [(300, 2.0)] * len(runs), options)
        read = [design.events for design in designs]
    assert [list(zip(x.onsets_s, x.durations_s, x.conditions, x.amplitudes)) for x in read] == list(map(sorted, runs))


def test_events_alone_need_a_tr_only_if_they_count_scans(tmp_path):
    path = tmp_path / "go.1D"
    path.write_text("4*1 9*3\n")
    assert list(io.read_events(path).amplitudes) == [1, -1, 1, 1]
    assert set(io.read_events(path, io.RunOptions(time_unit="scans", tr=2)).onsets_s) == {8, 18}
    with pytest.raises(InputError, match="`tr`"):
        io.read_events(path, io.RunOptions(time_unit="scans"))
    write_spm(tmp_path, [[(400.0, 0.0, "go", 1.0)]])
    with pytest.raises(InputError, match="seconds or scans"):
        io.read_events(tmp_path / "run-0.mat")
