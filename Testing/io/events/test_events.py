from collections import Counter

import numpy as np
import pytest
from scipy.io import savemat

from brainform import BrainFormWarning, InputError, allow, io
from brainform.io.events.events import EventOptions, read_events_by_run
from brainform.utils.diagnostics import collect_diagnostics

RUN = (100, 2.0)
EXPECTED = [(4.5, 0, "go", 1), (20, 2.5, "stop", 1), (150, 0, "go", 1)]
BIDS = "onset\tduration\ttrial_type\n4.5\t0\tgo\n20\t2.5\tstop\n150\t0\tgo\n"


@pytest.fixture
def read(tmp_path):
    def events(files, runs=1, **options):
        files = files if isinstance(files, dict) else {"events.tsv": files}
        for name, content in files.items():
            if isinstance(content, dict):
                savemat(tmp_path / name, content)
            else:
                (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        found = read_events_by_run([tmp_path / name for name in files], [RUN] * runs, EventOptions(**options))
        return [list(zip(e.onsets_s, e.durations_s, e.conditions, e.amplitudes)) for e, _ in found]

    return events


def cells(*values):
    array = np.empty(len(values), object)
    array[:] = values
    return array


SPM_CONDITIONS = {"names": cells("go", "stop"), "onsets": cells([4.5, 150], [20]), "durations": cells(0, 2.5)}


@pytest.mark.parametrize(
    ("files", "options"),
    [
        (BIDS, {}),
        (BIDS.encode("utf-8-sig"), {}),
        ('onset\tword\tduration\ttrial_type\n4.5\t"we\t0\tgo\n20\tgo\t2.5\tstop\n150\ton"\t0\tgo\n', {}),
        ("onset\tkeys\tduration\ttrial_type\n4.500\t1,2\t0\tgo\n20\t1\t2.500\tstop\n150\t2\t0\tgo\n", {}),
        ({"go.1D": "4.5\n150\n", "stop.1D": "20:2.5\n"}, {}),
        ("My task;;\r\n Onset ;Duration;Trial Type\r\n;;\r\n150;0;go\r\n4,5;0;go\r\n20;2,5;stop", {}),
        (BIDS.replace("trial_type", "stim_type"), {}),
        (BIDS.replace("trial_type", "kind"), {"condition_column": "Kind"}),
        ("onset,duration,condition\n4500,0,go\n20000,2500,stop\n150000,0,go\n", {"time_unit": "ms"}),
        ("onset,duration,condition\n2.25,0,go\n10,1.25,stop\n75,0,go\n", {"time_unit": "scans"}),
        ({"go.txt": "4.5 0 1\n150  0\t1\n", "stop.txt": "20\t2.5\t1"}, {}),
        ({"go.txt": "4,5;0;1\n150;0;1\n", "stop.txt": "20,2.5,1"}, {}),
        ({"go.1D": "4.5 150\n", "stop.1D": "\n20:2.5 *\n"}, {}),
        ('0 "go" 4.5 0 1.\n0 "stop" 20 2.5 1.\n0 "go" 150 0 1.\n', {}),
        ("0.0;go;4,5;0\n0.0;stop;20;2,5\n0.0;go;150;0\n", {}),
        ('0,"go",4.5,0\n0,"stop",20,2.5\n0,"go",150,0\n', {}),
        ({"conditions.mat": SPM_CONDITIONS}, {}),
        ("onset\tduration\tKind\tkind\n4.5\t0\tgo\tx\n20\t2.5\tstop\tx\n150\t0\tgo\tx\n", {"condition_column": "Kind"}),
    ],
)
def test_every_format_gives_the_same_events(read, files, options):
    assert read(files, **options) == [EXPECTED]


@pytest.mark.parametrize(
    "files",
    [
        {"1.tsv": "onset\tduration\ttrial_type\n5\t0\tgo\n", "2.tsv": "onset\tduration\ttrial_type\n9\t0\tgo\n"},
        {"go_run-01.txt": "5 0 1\n", "go_run-02.txt": "9 0 1\n"},
        {"go.1D": "5 *\n9\n"},
        {"go.1D": "5\n209\n"},
        {"go_run1.1D": "5\n", "go_run2.1D": "9\n"},
        {"paradigm.csv": "1 go 9 0\n0 go 5 0\n"},
        {
            "SPM.mat": {
                "SPM": {
                    "xBF": {"UNITS": "scans"},
                    "Sess": np.array(
                        [({"name": cells("go"), "ons": onset, "dur": 0},) for onset in (2.5, 4.5)], [("U", object)]
                    ),
                }
            }
        },
    ],
)
def test_events_go_to_their_runs(read, files):
    assert read(files, runs=2) == [[(5, 0, "go", 1)], [(9, 0, "go", 1)]]


def test_modulations(read):
    expected = [[(1, 0, "go", 1), (1, 0, "go_x_rt", -1), (9, 0, "go", 1), (9, 0, "go_x_rt", 1)]]
    assert read("onset,duration,trial_type,rt\n1,0,go,2\n9,0,go,4\n", modulators=("rt",)) == expected
    pmod = {"name": cells("rt"), "param": cells([2, 4]), "poly": cells(1)}
    assert (
        read(
            {"a.mat": {"names": cells("go"), "onsets": cells([1, 9]), "durations": cells(0), "pmod": pmod}},
            time_unit="s",
        )
        == expected
    )
    assert [event[3] for event in read({"go.1D": "1*2 9*4"})[0]] == [1, -1, 1, 1]
    assert read("onset,duration,trial_type,modulation\n1,0,go,-2.5\n") == [[(1, 0, "go", -2.5)]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BIDS.replace("\t0\t", "\tn/a\t"), "2 events have no duration"),
        (BIDS + "n/a\t0\tgo\n7\t0\tn/a\n", "2 rows, the first on line 5"),
    ],
)
def test_gaps_are_told(read, text, words):
    with pytest.warns(BrainFormWarning, match=words):
        assert read(text) == [EXPECTED]


