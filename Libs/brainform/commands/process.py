"""The caller's end of a worker process, whose failure or crash leaves this one as it was."""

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
from pathlib import Path
from typing import Any

from brainform.commands.failure import Failure
from brainform.utils.text import to_jsonable

# The worker imports from where this process does, which in Slicer is not where a fresh interpreter would.
_BOOT = "import sys; sys.path[:] = sys.argv[1:]; from brainform.commands.worker import serve; serve()"
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_LAST_WORDS_BYTES = 300


class WorkerProcess:
    """A process that runs one request at a time. For use by one thread.

    `progress` is the stage and fraction that the last `poll` saw, and `started` is when the work itself began.
    """

    def __init__(self) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed by `stop` or `kill`)
        self.process: Any = subprocess.Popen(
            [sys.executable, "-c", _BOOT, *(str(Path(entry).absolute()) for entry in sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env={**os.environ, **_ONE_THREAD},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self.pid: int = self.process.pid  # until the worker tells its own: the process may be only its launcher
        self.progress: tuple[str, float] | None = None
        self.started: float | None = None
        self._replies: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def submit(self, function: Callable[..., dict[str, Any]], arguments: dict[str, Any], threads: int | None) -> None:
        """Start a function that returns a summary. Its arguments are plain data, and `name` is the command's."""
        self.progress = self.started = None
        request = {
            "module": function.__module__,
            "function": function.__name__,
            "arguments": arguments,
            "threads": threads,
        }
        with suppress(OSError):  # a dead process is noticed by `poll`
            self.process.stdin.write(json.dumps(to_jsonable(request)).encode() + b"\n")
            self.process.stdin.flush()

    def poll(self, seconds: float) -> dict[str, Any] | Failure | None:
        """Wait up to that long. Return the summary, the failure, or None while the work goes on."""
        deadline = time.monotonic() + seconds
        with suppress(queue.Empty):
            while line := self._replies.get(timeout=max(deadline - time.monotonic(), 0)):
                reply = json.loads(line)
                if "result" in reply:
                    return reply["result"]
                if "failure" in reply:
                    return Failure(**reply["failure"])
                if "started" in reply:
                    self.pid, self.started = reply["started"], time.monotonic()
                else:
                    self.progress = reply["progress"][0], reply["progress"][1]
            return self._crash()
        return None

    def stop(self, then: Callable[[], object] = lambda: None) -> None:
        """Return at once. The worker removes its partial outputs and ends, and `then` is called on another thread."""

        def reap() -> None:
            self.process.wait()
            self._errors.close()
            then()

        with suppress(OSError):
            self.process.stdin.close()
        threading.Thread(target=reap, daemon=True).start()

    def kill(self) -> None:
        """End the worker now, whatever it is doing."""
        import psutil

        if self.pid != self.process.pid and self.process.poll() is None:  # so the number is still the worker's
            with suppress(psutil.Error):
                worker = psutil.Process(self.pid)
                worker.kill()
                worker.wait(2)  # on Windows its files cannot be removed before
        with suppress(OSError):
            self.process.stdin.close()  # ends a worker that has not yet told its number
        self.process.kill()
        with suppress(subprocess.TimeoutExpired):  # one that is stuck in a file system cannot be waited for
            self.process.wait(10)
        self._errors.close()

    def _listen(self) -> None:
        with self.process.stdout as stream:
            for line in stream:
                if line.startswith(b'{"') and line.endswith(b"\n"):  # a launcher may print before the worker starts
                    self._replies.put(line)
        self._replies.put(b"")

    def _crash(self) -> Failure:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(5)
        status = self.process.returncode or 0
        self._errors.seek(max(self._errors.seek(0, os.SEEK_END) - _LAST_WORDS_BYTES, 0))
        last_words = self._errors.read().decode(errors="replace").strip().splitlines()[-1:]
        how = signal.strsignal(-status) or f"signal {-status}" if status < 0 else f"exit status {status}"
        hint = " The system may have run out of memory." if status == -9 else ""
        return Failure("crash", f"the worker crashed ({'; '.join([how, *last_words])}).{hint}")
