"""A running analysis, and what it leaves in the scene."""

from __future__ import annotations

import subprocess
import time
from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Union

import slicer

from brainform.scene.logics.command import Command
from brainform.scene.nodes import Node
from brainform.utils.errors import InputError, warn

Loading = Generator[None, None, dict[str, Node]]  # pauses between large files, so that the window stays alive
Finish = Callable[[dict[str, Any]], Union[dict[str, Node], Loading]]  # from a summary and its files to nodes
LOADING = "Loading"  # the stage after the process
_LOAD_S = 0.1


@dataclass(frozen=True, eq=False)
class Result:
    """The MRML nodes of an analysis by name, also as `result["hull"]`, and the summary that `--json` prints."""

    nodes: dict[str, Node]
    summary: dict[str, Any]

    def __getitem__(self, name: str) -> Node:
        return self.nodes[name]


class Task:
    """An analysis in another process, from a Logic's `start`. Closing the scene cancels it.

    The scene changes only inside `poll` or `wait`, and only once the process has succeeded.
    `stage` and `fraction` (0 to 1) are its progress at the last `poll`.
    """

    def __init__(self, command: Command, inputs: list[Node], finish: Finish) -> None:
        self.stage, self.fraction = "Starting", 0.0
        self._command, self._inputs, self._finish = command, inputs, finish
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
            self._command.stop()

    def poll(self) -> Result | None:
        """None while the analysis runs, then its result.

        Raises:
            InputError: the input was refused, or was removed from the scene meanwhile.
            RuntimeError: the analysis was cancelled, failed or crashed.
        """
        if self._outcome is None and self._command.process.poll() is None:
            self.stage, self.fraction = self._command.progress() or (self.stage, self.fraction)
        elif self._outcome is None:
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
                with suppress(subprocess.TimeoutExpired):
                    self._command.process.wait(0.1)
        finally:
            self.cancel()  # after Ctrl-C
        for note in result.summary["warnings"]:
            warn(note)
        return result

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
        self._command.close()

    def _collect(self) -> Generator[None, None, Result]:
        summary = self._command.summary()
        for node in self._inputs:
            if not self._scene.IsNodePresent(node):
                raise InputError(f"{node.GetName()} was removed during the analysis", "Load it and run again")
        made = self._finish(summary)
        nodes = made if isinstance(made, dict) else (yield from made)
        kept = [path for path in summary.get("outputs", []) if not path.startswith(str(self._command.folder))]
        return Result(nodes, {**summary, "outputs": kept})
