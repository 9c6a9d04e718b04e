"""Options, progress, results and errors cross to and from the worker process as data."""

import os
from contextlib import ExitStack

import numpy as np
import pytest

from brainform import InputError, io, morph
from brainform.commands.failure import Failure
from brainform.commands.process import WorkerProcess
from brainform.commands.registry import COMMANDS, load_command
from brainform.commands.run import run_by_name
from brainform.utils.diagnostics import summarise_diagnostics


def misbehave(name, how):
    """Run in the worker."""
    print('{"result": "a library that prints"}', flush=True)
    if how == "warn":
        np.divide(1.0, 0.0)
    elif how == "exit":
        os._exit(3)
    else:
        raise KeyError(how)
    return summarise_diagnostics([])


@pytest.fixture
def worker():
    with ExitStack() as stack:
        stack.callback((started := WorkerProcess()).kill)
        yield started


def answer(worker, function, **arguments):
    worker.submit(function, arguments, 1)
    return worker.poll(300)


def test_a_result_its_progress_and_a_refusal_come_back_whole(worker, tmp_path):
    io.write_surface(
        path := tmp_path / "error: a. b.gii".replace(":", "" if os.name == "nt" else ":"), morph.icosphere(3)
    )
    paths = {"surface": [str(path)], "output": [str(tmp_path / "out.gii")]}
    summary = answer(worker, run_by_name, name="inflate", paths=paths, options={"smoothing": 0.1 + 0.2})
    assert (
        summary["sulc_sd_mm"]
        == morph.inflate(io.read_surface(path), morph.InflateOptions(smoothing=0.1 + 0.2)).sulc.std()
    )
    assert worker.progress[0] and worker.pid != os.getpid()
    path.write_text("damaged")
    with pytest.raises(InputError) as direct:
        io.read_surface(path)
    error = answer(worker, run_by_name, name="inflate", paths=paths, options={}).exception()
    assert (type(error), error.cause, error.remedy, error.path) == (
        InputError,
        direct.value.cause,
        direct.value.remedy,
        str(path),
    )


def test_a_librarys_warning_a_fault_and_a_crash_are_each_told(worker, monkeypatch):
    monkeypatch.setattr(misbehave, "__module__", "commands.test_worker")
    for _ in range(2):  # Python would show it only once in a process
        (diagnostic,) = answer(worker, misbehave, name="convert", how="warn")["diagnostics"]
        assert (diagnostic["code"], diagnostic["items"]) == ("library-warning", ["RuntimeWarning"])
    fault = answer(worker, misbehave, name="convert", how="raise")
    assert (fault.kind, "Traceback" in fault.details, "Traceback" in fault.message) == ("fault", True, False)
    crash = answer(worker, misbehave, name="convert", how="exit")
    assert isinstance(crash, Failure) and crash.kind == "crash" and "exit status 3" in crash.message


@pytest.mark.parametrize("name", COMMANDS)
def test_a_declaration_states_its_name_and_its_outputs(name):
    command = load_command(name)
    assert command.name == name
    assert all(slot.outputs or slot.default_name for slot in command.slots().values() if slot.written)
