"""Seeded fuzzing of the smaller readers: a damaged file is read, or refused by name."""

import numpy as np
import pytest

from brainform import InputError, io, morph, srep
from brainform.io.bold._confounds import read_confounds
from brainform.io.events._events import read_events
from brainform.io.surfaces._markups import Markup, read_markups, write_markups

BALL = morph.icosphere(1)
SPLINTERS = [b"", b"-", b"e999", b"nan", b"99999999999", b"\x00", b"\xff", b"\n", b"\t", b'"', b"*", b"{", b"]", b"<"]


def text(content):
    return lambda path: path.write_text(content)


def events(path):
    return read_events([path], [(50, 2.0)])


CASES = {
    "bids.tsv": (text("onset\tduration\ttrial_type\n4\t1\ta\n30.5\tn/a\tb\n88\t0\ta\n"), events),
    "fsl.txt": (text("4 1 1\n30.5 2 1\n88 1 0.5\n"), events),
    "afni.1D": (text("4*1:2 30.5*2:2 60*1:1 88*3:2\n"), events),
    "pyhrf.csv": (text("0 faces 4.0 0\n0 houses 30.5 0\n0 faces 88 1\n"), events),
    "confounds.tsv": (text("a\tb\nn/a\t1\n0.5\t2\n0.25\t-3\n"), read_confounds),
    "a.label": (text("#!ascii label\n2\n3 0 0 0 0\n7 0 0 0 0\n"), lambda path: io.read_annot(path, BALL)),
    "lh.curv": (
        lambda path: io.write_overlay(path, BALL.vertices[:, 0], BALL),
        lambda path: io.read_overlay(path, BALL),
    ),
    "a.mrk.json": (lambda path: write_markups(path, [Markup("Curve", "c", BALL.vertices[:3])]), read_markups),
    "a.srep.json": (lambda path: io.write_srep(path, srep.ellipsoid_srep((20, 10, 5))), io.read_srep),
    "header.xml": (lambda path: io.write_srep(path, srep.ellipsoid_srep((20, 10, 5))), io.read_srep),
}


@pytest.mark.filterwarnings("ignore::brainform.BrainFormWarning")
@pytest.mark.parametrize("name", CASES)
def test_damage_gives_a_result_or_a_refusal(tmp_path, name):
    (write, read), path, rng, refusals = CASES[name], tmp_path / name, np.random.default_rng(0), 0
    write(path)
    read(path)
    whole = path.read_bytes()
    for _ in range(100):
        start = rng.integers(len(whole))
        path.write_bytes(
            whole[:start] + SPLINTERS[rng.integers(len(SPLINTERS))] + whole[start + rng.choice([0, 1, 4, 9999]) :]
        )
        try:
            read(path)
        except InputError as refusal:
            assert refusal.path is not None
            refusals += 1
    assert refusals
