"""Work on a second thread: its result, its errors and its end."""

import threading

import pytest

from brainform import BrainFormWarning, InputError, running
from brainform.utils.errors import silenced, warn
from brainform.utils.parallel import in_background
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


def test_silence_holds_for_one_thread():
    with pytest.warns(BrainFormWarning) as told, running(threads=2), silenced():
        warn("dropped")
        with in_background(lambda: warn("kept")) as done:
            done()
    assert [str(each.message) for each in told] == ["kept"]
