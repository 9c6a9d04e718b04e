"""Work on a second thread: its result, its errors and its end."""

import threading

import pytest

from brainform import InputError, running
from brainform.utils.diagnostics import collect_diagnostics, warn
from brainform.utils.parallel import in_background, parallel_map
from brainform.utils.runtime import runtime


@pytest.mark.parametrize("threads", [1, 2])
def test_the_result_or_the_error_reaches_the_caller(threads):
    def refuse():
        raise InputError("cause", "Remedy")

    with running(threads=threads), in_background(threading.get_ident) as where, in_background(refuse) as refusal:
        assert (where() == threading.get_ident()) == (threads == 1)
        with pytest.raises(InputError):
            refusal()


def test_an_error_in_the_block_ends_the_call():
    def endless():
        while True:
            runtime().report("Waiting", 0)

    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt), running(threads=2), in_background(endless):
        raise KeyboardInterrupt
    assert threading.active_count() == before


@pytest.mark.parametrize("threads", [1, 2])
def test_diagnostics_from_other_threads_reach_the_caller_in_the_order_of_the_calls(threads):
    second_done = threading.Event()

    def first():
        second_done.wait(60 if threads > 1 else 0)
        warn("first", "")

    with running(threads=threads), collect_diagnostics() as found:
        parallel_map("", [first, lambda: (warn("second", ""), second_done.set())])
        with in_background(lambda: warn("third", "")) as done:
            done()
    assert [each.code for each in found] == ["first", "second", "third"]
