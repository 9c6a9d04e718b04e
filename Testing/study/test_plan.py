"""Reading and checking a study, before anything runs."""

import dataclasses
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from brainform import BrainFormWarning, InputError
from brainform.cli import main
from brainform.commands.registry import BATCH_COMMANDS, load_command
from brainform.io.tables.cells import escape_formula, is_number, unescape_formula
from brainform.provenance.layout import check_id
from brainform.study import BatchOptions
from brainform.study.plan import plan
from remarks import noted


def tasks(command, study, options=None, **shared):
    return plan(command, study, study.parent / "out", options or BatchOptions(), shared).tasks


@pytest.mark.parametrize("command", BATCH_COMMANDS)
def test_every_command_can_be_batched(command, capsys):
    declared = load_command(command)
    assert declared.slots()["output"].is_output_folder != bool(declared.slots()["output"].default_name)
    assert main(["batch", command, "--help"]) == 0
    text = capsys.readouterr().out
    assert all(f"--{field.name.replace('_', '-')}" in text for field in dataclasses.fields(declared.options))


def test_every_faulty_row_is_named_and_nothing_is_made(refused, table, tmp_path):
    rows = ["a,in/a.gii,", "b,in/lost.gii,", "../c,in/c.gii,", "A,in/a.gii,", "d,in/a.gii,lots", "e,,", "f,in,"]
    table.write_text("\n".join(["id,surface,smoothing", *rows]) + "\n")
    message = refused("batch", "inflate", table, "-o", tmp_path / "out")
    faults = ["lost.gii: there is no such", "line 4: the id '../c'", "also that of line 2", "smoothing is 'lots'"]
    assert all(part in message for part in [*faults, "line 7: no surface", "not an ordinary file", "6 of 7 rows"])


def test_faults_of_the_whole_study(refused, table, tmp_path):
    out = tmp_path / "out"
    assert "no column object" in refused("batch", "srep-fit", table, "-o", out)
    assert "smoothing is 0" in refused("batch", "inflate", table, "-o", out, "--smoothing", "0")
    assert "cannot be '../x.gii'" in refused("batch", "inflate", table, "-o", out, "--sulc", "../x.gii")
    assert "suffix" in refused("batch", "inflate", table, "-o", out, "--output-name", "x.png")
    assert "scheduler file" in refused("batch", "inflate", table, "-o", out, "--scheduler", tmp_path / "no.json")
    shutil.copy(table, tmp_path / "summary.csv")
    assert "overwrite an input" in refused("batch", "inflate", tmp_path / "summary.csv", "-o", tmp_path)
    assert "not a batch's" in refused("batch", "inflate", table, "-o", tmp_path)


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_a_link_in_the_place_of_a_rows_folder_is_refused(refused, table, tmp_path):
    (out := tmp_path / "out").mkdir()
    (out / "a").symlink_to(tmp_path / "in")
    assert "link stands where" in refused("batch", "inflate", table, "-o", out)


def test_a_spreadsheets_table_gives_typed_options_and_paths_beside_it(table, tmp_path):
    text = "My study;;;;\nID;Object;Label;Mirror;Flow step\n007;in\\a.gii;1 2;Yes;0,01\n\nb;in/b.gii;;n/a;\n"
    table.write_text(text, encoding="utf-8-sig")
    with noted("column-overrides-flag", "only to its empty cells"):
        first, second = tasks("srep-fit", table, label=(5,), template=tmp_path / "in/c.gii")
    assert (first.id, first.inputs["object"]) == ("007", [str(tmp_path / "in/a.gii")])
    assert [first.options[key] for key in ("label", "mirror", "flow_step")] == [[1, 2], True, 0.01]
    assert [second.options[key] for key in ("label", "mirror", "flow_step")] == [[5], False, 0.005]
    assert second.inputs["template"] == [str(tmp_path / "in/c.gii")]


def test_several_runs_by_list_wildcard_and_id(table, tmp_path):
    for name in ("s_run-10.nii", "s_run-2.nii", "1.tsv", "2.tsv", "s.nii"):
        (tmp_path / name).touch()
    table.write_text("id,bold,events\ns,{id}_run-*.nii,2.tsv; 1.tsv\n")
    (task,) = tasks("jde", table, parcellation=tmp_path / "{id}.nii")
    names = {key: [Path(path).name for path in paths] for key, paths in task.inputs.items()}
    assert names == {"bold": ["s_run-2.nii", "s_run-10.nii"], "events": ["2.tsv", "1.tsv"], "parcellation": ["s.nii"]}


def test_a_folder_is_a_study_of_its_inputs(table, tmp_path):
    folder = tmp_path / "in"
    for name in ("README.txt", "._a.gii", "d.1.nii.gz", "d.1.json", "e.hdr", "e.img"):
        (folder / name).write_text("x")
    with pytest.warns(BrainFormWarning, match=r"passed over 1 of .*README"):
        assert [task.id for task in tasks("depth", folder)] == ["a", "b", "c", "d.1", "e"]
    assert [task.id for task in tasks("depth", tmp_path, BatchOptions(pattern="*/[ab].gii"))] == ["in_a", "in_b"]


@given(st.text("./\\a~: \x00", max_size=4) | st.sampled_from(["..", "Summary.CSV", "/tmp", "a/../.."]))
def test_an_id_that_is_accepted_names_a_folder_just_within(name):
    try:
        check_id(name)
    except InputError:
        assert not name.isalnum()
    else:
        assert (Path.cwd() / name).resolve().parent == Path.cwd().resolve()
        assert name.lower() != "summary.csv"


@given(st.text("=+-@' 1a.", max_size=5))
def test_text_never_starts_a_formula_and_comes_back(text):
    cell = escape_formula(text)
    assert is_number(cell) or not cell.lstrip().startswith(tuple("=+-@"))
    assert unescape_formula(cell) == text
