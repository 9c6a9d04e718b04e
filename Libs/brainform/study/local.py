"""The default engine: worker processes on this computer, each looked after by a thread."""

from __future__ import annotations

import queue
import threading
from collections.abc import Generator, Sequence
from contextlib import closing, suppress
from dataclasses import replace

from brainform.study.options import BatchOptions
from brainform.study.subject import update
from brainform.study.supervisor import Supervisor, total_bytes
from brainform.study.task import Outcome, Task
from brainform.utils.runtime import runtime

_USUAL_GB = 1.5  # what a worker is expected to need, for a cortex


def run_locally(tasks: Sequence[Task], options: BatchOptions) -> Generator[Outcome | None, None, None]:
    """Yield outcomes as they come, and None while there is no news. Closing the generator ends every worker."""
    options = _shared_out(options, len(tasks))
    waiting: queue.SimpleQueue[Task] = queue.SimpleQueue()
    done: queue.SimpleQueue[Outcome | BaseException] = queue.SimpleQueue()
    stop = threading.Event()
    for task in tasks:
        waiting.put(task)

    def look_after_one() -> None:
        try:
            with closing(Supervisor()) as supervisor, suppress(queue.Empty):
                while not stop.is_set():
                    done.put(update(waiting.get_nowait(), supervisor, options, stop.is_set))
        except BaseException as error:
            done.put(error)

    threads = [threading.Thread(target=look_after_one, daemon=True) for _ in range(options.workers or 1)]
    for thread in threads:
        thread.start()
    try:
        left = len(tasks)
        while left:
            try:
                news = done.get(timeout=0.2)
            except queue.Empty:
                yield None
                continue
            if isinstance(news, BaseException):
                raise news
            left -= 1
            yield news
    finally:
        stop.set()
        for thread in threads:
            thread.join(15)


def _shared_out(options: BatchOptions, subjects: int) -> BatchOptions:
    if options.workers:
        return replace(options, workers=min(options.workers, subjects))
    cores = runtime().threads
    room = int(total_bytes() / 1e9 / (options.memory_gb or _USUAL_GB))
    workers = max(min(cores // (options.threads or 1), room, subjects), 1)
    return replace(options, workers=workers, threads=options.threads or max(cores // workers, 1))
