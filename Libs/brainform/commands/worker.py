"""The worker process, in which batches, Dask and the Slicer scene run commands one after another.

It reads requests from standard input and writes replies to standard output, each a line of JSON. A request names a
function and gives its arguments. The replies to it are `started`, any number of `progress`, and then `result` or
`failure`. When standard input closes, the worker stops its work as Ctrl-C would, and ends.
"""

from __future__ import annotations

import _thread
import importlib
import json
import os
import queue
import signal
import threading
import time
import warnings
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, BinaryIO, TextIO

from brainform.commands.failure import describe_failure
from brainform.commands.registry import load_command
from brainform.utils.diagnostics import collect_diagnostics, diagnostics_of, summarise_diagnostics, warn
from brainform.utils.runtime import running, tune_interpreter
from brainform.utils.text import to_jsonable

_PROGRESS_S = 0.1  # between replies within one stage
_GRACE_S = 10.0  # to tidy up in, after standard input has closed


def serve() -> None:
    """Answer requests until standard input closes."""
    tune_interpreter()
    closed = threading.Event()

    def interrupt(*_: object) -> None:
        if closed.is_set():  # the user's own Ctrl-C is for the process that started this one
            raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")  # when memory runs out, Linux should end this one first
    replies = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # what a library prints must not be taken for a reply
    # On Windows a DLL that loads looks at standard input, and would wait for the thread that is reading it.
    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, requests, closed), daemon=True).start()
    try:
        while not closed.is_set() and (line := requests.get()):
            _answer(json.loads(line), replies)
    finally:
        if closed.is_set():
            os._exit(0)


def _listen(pipe: BinaryIO, requests: queue.SimpleQueue[bytes], closed: threading.Event) -> None:
    """Pass requests on until the pipe closes, as it does however the caller dies. Then end the process."""
    for line in pipe:
        requests.put(line)
    closed.set()
    requests.put(b"")
    _thread.interrupt_main()
    time.sleep(_GRACE_S)
    os._exit(1)


def _answer(request: dict[str, Any], replies: TextIO) -> None:
    def reply(**message: Any) -> None:
        with suppress(OSError):  # a caller that has gone closes standard input too
            replies.write(json.dumps(to_jsonable(message)) + "\n")

    last_stage, due = "", 0.0

    def report(stage: str, fraction: float) -> None:
        nonlocal last_stage, due
        if stage != last_stage or time.monotonic() > due:
            last_stage, due = stage, time.monotonic() + _PROGRESS_S
            reply(progress=[stage, float(fraction)])

    try:
        # Nobody reads this process's standard error, so other libraries' warnings go in the summary.
        with warnings.catch_warnings(record=True) as caught:
            function = getattr(importlib.import_module(request["module"]), request["function"])
            load_command(request["arguments"]["name"])  # its imports do not count towards a time limit
            reply(started=os.getpid())
            with running(threads=request["threads"], progress=report):
                summary = function(**request["arguments"])
        with collect_diagnostics() as theirs:
            for each in caught:
                warn("library-warning", f"{each.category.__name__}: {each.message}", [each.category.__name__])
        reply(result={**summary, **summarise_diagnostics([*diagnostics_of(summary), *theirs])})
    except Exception as error:
        reply(failure=asdict(describe_failure(error)))
