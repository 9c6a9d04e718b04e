"""The benchmark leaves no command out. Nothing is timed here."""

from pathlib import Path

import pytest

from brainform.commands.registry import COMMANDS


def test_every_command_has_a_part(monkeypatch):
    pytest.importorskip("resource", reason="the benchmark needs a Unix")
    monkeypatch.syspath_prepend(Path(__file__).parent)
    from bench_cases import CASES

    assert {case.line.split()[0] for case in CASES.values()} == {*COMMANDS, "batch"} - {"download-atlases"}
