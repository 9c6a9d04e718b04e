"""The thread count and progress listener that kernels run with."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from brainform.utils.errors import InputError

MAX_THREADS = 1024
# Imports make many objects and no garbage; searching them, and again at exit, takes a tenth of a short command.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
# A thread that comes back from zlib or a kernel waits this long for one that is busy in Python; by default, 5 ms.
_SWITCH_S = 2e-4


class Runtime(NamedTuple):
    """The last argument of every long kernel."""

    threads: int
    report: Callable[[str, float], object]


_active: ContextVar[Runtime | None] = ContextVar("runtime", default=None)


def runtime() -> Runtime:
    """Return the settings of the innermost `running` block or, outside any, every core and no reports."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return _active.get() or Runtime(cores, lambda stage, fraction: None)


@contextmanager
def running(*, threads: int | None = None, progress: Callable[[str, float], object] | None = None) -> Iterator[None]:
    """Set the thread count and a progress listener for the analyses that the block calls.

    Parameters
    ----------
    threads : int, optional
        The number of threads, from 1 to 1024. By default every core is used. Results do not depend on it.
    progress : callable, optional
        Called as ``progress(stage, fraction)`` on the calling thread, with a fraction from 0 to 1. An exception
        that it raises cancels the analysis and reaches the caller.

    Raises
    ------
    InputError
        If `threads` is out of range.

    Examples
    --------
    >>> from brainform import morph, running
    >>> with running(threads=1):
    ...     inflated = morph.inflate(morph.icosphere(2))
    """
    if threads is not None and not 1 <= threads <= MAX_THREADS:
        raise InputError(f"threads is {threads}", f"Give a number from 1 to {MAX_THREADS}")
    outer = runtime()
    token = _active.set(Runtime(threads or outer.threads, progress or outer.report))
    try:
        yield
    finally:
        _active.reset(token)


def tune_interpreter() -> None:
    """Set Python up for running commands. Only a process that is BrainForm's own may call this."""
    # The kernels use every core; a second pool under numpy would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    sys.setswitchinterval(_SWITCH_S)
    atexit.register(gc.freeze)
