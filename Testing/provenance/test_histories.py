"""Whatever a user does, in whatever order: none of their bytes is lost, and no stale result is used."""

import json
import os
import shutil
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from brainform import collect_diagnostics, io, morph, running, study
from brainform.cli import main
from morph_shapes import lumpy
from study.cohorts import read_rows, write_rows

pytestmark = pytest.mark.slow

COUNT = 8
SUBJECTS = st.integers(0, COUNT - 1)
NAMES = st.sampled_from(["lh.inflated.surf.gii", "rh.inflated.surf.gii"])


@cache
def true_figure(seed, smoothing):
    surface = lumpy(150, seed)
    stored = type(surface)(surface.vertices.astype(np.float32), surface.faces)
    return morph.inflate(stored, morph.InflateOptions(smoothing=smoothing)).sulc.std()


class History(RuleBasedStateMachine):
    """The model knows each subject's input and group, and the options of the last batch."""

    def __init__(self, folder):
        super().__init__()
        os.chdir(folder)
        self.seeds, self.groups, self.serial = list(range(COUNT)), ["ab"[k % 2] for k in range(COUNT)], 100
        self.smoothing, self.name = 1.0, "lh.inflated.surf.gii"
        self.users_bytes, self.corrected = set(), set()
        for k in range(COUNT):
            io.write_surface(f"s{k}.gii", lumpy(150, k))
        self.write_table()

    def write_table(self):
        write_rows(
            Path("study.csv"), [{"id": f"s{k}", "surface": f"s{k}.gii", "group": x} for k, x in enumerate(self.groups)]
        )

    def users_write(self, path, content):
        if path.exists():  # what the user overwrites is not BrainForm's loss
            self.users_bytes.discard(path.read_bytes())
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        self.users_bytes.add(content)

    @initialize()
    def first_batch(self):
        self.batch(redo=False)

    @rule(redo=st.booleans())
    def batch(self, redo):
        options = study.BatchOptions(workers=1, redo=redo, output_name=self.name)
        self.batch_smoothing, self.batch_name = self.smoothing, self.name
        with collect_diagnostics():
            done = study.batch("inflate", "study.csv", "out", options, arguments={"smoothing": self.smoothing})
        assert not done.failed

    @rule(after=st.integers(0, COUNT - 1))
    def interrupt(self, after):
        def stop(stage, fraction):
            if fraction * COUNT >= after:
                raise KeyboardInterrupt

        with suppress(KeyboardInterrupt), running(progress=stop):
            self.batch(redo=False)

    @rule(smoothing=st.sampled_from([1.0, 2.0]), name=NAMES)
    def change_options_and_run(self, smoothing, name):
        self.smoothing, self.name = smoothing, name
        self.interrupt(self.serial % (2 * COUNT))  # half of the time, it finishes

    @rule(k=SUBJECTS)
    def edit_an_input(self, k):
        self.seeds[k] = self.serial = self.serial + 3
        io.write_surface(f"s{k}.gii", lumpy(150, self.serial))

    @rule(k=SUBJECTS)
    def edit_the_table(self, k):
        self.groups[k] = "ba"["ab".index(self.groups[k])]
        self.write_table()

    @rule(k=SUBJECTS, name=NAMES)
    def correct_an_output(self, k, name):
        self.serial += 1
        io.write_surface("corrected.gii", lumpy(150, self.serial))
        self.users_write(Path(f"out/s{k}/{name}"), Path("corrected.gii").read_bytes())
        Path("corrected.gii").unlink()

    @rule(
        name=st.sampled_from(
            ["out/report.html", "out/s0/rh.inflated.surf.gii", "out/s1/notes.txt", "test/measures.csv"]
        )
    )
    def put_a_file(self, name):
        self.serial += 1
        self.users_write(Path(name), f"the user's {self.serial}".encode())

    @rule()
    def move_everything(self):
        here = Path.cwd()
        os.chdir(here.parent)
        os.chdir(shutil.move(here, f"{here}m"))

    @rule()
    def compare(self):
        status = main(["compare", "out", "--by", "group", "--permutations", "19", "-o", "test", "--quiet"])
        assert status in (0, 2)
        if status == 0:
            used = [int(name[1:]) for name in json.loads(Path("test/comparison.json").read_text())["subjects"]]
            results = {k: Path(f"out/s{k}/{self.batch_name}").read_bytes() for k in used}
            used = [k for k in used if results[k] not in self.users_bytes]  # the others have no figure
            (row,) = read_rows(Path("test/measures.csv"))
            for number, group in enumerate("ab", 1):
                true = [true_figure(self.seeds[k], self.batch_smoothing) for k in used if self.groups[k] == group]
                assert (int(row[f"n_{number}"]), float(row[f"mean_{number}"])) == (
                    len(true),
                    pytest.approx(np.mean(true)),
                )
            History.comparisons += 1

    @invariant()
    def no_bytes_are_lost(self):
        assert self.users_bytes <= {path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    def teardown(self):
        if hasattr(self, "batch_name"):
            self.compare()


def test_random_histories(one_worker, tmp_path_factory, monkeypatch):
    monkeypatch.chdir(tmp_path_factory.getbasetemp())
    History.comparisons = 0
    examples = int(os.environ.get("BRAINFORM_HISTORIES", "12"))
    limits = settings(max_examples=examples, stateful_step_count=14)
    run_state_machine_as_test(lambda: History(tmp_path_factory.mktemp("history")), settings=limits)
    assert History.comparisons >= examples / 2