def test_names_that_look_alike_are_told(read):
    with pytest.warns(BrainFormWarning, match="kept apart: Go left, go left"):
        events = read("onset,duration,trial_type\n1,0,go left\n2,0,go\u00a0left\n3,0,Go left\n")
    assert [event[2] for event in events[0]] == ["go left", "go left", "Go left"]


@pytest.mark.parametrize(
    ("files", "words"),
    [(BIDS, "once for each run"), ({"go.txt": "5 0 1\n"}, "once for each run"), ({"go.1D": "5\n9\n"}, "with a \\*")],
)
def test_events_are_not_shared_out_among_runs_by_a_guess(read, files, words):
    with pytest.raises(InputError, match=words):
        read(files, runs=2)


def test_only_a_column_named_modulation_scales_events(read):
    with pytest.warns(BrainFormWarning, match="amplitude was not used"):
        assert amplitudes(read("onset,duration,trial_type,amplitude\n1,0,go,7\n9,0,go,3\n")[0], "go") == [1, 1]
    with pytest.raises(InputError, match="rt has no values"):
        read("onset,duration,trial_type,rt\n1,0,go,n/a\n9,0,go,\n", modulators=("rt",))


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (BIDS.replace("trial_type", "kind"), "`condition_column` from kind"),
        (BIDS.replace("duration", "dur_ms"), "dur_ms"),
        (BIDS.replace("2.5", "-1"), "line 3 has a negative duration"),
        (BIDS.replace("20", "0:20"), "line 3 has '0:20'"),
        ("onset\tduration\n", "no events"),
        ("onset,duration\n5,0\n30,0\n60,0\n95,0\n", "look like scans.*`time_unit="),
        ("onset,duration\n5.5,0\n30,0\n60.2,0\n95,0\n", "look like scans.*`time_unit="),
        ("onset;duration\n4,5;0\n20.25;1\n", "both points and commas"),
        ({"go.txt": "4 20 150\n"}, "`events_format`"),
        ({"go.1D": "4 20\n5 30\n"}, "for 2 runs, but 1"),
        ({"go.1D": "0\n1\n0\n0\n1\n0\n"}, "a value for each scan"),
        ({"go.1D": "4*2 9"}, "more amplitudes than others"),
        ({"go.1D": "4 x\n"}, "line 1 has 'x'"),
        ({"a.mat": {**SPM_CONDITIONS, "onsets": cells([4, 50], [20])}}, "seconds or scans"),
        ({"a.mat": {"x": 1}}, "neither"),
        ({"a.mat": "not a MATLAB file, whatever its name"}, "cannot be read"),
        (BIDS.encode("utf-16"), "UTF-8"),
        (BIDS.replace("go", "caf\u00e9").encode("cp1252"), "UTF-8"),
        ("Dear colleague,\nhere are the files.\n", "not events"),
    ],
)
def test_broken_or_ambiguous_events_are_refused(read, files, words):
    with pytest.raises(InputError, match=words) as caught:
        read(files)
    assert caught.value.path is not None


