"""Holding a worker process to a batch's limits, so that a crash, a hang or a blow-up costs one subject."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from brainform.commands.declaration import Summary
from brainform.commands.failure import Failure
from brainform.commands.process import WorkerProcess
from brainform.study.options import BatchOptions
from brainform.study.subject_run import run_subject
from brainform.study.task import Task

_START_S = 600.0  # imports from a crowded network file system can be this slow
_WATCH_S = 0.1
_MEMORY_SHARE = 0.8
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def total_bytes() -> int:
    """Return the computer's memory, or a container's share of it."""
    import psutil

    sizes = [psutil.virtual_memory().total]
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            sizes.append(int(Path(name).read_text()))
    return min(sizes)


def resident_bytes(pid: int) -> int:
    """Return the memory that a process holds, which is zero once it has ended."""
    import psutil

    with suppress(psutil.Error):
        return psutil.Process(pid).memory_info().rss
    return 0


class Supervisor:
    """Keeps its worker from one subject to the next, and replaces it when it is lost. For use by one thread."""

    def __init__(self) -> None:
        self._worker: WorkerProcess | None = None

    def run(self, task: Task, folder: Path, options: BatchOptions, stopped: Callable[[], bool]) -> Summary | Failure:
        """Write the task's outputs in `folder`, and return what `run_subject` does or why it failed."""
        if self._worker is None or self._worker.process.poll() is not None:
            self.close()
            self._worker = WorkerProcess()
        worker = self._worker
        limit = options.memory_gb * 1e9 if options.memory_gb else _MEMORY_SHARE * total_bytes()
        worker.submit(run_subject, {"name": task.command, "task": asdict(task), "folder": folder}, options.threads or 1)
        submitted = time.monotonic()
        while (reply := worker.poll(min(_WATCH_S, options.timeout))) is None:
            if failure := _over_limit(worker, submitted, options.timeout, limit, stopped):
                self.close()
                return failure
        is_sound = not isinstance(reply, Failure) or reply.kind in ("input", "system", "package")
        # What one subject left allocated must not count against the next.
        if not is_sound or resident_bytes(worker.pid) > limit / 2:
            self.close()
        return reply

    def close(self) -> None:
        """End the worker, if there is one."""
        if self._worker is not None:
            self._worker.kill()
            self._worker = None


def _over_limit(
    worker: WorkerProcess, submitted: float, timeout_s: float, most_bytes: float, stopped: Callable[[], bool]
) -> Failure | None:
    if stopped():
        return Failure("stopped", "the batch was stopped. Run it again.")
    since, allowed_s = (submitted, _START_S) if worker.started is None else (worker.started, timeout_s)
    if time.monotonic() - since > allowed_s:
        return Failure("system", f"timed out after {allowed_s:g} s. Check the input, or raise `timeout`.")
    if worker.started is not None and resident_bytes(worker.pid) > most_bytes:
        return Failure(
            "memory", f"took more than {most_bytes / 1e9:.3g} GB of memory. Check the input, or raise `memory_gb`."
        )
    return None
