"""Runs one command for a Slicer scene: `python -m brainform.cli._worker FOLDER`.

FOLDER/arguments.json holds the command line, and FOLDER/progress.jsonl gains a line for each report.
Deleting arguments.json stops the command, on any platform and through any launcher.
"""

from __future__ import annotations

import _thread
import json
import os
import shutil
import signal
import sys
import threading
import time
from pathlib import Path
from typing import TextIO

from brainform.cli.program import main
from brainform.utils.runtime import running

_INTERVAL_S = 0.1
_GRACE_S = 10.0


class _Reporter:
    def __init__(self, stream: TextIO) -> None:
        self._stream, self._stage, self._due = stream, "", 0.0

    def __call__(self, stage: str, fraction: float) -> None:
        if stage != self._stage or time.monotonic() > self._due:
            self._stage, self._due = stage, time.monotonic() + _INTERVAL_S
            print(json.dumps([stage, float(fraction)]), file=self._stream, flush=True)


def _stop_without(request: Path) -> None:
    while request.exists():
        time.sleep(_INTERVAL_S)
    _thread.interrupt_main()  # as Ctrl-C does, so that partial outputs are removed
    time.sleep(_GRACE_S)
    os._exit(1)


def work(folder: Path) -> int:
    request = folder / "arguments.json"
    try:
        sys.argv[1:] = json.loads(request.read_text(encoding="utf-8"))
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a background parent leaves it ignored
        threading.Thread(target=_stop_without, args=(request,), daemon=True).start()
        with (folder / "progress.jsonl").open("w", encoding="utf-8") as stream, running(progress=_Reporter(stream)):
            return main()
    finally:
        if not request.exists():
            shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    sys.exit(work(Path(sys.argv[1])))
