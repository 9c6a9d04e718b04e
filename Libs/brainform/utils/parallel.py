"""Independent calls that share the cores: one's serial stretches overlap another's parallel ones."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TypeVar

from brainform.utils.runtime import running, runtime

T = TypeVar("T")


def parallel_map(stage: str, calls: Sequence[Callable[[], T]]) -> list[T]:
    """The results in order. Progress is told on this thread, and the first exception cancels the other calls."""
    from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait

    outer, stop = runtime(), threading.Event()
    width = max(min(outer.threads, len(calls)), 1)

    def listen(stage: str, fraction: float) -> None:
        if stop.is_set():
            raise CancelledError

    def run(call: Callable[[], T]) -> T:
        listen(stage, 0)
        with running(threads=outer.threads // width, progress=listen):
            return call()

    with ThreadPoolExecutor(width) as pool:
        try:
            futures = [pool.submit(run, call) for call in calls]
            pending = set(futures)
            while pending:
                outer.report(stage, 1 - len(pending) / len(futures))
                done, pending = wait(pending, 0.1, FIRST_EXCEPTION)
                for future in done:
                    future.result()
        finally:
            stop.set()
    return [future.result() for future in futures]


class _Abandoned(BaseException):
    """Ends a call whose result is no longer wanted."""


@contextmanager
def in_background(call: Callable[[], T], *, worthwhile: bool = True) -> Iterator[Callable[[], T]]:
    """Run `call` on another thread during the block, which is given a function that waits for the result.

    With one thread, or if it is not `worthwhile`, that function makes the call itself. Leaving the block cancels it.
    """
    outer, stop, results, errors = runtime(), threading.Event(), list[T](), list[BaseException]()

    def listen(stage: str, fraction: float) -> None:
        if stop.is_set():
            raise _Abandoned

    def run() -> None:
        try:
            with running(threads=outer.threads // 2, progress=listen):
                results.append(call())
        except BaseException as error:
            errors.append(error)

    def result() -> T:
        while thread.is_alive():
            thread.join(0.1)  # on Windows, Ctrl-C does not end a wait
        if errors:
            raise errors[0]
        return results[0]

    thread = threading.Thread(target=run)
    if outer.threads > 1 and worthwhile:
        with suppress(RuntimeError):  # the system may have none to spare
            thread.start()
    if thread.ident is None:
        yield call
        return
    try:
        yield result
    finally:
        stop.set()
        thread.join()


@contextmanager
def prefetch(items: Iterator[T], most: int) -> Iterator[Iterator[T]]:
    """The same items, of which another thread makes up to `most` before they are asked for. None ends them."""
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
