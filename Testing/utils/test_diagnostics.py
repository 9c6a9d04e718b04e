"""Diagnostics are data, from the method that finds them to the summary and the record."""

import ast
import json
import pickle
import re
import warnings
from pathlib import Path

import numpy as np
import pytest

import brainform
from brainform import BrainFormWarning, depth, io, morph
from brainform.mesh import Surface
from brainform.provenance import format_1_warnings
from remarks import by_code

BALL = morph.icosphere(2)
OPEN = Surface(BALL.vertices / 3, BALL.faces[1:])


def declared():
    """The severities that the source gives each code."""
    found = {}
    for path in Path(brainform.__file__).parent.rglob("*.py"):
        for call in (node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Call)):
            name = getattr(call.func, "id", "")
            if name in ("warn", "refuse", "note"):
                found.setdefault(call.args[0].value, set()).add("note" if name == "note" else "warning")
            elif name == "Diagnostic" and call.args and isinstance(call.args[0], ast.Constant):
                found.setdefault(call.args[0].value, set()).add(call.args[1].value)
    return found


@pytest.mark.slow
def test_each_code_has_one_severity_and_stored_warnings_map_to_codes_in_use():
    codes = declared()
    assert len(codes) > 100 and all(re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", code) for code in codes)
    assert not {code for code, severities in codes.items() if len(severities) > 1}
    assert all(codes.get(code, {"warning"}) == {"warning"} for code in format_1_warnings.WARNINGS.values())
    assert all(codes.get(code, {"note"}) == {"note"} for code in format_1_warnings.NOTES.values())


def test_a_result_carries_its_diagnostics_and_only_warnings_are_raised():
    surface = Surface(np.vstack([OPEN.vertices, [0, 0, 0]]), OPEN.faces)
    with pytest.warns(BrainFormWarning) as told:
        result = depth.sulcal_depth(surface)
    assert [(each.code, each.severity) for each in result.diagnostics] == [
        ("open-surface", "warning"),
        ("unused-vertices", "note"),
    ]
    (warning,) = told
    assert (warning.message.diagnostic, warning.filename) == (result.diagnostics[0], __file__)
    assert pickle.loads(pickle.dumps(warning.message)).diagnostic == result.diagnostics[0]


@pytest.mark.slow
def test_a_summary_and_a_record_carry_them(cli, tmp_path):
    io.write_surface(tmp_path / "open.gii", OPEN)
    summary = cli("sulci", tmp_path / "open.gii", "-o", tmp_path / "out").summary
    (diagnostic,) = summary["diagnostics"]
    assert (diagnostic["code"], [diagnostic["message"]], summary["notes"]) == ("open-surface", summary["warnings"], [])
    assert json.loads((tmp_path / "out/.brainform-sulci.json").read_text())["summary"]["diagnostics"] == [diagnostic]


@pytest.mark.slow
def test_only_the_terminal_shortens_a_list(cli, tmp_path):
    names = [f"s{k:02}" for k in range(12)]
    for name in names:
        (tmp_path / f"{name}.gii").write_text("damaged")
        (tmp_path / f"{name}.txt").touch()
    _, summary, shown = cli("batch", "convert", tmp_path, "-o", tmp_path / "out", "--workers", 1)
    assert list(summary["failures"]) == names
    assert by_code(summary)["entries-passed-over"] == [f"{name}.txt" for name in names]
    assert "s11.txt" in summary["warnings"][0] and "s05.txt and 6 more" in shown


def test_another_librarys_warning_is_not_swallowed(cli, tmp_path, monkeypatch):
    def inflate(surface, options):
        np.divide(1.0, 0.0)
        return morph.Inflated(surface, np.zeros(len(surface.vertices)))

    monkeypatch.setitem(vars(morph), "inflate", inflate)
    io.write_surface(tmp_path / "a.gii", BALL)
    with pytest.warns(RuntimeWarning, match="divide by zero"):
        assert cli("inflate", tmp_path / "a.gii", "-o", tmp_path / "b.gii").status == 0
    with pytest.raises(RuntimeWarning):  # as in every test
        warnings.warn("any", RuntimeWarning, stacklevel=1)
