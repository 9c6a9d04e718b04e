"""Starting, watching and ending a worker process, so that a crash, a hang or a blow-up costs one subject."""

from __future__ import annotations

import json
import os
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from brainform.provenance.task import Task
from brainform.study.options import BatchOptions

# The worker imports from where this process does, which in Slicer is not where a fresh interpreter would.
_BOOT = "import sys; sys.path[:] = sys.argv[1:]; from brainform.study.worker import serve; serve()"
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_START_S = 600.0  # imports from a crowded network file system can be this slow
_WATCH_S = 0.1
_MEMORY_SHARE = 0.8
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def total_bytes() -> int:
    """The computer's memory, or a container's share of it."""
    import psutil

    sizes = [psutil.virtual_memory().total]
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            sizes.append(int(Path(name).read_text()))
    return min(sizes)


def resident_bytes(pid: int) -> int:
    """Zero for a process that has ended."""
    import psutil

    with suppress(psutil.Error):
        return psutil.Process(pid).memory_info().rss
    return 0


class Worker:
    """Keeps its process from one subject to the next, and replaces it when it is lost. For use by one thread."""

    def __init__(self) -> None:
        self._child: _Child | None = None

    def run(self, task: Task, folder: Path, options: BatchOptions, stopped: Callable[[], bool]) -> dict[str, Any]:
        """Write the task's outputs in `folder`. The reply has a `summary`, or the `reason` why not."""
        if self._child is None or self._child.process.poll() is not None:
            self.close()
            self._child = _Child()
        child = self._child
        limit = options.memory_gb * 1e9 if options.memory_gb else _MEMORY_SHARE * total_bytes()
        child.send({"task": asdict(task), "folder": str(folder), "threads": options.threads or 1})
        reply = child.wait(_START_S, float("inf"), stopped)
        if "started" in reply:
            child.pid = reply["started"]
            reply = child.wait(options.timeout, limit, stopped)
        # What one subject left allocated must not count against the next.
        if reply.pop("unsound", False) or resident_bytes(child.pid) > limit / 2:
            self.close()
        return reply

    def close(self) -> None:
        if self._child is not None:
            self._child.end()
            self._child = None


class _Child:
    def __init__(self) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed in `end`)
        self.process: Any = subprocess.Popen(
            [sys.executable, "-c", _BOOT, *(str(Path(entry).absolute()) for entry in sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env={**os.environ, **_ONE_THREAD},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self.pid: int = self.process.pid  # until the worker tells its own: the process may be only its launcher
        self._replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        with self.process.stdout as stream:
            for line in stream:
                if line.startswith(b'{"') and line.endswith(b"\n"):  # a launcher may print before the worker starts
                    self._replies.put(line)
        self._replies.put(b"")

    def send(self, request: dict[str, Any]) -> None:
        with suppress(OSError):  # a dead process is noticed in `wait`
            self.process.stdin.write(json.dumps(request).encode() + b"\n")
            self.process.stdin.flush()

    def wait(self, seconds: float, most_bytes: float, stopped: Callable[[], bool]) -> dict[str, Any]:
        deadline, reason = time.monotonic() + seconds, ""
        while not reason:
            with suppress(queue.Empty):
                if line := self._replies.get(timeout=min(_WATCH_S, seconds)):
                    return json.loads(line)
                return {"reason": self._cause_of_death(), "unsound": True}
            if stopped():
                reason = "the batch was stopped. Run it again."
            elif time.monotonic() > deadline:
                reason = f"timed out after {seconds:g} s. Check the input, or raise --timeout."
            elif resident_bytes(self.pid) > most_bytes:
                reason = f"took more than {most_bytes / 1e9:.3g} GB of memory. Check the input, or raise --memory-gb."
        return {"reason": reason, "unsound": True}

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(5)
        status = self.process.returncode or 0
        self._errors.seek(max(self._errors.seek(0, os.SEEK_END) - 300, 0))
        last_words = self._errors.read().decode(errors="replace").strip().splitlines()[-1:]
        how = [signal.strsignal(-status) or f"signal {-status}" if status < 0 else f"exit status {status}", *last_words]
        hint = " The system may have run out of memory: use fewer workers." if status == -9 else ""
        return f"the worker crashed ({'; '.join(how)}).{hint}"

    def end(self) -> None:
        import psutil

        if self.pid != self.process.pid and self.process.poll() is None:  # so the number is still the worker's
            with suppress(psutil.Error):
                (worker := psutil.Process(self.pid)).kill()
                worker.wait(2)  # on Windows its files cannot be removed before
        with suppress(OSError):
            self.process.stdin.close()  # ends a worker that has not yet told its number
        self.process.kill()
        with suppress(subprocess.TimeoutExpired):  # one that is stuck in a file system cannot be waited for
            self.process.wait(10)
        self._errors.close()
