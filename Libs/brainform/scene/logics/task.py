"""A running analysis, and what it leaves in the scene."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, Union, cast

import slicer

from brainform.commands.declaration import Summary
from brainform.commands.failure import Failure
from brainform.commands.process import WorkerProcess
from brainform.scene.logics.call import Call
from brainform.scene.nodes import Node
from brainform.utils.diagnostics import Diagnostic, diagnostics_of, emit, summarise_diagnostics
from brainform.utils.errors import InputError

Loading = Generator[None, None, dict[str, Node]]  # pauses between large files, so that the window stays alive
Finish = Callable[[dict[str, Any]], Union[dict[str, Node], Loading]]  # from a summary and its files to nodes
LOADING = "Loading"  # the stage after the process
_LOAD_S = _WAIT_S = 0.1
_POLL_S = 0.001  # in Slicer, the thread that reads the replies runs only while this one waits


@dataclass(frozen=True, eq=False)
class Result:
    """The MRML nodes of an analysis by name, also as `result["hull"]`, and the summary that `--json` prints."""

    nodes: dict[str, Node]
    summary: dict[str, Any]

    def __getitem__(self, name: str) -> Node:
        return self.nodes[name]

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """The notes and warnings of the analysis."""
        return tuple(diagnostics_of(self.summary)) if "diagnostics" in self.summary else ()


class Task:
    """An analysis in another process, from a Logic's `start`. Closing the scene cancels it.

    The scene changes only inside `poll` or `wait`, and only once the process has succeeded.
    `stage` and `fraction` (0 to 1) are its progress at the last `poll`.
    """

    def __init__(
        self, _call: Call, _function: Callable[..., Summary], _request: dict[str, Any], _finish: Finish
    ) -> None:
        self.stage, self.fraction = "Starting", 0.0
        self._exchange, self._inputs, self._finish = _call.exchange, _call.inputs, _finish
        self._worker = WorkerProcess()
        self._worker.submit(_function, _request, _call.threads)
        self._reply: Summary | Failure | None = None
        self._outcome: Result | Exception | None = None
        self._loading: Generator[None, None, Result] | None = None
        self._cancelled = False
        self._scene = slicer.mrmlScene
        self._observer = self._scene.AddObserver(self._scene.StartCloseEvent, lambda *_: self._stop())

    @property
    def cancelled(self) -> bool:
        return self._cancelled

    def cancel(self) -> None:
        """Stop the analysis, without waiting for it. Does nothing once its results are coming into the scene."""
        if self._loading is None:
            self._stop()

    def _stop(self) -> None:
        if self._outcome is None:
            self._cancelled, self._outcome = True, RuntimeError("The analysis was cancelled.")
            self._scene.RemoveObserver(self._observer)
            if self._reply is None:
                self._worker.stop(then=self._exchange.close)
            else:
                self._exchange.close()

    def poll(self) -> Result | None:
        """None while the analysis runs, then its result.

        Raises:
            InputError: the input was refused, or was removed from the scene meanwhile.
            RuntimeError: the analysis was cancelled, failed or crashed.
        """
        if self._outcome is None and self._has_replied(_POLL_S):
            self._load()
        if isinstance(self._outcome, Exception):
            raise self._outcome
        return self._outcome

    def wait(self) -> Result:
        """Block until the result is in the scene. Raises as `poll` does.

        Warns:
            BrainFormWarning: each of the summary's warnings.
        """
        try:
            while (result := self.poll()) is None:
                self._has_replied(_WAIT_S)
        finally:
            self.cancel()  # after Ctrl-C
        emit(*result.diagnostics)
        return result

    def _has_replied(self, wait_s: float) -> bool:
        if self._reply is None and not self._cancelled:
            self._reply = self._worker.poll(wait_s)
            stage, self.fraction = self._worker.progress or (self.stage, self.fraction)
            self.stage = self._exchange.named(stage)
            if self._reply is not None:
                self._worker.stop()
        return self._reply is not None

    def _load(self) -> None:
        self.stage, self.fraction, until = LOADING, 1.0, time.monotonic() + _LOAD_S
        self._loading = self._loading or self._collect()
        try:
            while time.monotonic() < until:
                next(self._loading)
            return
        except StopIteration as end:
            self._outcome = end.value
        except Exception as error:
            self._outcome = error
        self._scene.RemoveObserver(self._observer)
        self._exchange.close()

    def _collect(self) -> Generator[None, None, Result]:
        if not isinstance(self._reply, dict):
            raise self._error(cast(Failure, self._reply))
        diagnostics = map(self._exchange.named_diagnostic, diagnostics_of(self._reply))
        summary = {**self._reply, **summarise_diagnostics(diagnostics)}
        for node in self._inputs:
            if not self._scene.IsNodePresent(node):
                raise InputError(f"{node.GetName()} was removed during the analysis", "Load it and run again")
        made = self._finish(summary)
        nodes = made if isinstance(made, dict) else (yield from made)
        kept = [path for path in summary.get("outputs", []) if not path.startswith(str(self._exchange.folder))]
        return Result(nodes, {**summary, "outputs": kept})

    def _error(self, failure: Failure) -> Exception:
        if failure.details:
            logging.error("%s", failure.details)
        if failure.kind == "crash":
            return RuntimeError(f"The computation ended unexpectedly: {failure.message} The scene is unchanged.")
        return self._exchange.named_failure(failure).exception()
