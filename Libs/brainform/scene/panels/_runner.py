"""Runs tasks one after another, polled by a timer so that the window stays alive."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import qt

from brainform.scene.logics import Result, Task
from brainform.scene.panels._form import Form

# A panel's work is a generator: it yields each task that it starts, and goes on when that has its result.
Steps = Iterator[Task]
_POLL_MS = 100


def result_of(task: Task) -> Result:
    """Of a task that was yielded. Its warnings are for the panel to show, so they are not raised again."""
    return task.poll() or task.wait()


def timer(interval_ms: int, callback: Callable[[], object], *, once: bool = False) -> qt.QTimer:
    made = qt.QTimer()
    made.setProperty("interval", interval_ms)
    made.setProperty("singleShot", once)
    made.timeout.connect(lambda: callback())
    return made


class Runner:
    """`ended` gets the results so far, and the error that stopped the rest, if any."""

    def __init__(self, form: Form, ended: Callable[[list[Result], Exception | None], None]) -> None:
        self._form, self._ended = form, ended
        self._timer = timer(_POLL_MS, self._poll)
        self._steps: Steps = iter(())
        self._task: Task | None = None
        self._results: list[Result] = []
        self.busy = False
        self._set_busy(False)

    def start(self, steps: Steps) -> None:
        self._steps, self._task, self._results = steps, None, []
        self._set_busy(True)
        self._poll()

    def cancel(self) -> None:
        if self._task is not None:
            self._task.cancel()
            self._poll()

    def _poll(self) -> None:
        self._timer.stop()  # a step may show a dialog, during which timers fire
        try:
            task, self._task = self._task, None
            if task is not None and (result := task.poll()) is not None:
                self._results.append(result)
                task = None
            self._task = task or next(self._steps, None)
        except Exception as error:
            self._end(error)
            return
        if self._task is None:
            self._end(None)
            return
        self._form.set("progressBar", "value", round(100 * self._task.fraction))
        self._form.set("progressBar", "format", f"{self._task.stage}: %p%")
        self._timer.start()

    def _end(self, error: Exception | None) -> None:
        self._steps = iter(())
        self._set_busy(False)
        self._ended(self._results, error)

    def _set_busy(self, busy: bool) -> None:
        self.busy = busy
        self._form.set("progressBar", "visible", busy)
        for name, enabled in (("cancelButton", busy), ("applyButton", not busy), ("studyButton", not busy)):
            self._form.set(name, "enabled", enabled)