@pytest.mark.filterwarnings("ignore::brainform.BrainFormWarning")
@pytest.mark.parametrize(
    ("name", "runs", "condition", "count", "first", "duration"),
    [
        ("bids_ds000117_events.tsv", 1, "FAMOUS", 31, 0, 0.908),
        ("fsl_3col_one_row.txt", 1, "fsl_3col_one_row", 1, 157.5, 22.5),
        ("fsl_3col_spaces.txt", 1, "fsl_3col_spaces", 3, 6, 9),
        ("afni_stim_times.txt", 1, "afni_stim_times", 15, 21.9, 0),
        ("afni_married_durations.txt", 1, "afni_married_durations", 8, 0, 2),
        ("pyhrf_paradigm_loc.csv", 1, "calculaudio", 10, 35.4, 0),
        ("pyhrf_paradigm_comma.csv", 1, "audio", 20, 15, 0),
        ("spm12_SPM.mat", 2, "audio", 30, 11.4, 2),
        ("spm_conditions.mat", 1, "VisStat", 1, 25, 15),
    ],
)
def test_real_files(data, name, runs, condition, count, first, duration):
    lengths = [(np.inf if name == "spm12_SPM.mat" else 250, 2.4)] * runs
    events = read_events_by_run([data / "formats/events" / name], lengths, EventOptions(time_unit="s"))[0].events
    index = events.conditions.index(condition)
    assert (Counter(events.conditions)[condition], events.onsets_s[index], events.durations_s[index]) == (
        count,
        first,
        duration,
    )


def amplitudes(events, condition):
    return [event[3] for event in events if event[2] == condition]


def test_afni_takes_one_mean_over_all_runs(read):
    for files in ({"go.1D": "1*1,5 9*2,5\n1*6*4 9*7*2 999*50*50\n"}, {"go.1D": "1*1,5\n9*2,5\n201*6,4\n209*7,2\n"}):
        runs = read(files, runs=2)
        assert [amplitudes(run, "go_x_amplitude1") for run in runs] == [[-3, -2], [2, 3]]
        assert [amplitudes(run, "go_x_amplitude2") for run in runs] == [[1, 1], [0, -2]]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"go.1D": "5 -1\n-1 9\n"}, "2 negative times"),
        ({"go.1D": "5*2 *\n9*2\n"}, "amplitude1 does not vary"),
        ({"go.1D": "5 *\n9\n", "stop.1D": "*\n*\n"}, "stop was left out"),
        ({"go.1D": "5 *\n9\n", "stop_run1.txt": "0 0 0\n", "stop_run2.txt": ""}, "stop was left out"),
    ],
)
def test_odd_items_are_named_and_the_rest_is_read(read, files, words):
    with collect_diagnostics() as told:
        assert read(files, runs=2) == [[(5, 0, "go", 1)], [(9, 0, "go", 1)]]
    assert any(words in each.message for each in told)


