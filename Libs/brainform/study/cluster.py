"""The engine for a Dask cluster. Nothing here listens: it only calls the scheduler that it is given.

A Dask worker looks after a process of ours, just as a local thread does, so that a subject cannot bring it down.
"""

from __future__ import annotations

import itertools
import queue
import threading
import time
import uuid
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from brainform import __version__
from brainform.study.options import BatchOptions
from brainform.study.subject import update
from brainform.study.supervisor import Supervisor
from brainform.study.task import Outcome, Task
from brainform.utils.diagnostics import Diagnostic
from brainform.utils.errors import InputError, how_to_install

_CONNECT_S, _ASK_S = 15.0, 1.0
_QUEUED_PER_THREAD, _LEAST_QUEUED = 4, 256  # enough waiting work for an adaptive cluster to grow
_own = threading.local()  # on a Dask worker: each thread's Supervisor


@contextmanager
def connected(scheduler: str) -> Iterator[Any]:
    """Yield a Dask client of the scheduler at an address or in a scheduler file."""
    try:
        import dask
        from distributed import Client
    except ImportError as error:
        raise InputError("`scheduler` needs Dask, which is not installed", how_to_install("distributed")) from error
    is_file = scheduler.endswith(".json")
    if is_file and not Path(scheduler).is_file():
        raise InputError("there is no such scheduler file", "Start the scheduler first", scheduler)
    try:
        with dask.config.set({"scheduler-address": None}):  # Dask would put that before the scheduler file
            place = {"scheduler_file" if is_file else "address": scheduler}
            client = Client(**place, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, KeyError) as error:
        cause = f"no Dask scheduler answers at {scheduler} ({' '.join(str(error).split())[:120]})"
        raise InputError(cause, "Check that it is running; an address looks like tcp://127.0.0.1:8786") from error
    with client:
        yield client


def run_on_cluster(client: Any, tasks: Sequence[Task], options: BatchOptions) -> Generator[Outcome | None, None, None]:
    """Yield outcomes as they come, and None while there is no news. Dask reruns what a lost worker had."""
    waiting, run = iter(enumerate(tasks)), uuid.uuid4().hex
    sent: dict[str, tuple[Any, Task]] = {}
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threads, asked, staffed, lost = 0, -_ASK_S, time.monotonic(), ""
    try:
        while not lost:
            try:
                if time.monotonic() - asked > _ASK_S:
                    threads, asked = (
                        sum(client.sync(client.scheduler.ncores, callback_timeout=60).values()),
                        time.monotonic(),
                    )
                    staffed = asked if threads else staffed
                    if asked - staffed > options.patience:
                        lost = f"the scheduler had no workers for {options.patience:g} s. Start some, and run again."
                room = max(_QUEUED_PER_THREAD * threads, _LEAST_QUEUED) - len(sent)
                for k, task in itertools.islice(waiting, max(room, 0)):
                    request = _Request(asdict(task), asdict(options))
                    future = client.submit(_remotely, request, key=f"brainform-{run}-{k}")
                    sent[future.key] = future, task
                    future.add_done_callback(done.put)
            except Exception as error:  # Dask has many ways to say that the connection is gone
                lost = f"the scheduler was lost ({type(error).__name__}). Start it, and run again."
            if not sent and not lost:
                return
            try:
                key = done.get(timeout=0.2).key
            except queue.Empty:
                yield None
            else:
                yield _outcome(*sent.pop(key))
        yield from (Outcome(task.id, lost) for _, task in (*sent.values(), *waiting))
    finally:
        for future, _ in sent.values():
            future.release()


class _Request:
    """Keeps Dask from searching the task's strings and tuples for keys and calls."""

    def __init__(self, task: dict[str, Any], options: dict[str, Any]) -> None:
        self.task, self.options, self.version = task, options, __version__


def _outcome(future: Any, task: Task) -> Outcome:
    try:
        fields = future.result(timeout=60)
        return Outcome(**{**fields, "diagnostics": tuple(Diagnostic(**each) for each in fields["diagnostics"])})
    except Exception as error:
        detail = " ".join(str(error).split())[:200]
        remedy = "Check that the cluster is up and that its workers have BrainForm, and run again"
        return Outcome(task.id, f"the cluster could not run it ({type(error).__name__}: {detail}). {remedy}.")


def _remotely(request: _Request) -> dict[str, Any]:
    from distributed import get_worker
    from distributed.worker import thread_state

    task = Task(**request.task)
    if request.version != __version__:
        return asdict(Outcome(task.id, f"the worker has BrainForm {__version__}. Install {request.version} there."))
    if not Path(task.study).is_dir():
        return asdict(Outcome(task.id, f"the worker cannot see {task.study}. Use a file system that they share."))
    if not hasattr(_own, "supervisor"):
        _own.supervisor = Supervisor()
    host, key = get_worker(), thread_state.key

    def stopped() -> bool:
        return getattr(host.state.tasks.get(key), "state", "cancelled") == "cancelled"

    return asdict(update(task, _own.supervisor, BatchOptions(**request.options), stopped))
