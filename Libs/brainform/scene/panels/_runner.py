"""Runs tasks one after another, polled by a timer so that the window stays alive."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Union

import qt

from brainform.scene.logics import Result, Task
from brainform.scene.panels._form import Form

# A panel's work is a generator: it yields each task that it starts, or a list of them, and goes on when they are done.
Steps = Iterator[Union[Task, list[Task]]]
_POLL_MS = 30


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
        self._tasks: list[Task] = []
        self._results: list[Result] = []
        self.busy = False
        self._set_busy(False)

    def start(self, steps: Steps) -> None:
        self._steps, self._tasks, self._results = steps, [], []
        self._set_busy(True)
        self._poll()

    def cancel(self) -> None:
        for task in self._tasks:
            task.cancel()
        if any(task.cancelled for task in self._tasks):
            self._poll()

    def abandon(self) -> None:
        """Stop, and tell nobody."""
        for task in self._tasks:
            task.cancel()
        self._timer.stop()
        self._steps, self._tasks = iter(()), []
        self._set_busy(False)

    def _poll(self) -> None:
        self._timer.stop()  # a step may show a dialog, during which timers fire
        try:
            if self._tasks:
                if (result := self._tasks[0].poll()) is not None:
                    self._results.append(result)
                    del self._tasks[0]
            elif (step := next(self._steps, None)) is None:
                self._end(None)
                return
            else:
                self._tasks = list(step) if isinstance(step, list) else [step]
        except Exception as error:
            self._end(error)
            return
        for task in self._tasks[:1]:
            self._form.set("progressBar", "value", round(100 * task.fraction))
            self._form.set("progressBar", "format", f"{task.stage[:1].upper()}{task.stage[1:]}: %p%")
        self._timer.start()

    def _end(self, error: Exception | None) -> None:
        self.abandon()
        self._ended(self._results, error)

    def _set_busy(self, busy: bool) -> None:
        self.busy = busy
        self._form.set("progressBar", "visible", busy)
        for name, enabled in (("cancelButton", busy), ("applyButton", not busy), ("studyButton", not busy)):
            self._form.set(name, "enabled", enabled)
