"""Independent calls that share the cores, so that one's serial stretches overlap another's parallel ones."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import copy_context
from typing import TypeVar

from brainform.utils.diagnostics import Diagnostic, collect_diagnostics, emit
from brainform.utils.runtime import running, runtime

T = TypeVar("T")
_POLL_S = 0.1  # on Windows, Ctrl-C does not end a wait


def _call_in_thread(call: Callable[[], T], threads: int, stop: threading.Event) -> tuple[T, list[Diagnostic]]:
    """Return the result with its diagnostics, which the calling thread emits in an order that is always the same."""
    from concurrent.futures import CancelledError

    def check(*_: object) -> None:
        if stop.is_set():
            raise CancelledError

    check()
    with running(threads=threads, progress=check), collect_diagnostics() as found:
        return call(), found


def parallel_map(stage: str, calls: Sequence[Callable[[], T]]) -> list[T]:
    """Return the calls' results in order. Progress is told on this thread, and an exception cancels the rest."""
    from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

    outer, stop = runtime(), threading.Event()
    width = max(min(outer.threads, len(calls)), 1)
    with ThreadPoolExecutor(width) as pool:
        try:
            futures = [
                pool.submit(copy_context().run, _call_in_thread, call, outer.threads // width, stop) for call in calls
            ]
            pending = set(futures)
            while pending:
                outer.report(stage, 1 - len(pending) / len(futures))
                done, pending = wait(pending, _POLL_S, FIRST_EXCEPTION)
                for future in done:
                    future.result()
        finally:
            stop.set()
    for future in futures:
        emit(*future.result()[1])
    return [future.result()[0] for future in futures]


@contextmanager
def in_background(call: Callable[[], T], *, worthwhile: bool = True) -> Iterator[Callable[[], T]]:
    """Run `call` on another thread during the block, which is given a function that waits for the result.

    With one thread, or if it is not `worthwhile`, that function makes the call itself. Leaving the block cancels it.
    """
    threads, stop = runtime().threads, threading.Event()
    if threads == 1 or not worthwhile:
        yield call
        return
    from concurrent.futures import ThreadPoolExecutor, wait

    def result() -> T:
        while not future.done():
            wait([future], _POLL_S)
        value, diagnostics = future.result()
        emit(*diagnostics)
        return value

    with ThreadPoolExecutor(1) as pool:
        try:
            future = pool.submit(copy_context().run, _call_in_thread, call, threads // 2, stop)
        except RuntimeError:  # the system has no thread to spare
            result = call
        try:
            yield result
        finally:
            stop.set()


@contextmanager
def prefetch(items: Iterator[T], most: int) -> Iterator[Iterator[T]]:
    """Yield the same items, of which another thread makes up to `most` in advance. An item None ends them."""
    from concurrent.futures import ThreadPoolExecutor

    def taken() -> Iterator[T]:
        while (item := coming.popleft().result()) is not None:
            coming.append(pool.submit(next, items, None))
            yield item

    if runtime().threads == 1:
        yield items
        return
    pool = ThreadPoolExecutor(1)
    try:
        coming = deque(pool.submit(next, items, None) for _ in range(most))
        yield taken()
    finally:
        pool.shutdown(cancel_futures=True)