def test_spm_orthogonalises_its_modulators_in_order_unless_told_not_to(read):
    onsets, values = np.array([3.0, 12, 30, 60]), np.array([2.0, 1, 5, 4])
    pmod = {"name": cells("rt"), "param": cells(values), "poly": cells(2)}
    stored = {"names": cells("go"), "onsets": cells(onsets), "durations": cells(0), "pmod": pmod, "tmod": cells(1)}
    columns = np.column_stack([np.ones(4), onsets * 2 / 60, values, values**2])
    q, r = np.linalg.qr(columns)
    for orth, expected in ((1, q * np.diag(r)), (0, columns)):
        (events,) = read({"a.mat": {**stored, "orth": cells(orth)}}, time_unit="scans")
        found = [amplitudes(events, name) for name in ("go", "go_x_time", "go_x_rt", "go_x_rt^2")]
        np.testing.assert_allclose(found, expected.T, atol=1e-9)


def test_an_spm_design_is_checked_against_its_run(tmp_path):
    session = {"U": {"name": cells("go"), "ons": [2.0, 9], "dur": 0}}
    design = {"xY": {"RT": 3}, "nscan": 90, "xBF": {"T": 16, "T0": 9}, "xX": {"K": {"HParam": 200}}}
    savemat(path := tmp_path / "SPM.mat", {"SPM": {**design, "Sess": session}})
    with pytest.raises(InputError, match=r"a TR of 3 s.*`tr`"):
        read_events_by_run([path], [(90, 2.0)])
    with pytest.raises(InputError, match="made for 90 scans, but the run has 100"):
        read_events_by_run([path], [(100, 3.0)])
    with allow("design-of-another-run"), pytest.warns(BrainFormWarning) as told:
        ((events, _),) = read_events_by_run(
            [path], [RUN], None, {"tr": [2], "slice_time_ref": [0], "high_pass": [0.01]}
        )
    assert list(events.onsets_s) == [4, 18]  # a design without a unit counts scans
    text = " ".join(str(each.message) for each in told)
    wanted = ("`tr=3`", "90 scans", "`slice_time_ref=0.5`", "`high_pass=0.005`")
    assert [words for words in wanted if words not in text] == []


def test_the_regressors_of_an_spm_design_are_each_runs_confounds(tmp_path):
    rng, sessions = np.random.default_rng(0), np.empty(2, [("U", object), ("C", object)])
    columns = rng.normal(size=(2, 30, 2))
    for k in range(2):
        sessions[k] = {"name": cells("go"), "ons": 4.0, "dur": 0}, {"C": columns[k], "name": cells("x", "pitch")}
    savemat(path := tmp_path / "SPM.mat", {"SPM": {"xBF": {"UNITS": "secs"}, "nscan": [30, 30], "Sess": sessions}})
    io.write_image(bold := tmp_path / "bold.nii", io.Image(rng.normal(100, 1, (3, 3, 3, 30)), np.eye(4), 2.0))
    runs = io.read_runs([bold, bold], path)
    assert np.array_equal([[run.confounds[name] for name in ("x", "pitch")] for run in runs], columns.swapaxes(1, 2))
    assert io.read_runs([bold, bold], path, io.RunOptions(confound_strategy="none"))[0].confounds == {}


def test_a_sidecar_gives_the_unit_and_null_is_a_name(read, tmp_path):
    (tmp_path / "events.json").write_text('{"onset": {"Units": "ms"}, "duration": {"Units": "seconds"}}')
    assert read("onset\tduration\ttrial_type\n4500\t2\tnull\n") == [[(4.5, 2, "null", 1)]]


@pytest.mark.filterwarnings("ignore::brainform.BrainFormWarning")
def test_columns_that_bids_defines_need_no_trial_type(read):
    (events,) = read(
        "onset\tduration\tstim_file\tHED\tresponse_time\n4.5\t1\ta.png\tRed\t0.4\n150\t1\tb.png\tBlue\tn/a\n"
    )
    assert len(events) == 2 and events[0][2] == events[1][2]


def test_a_name_that_fits_two_columns_is_refused(read):
    with pytest.raises(InputError, match="Kind and kind could each be KIND"):
        read("onset\tduration\tKind\tkind\n150\t0\tgo\tx\n", condition_column="KIND")
