"""Tables of confounds."""

import numpy as np
import pytest

from brainform import InputError
from brainform.io.bold import strategies
from brainform.io.bold.strategies import ConfoundOptions
from remarks import noted


def read_confounds(path, names=()):
    return strategies.read_confounds([path], ConfoundOptions(confound_names=tuple(names)))[0].columns


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text)
        return tmp_path / "table.csv"

    return write


def test_confounds_are_chosen_by_name_and_a_leading_gap_is_filled(file):
    path = file("trans_x\ttrans_x_derivative1\tcsf\tbad\n1\tn/a\t5\t1\n2\t1\t6\tn/a\n5\t3\t7\t1\n")
    chosen = read_confounds(path, ["TRANS_*", "csf"])
    assert {name: list(values) for name, values in chosen.items()} == {
        "trans_x": [1, 2, 5],
        "trans_x_derivative1": [2, 1, 3],
        "csf": [5, 6, 7],
    }
    with pytest.raises(InputError, match="line 3 has no value for bad"):
        read_confounds(path)
    with pytest.raises(InputError, match=r"no column matches rot_x.*csf"):
        read_confounds(path, ["rot_x"])


@pytest.mark.parametrize(
    "text",
    [
        "  1.5e+00  -2\n  3   4.5\n",
        "1,5;-2\n3;4,5\n",
        "1.5,-2\n3,4.5",
        ",a,b\n0,1.5,-2\n1,3,4.5\n",
        "Motion\na\tb\n1.5\t-2\n3\t4.5\n",
    ],
)
def test_confounds_with_and_without_a_header(file, text):
    assert np.array(list(read_confounds(file(text)).values())).T.tolist() == [[1.5, -2], [3, 4.5]]


@pytest.mark.parametrize("text", ["1.5\n2\n", "fd\n1.5\n2\n", "fd\n1,5\n2\n"])
def test_a_single_confound(file, text):
    assert [list(values) for values in read_confounds(file(text)).values()] == [[1.5, 2]]


def test_real_fmriprep_confounds(data):
    confounds = read_confounds(
        data / "formats/events/fmriprep_confounds.tsv", ["trans_?", "rot_?", "framewise_displacement"]
    )
    assert np.isfinite(list(confounds.values())).sum() == 7 * 30


def test_bare_spikes_are_columns_and_other_commas_must_be_beyond_doubt(tmp_path):
    (tmp_path / "a.csv").write_text("0,0\n0,1\n1,0\n")
    assert np.array_equal(list(read_confounds(tmp_path / "a.csv").values()), [[0, 0, 1], [0, 1, 0]])
    (tmp_path / "a.csv").write_text("0,25\n0,1\n1,5\n")
    with pytest.raises(InputError, match="decimal comma, or two columns"):
        read_confounds(tmp_path / "a.csv")
    (tmp_path / "a.csv").write_text("0,25\n0,01\n1,5\n")
    assert np.array_equal(list(read_confounds(tmp_path / "a.csv").values()), [[0.25, 0.01, 1.5]])


def test_a_column_without_values_is_left_out(tmp_path):
    (tmp_path / "a.tsv").write_text("x\ty\n1\tn/a\n2\tn/a\n")
    with noted("empty-confounds", "left out: y"):
        assert list(read_confounds(tmp_path / "a.tsv")) == ["x"]
