"""The base of the four panels, which joins their controls to the Logic and keeps them in step with the scene."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import slicer

from brainform.commands.registry import load_command
from brainform.scene import nodes as mrml
from brainform.scene.display import Clicks, drawn_once, hide_stale_legends, show_table
from brainform.scene.logics import Result, Task
from brainform.scene.migrate import migrate_scene
from brainform.scene.nodes import MODEL, TABLE, Node
from brainform.scene.panels.desktop import browse, copy, open_file
from brainform.scene.panels.fields import Field
from brainform.scene.panels.form import Form, kind_of
from brainform.scene.panels.offers import Offer
from brainform.scene.panels.runner import Runner, Steps, result_of
from brainform.scene.panels.settings import Settings
from brainform.scene.panels.status import StatusLine
from brainform.scene.panels.study import StudySection
from brainform.scene.panels.summary import SummaryStore, as_html, as_tsv
from brainform.scene.panels.tasks import TaskControls
from brainform.scene.panels.watcher import SceneWatcher
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import collect_diagnostics, summarise_diagnostics
from brainform.utils.errors import InputError

_LEADING = ("compare_by", "compare_covariates", "compare_case", "classify_by")


class Panel:
    """A module's panel. A subclass declares its tasks, and supplies the methods that raise NotImplementedError."""

    LOGIC: ClassVar[Any]
    TASKS: ClassVar[dict[str, tuple[str, ...]]]  # by title; several commands share their arguments
    LEADING: ClassVar[tuple[str, ...]] = ()  # optional arguments that stand above Advanced, as command_name
    RESULT: ClassVar[str]  # the selector of the node that the Results section is about
    OFFERS: ClassVar[dict[str, Offer]]

    def __init__(self, ui_file: str) -> None:
        module = Path(ui_file).stem
        self.logic, self.form = self.LOGIC(), Form(ui_file)
        self.root = self.form.root
        for part in ("Run", "Summary"):
            self.form.insert(f"{part.lower()}Holder", Path(__file__).with_name(f"{part}.ui"))
        named_outputs = [f"{name}_output" for name in self.LOGIC._COMMANDS if load_command(name).needs_named_output]
        leading = (*self.LEADING, *_LEADING, *named_outputs)
        self.tasks = TaskControls(self.form, self.TASKS, self.LOGIC._ACCEPTS, leading)
        self._study = StudySection(self.form, self.tasks)
        self._settings = Settings(module, self.form)
        self._summaries = SummaryStore(module, self._settings)
        self._status = StatusLine(self.form, self._fields)
        self._runner = Runner(self.form, self._ended)
        self._clicks = Clicks(lambda place, in_slice: self._act(partial(self._clicked, place, in_slice)))
        self._reactions: dict[str, Callable[[], object]] = {}
        self._quiet = self._entered = False
        self._started = 0.0
        self._parts: list[Node] = []  # models that belong to another node, and so are no choice of their own
        for name in self.form.controls:
            self.form.on(name, partial(self._changed, name))
        self.on("sampleButton", self._sample)
        self.on("applyButton", lambda: self.run(self._steps()))
        self.on("studyButton", lambda: self.run(self._batch()))
        self.on("cancelButton", self._runner.cancel)
        self.on("showButton", self._present)
        self.on("copyButton", lambda: copy(as_tsv(self._summaries.rows(self.result))))
        self.on("reportButton", lambda: browse(self._summaries.report(self.result).GetText()))
        self.on(self.RESULT, lambda: self._present() if self.result else None)
        self._connect()
        self._watcher = SceneWatcher(self._in_use, self._runner.abandon, self.restore, self._catch_up)
        self._watcher.added = mrml.all_nodes("vtkMRMLStorableNode")
        self.restore()

    @property
    def busy(self) -> bool:
        """Whether an analysis is running."""
        return self._runner.busy

    @property
    def status(self) -> str:
        """The text of the status line."""
        return self.form.get("statusLabel", "text")

    @property
    def commands(self) -> tuple[str, ...]:
        """The commands of the chosen task."""
        return self.TASKS[self.tasks.chosen]

    @property
    def result(self) -> Node | None:
        """The node that the Results section is about."""
        return self.form.value(self.RESULT)

    def click(self, button: str) -> None:
        """Press a button."""
        self.form.click(button)

    def enter(self) -> None:
        """Start to follow the scene and clicks in the views, when the module is opened."""
        self._entered = True
        self.restore()

    def exit(self) -> None:
        """Stop following clicks, when the module is left."""
        self._entered = False
        self._clicks.stop()

    def close(self) -> None:
        """Cancel any analysis, and remove every observer."""
        self.exit()
        self._runner.abandon()
        self._watcher.close()

    def restore(self) -> None:
        """Set the controls from the scene."""
        if slicer.mrmlScene.IsBatchProcessing():
            return
        if self._watcher.settle():
            self._status.show("")
        with self._status.catching(), self._quietly():
            migrate_scene()
            self._settings.restore_nodes()
            self._refresh()  # which segments and overlays there are to choose from
            self._settings.restore_values()
        self._catch_up(always=True)

    # What each module adds.

    def _connect(self) -> None:
        """Connect the module's own controls."""
        raise NotImplementedError

    def _sample(self) -> None:
        """Add the sample to the scene, and choose it."""
        raise NotImplementedError

    def _apply(self) -> Steps:
        """Run the chosen task, and show its result."""
        raise NotImplementedError

    def _present(self) -> None:
        """Bring the result into view."""
        raise NotImplementedError

    def _refresh_results(self) -> None:
        """Bring the result controls into line with the scene, changing nothing in it."""
        raise NotImplementedError

    def _clicked(self, place: Floats, in_slice: bool) -> None:
        """React to a click in a view."""

    # What each module can use.

    def results(self) -> dict[str, Node]:
        """Return the results of the node that the Results section is about, by role."""
        return mrml.results_of(self.result) if self.result else {}

    def on(self, name: str, action: Callable[[], object]) -> None:
        """React to a button, or to the user's change of a control."""
        if name in self.form.controls:
            self._reactions[name] = action
        else:
            self.form.on(name, partial(self._act, action))

    def run(self, steps: Steps) -> None:
        """Start to run some steps, unless an analysis is running."""
        if self.busy:
            raise InputError("an analysis is still running", "Wait for it, or press Cancel")
        self._status.show("")
        self._started = time.monotonic()
        self._runner.start(steps)

    def start(self, command: str) -> Task:
        """Start a command with the arguments that the controls give."""
        return self.logic.start(command, **self.tasks.arguments(command))

    def choose(self, name: str, value: Any) -> None:
        """Set a control and store it, without the reaction to a user's change."""
        with self._quietly():
            self._refresh()
            self.form.set_value(name, value)
            self._settings.store(name)
            self._refresh()

    def _show_findings(self, result: Result) -> None:
        tables = [node for node in result.nodes.values() if node.IsA(TABLE)]
        if tables:
            show_table(tables[0])

    # Internals.

    def _fields(self) -> list[Field]:
        """Return every field, with those of the chosen task last."""
        fields = [field for task in self.tasks.fields.values() for field in task]
        return [*fields, *self._study.fields, *self.tasks.fields[self.tasks.chosen]]

    def _in_use(self, node: Node) -> bool:
        return any(kind_of(name) == "Node" and self.form.value(name) is node for name in self.form.controls)

    def _catch_up(self, *, always: bool = False) -> None:
        """Bring the panel up to date after the scene has changed."""
        if self._entered or always:
            with self._status.catching(), self._quietly():
                hide_stale_legends()
                if not self.busy:
                    self._take_offers()
                self._refresh()

    def _take_offers(self) -> None:
        added, self._watcher.added = self._watcher.added, []
        for name, offer in self.OFFERS.items():
            node = offer.pick(added)
            if node and not self.form.value(name) and not self.form.value(name.replace("Node", "Path")):
                self.form.set_value(name, node)
                self._settings.store(name)

    def _refresh(self) -> None:
        self.tasks.refresh()
        results = filter(mrml.owner_of, mrml.all_nodes(MODEL))
        self._parts = [model for model in results if mrml.role_of(model) not in (None, "surface")]
        for name in {self.RESULT, *self.OFFERS}:
            self.form.hide_nodes(name, self._parts)
        rows = self._summaries.rows(self.result)
        self.form.set("summaryLabel", "text", as_html(rows))
        self.form.set("copyButton", "enabled", bool(rows))
        self.form.set("showButton", "enabled", self.result is not None)
        self.form.set("reportButton", "visible", self._summaries.report(self.result) is not None)
        self.form.set("studySection", "visible", not load_command(self.commands[0]).needs_named_output)
        self._watcher.follow(mrml.family_of(self.result) if self.result else [])
        if self._entered:
            self._clicks.start()
        self._refresh_results()

    def _changed(self, name: str) -> None:
        if not self._quiet and not self._watcher.unsettled:
            self._act(partial(self._take_change, name))

    def _take_change(self, name: str) -> None:
        self._settings.store(name)
        if name == self.RESULT:
            self._summaries.forget_last_run()
        if name in self._reactions:
            self._reactions[name]()

    def _act(self, action: Callable[[], object]) -> None:
        """Carry out what the user asked for, show any errors and warnings, and refresh the controls."""
        with self._status.catching(), drawn_once(), collect_diagnostics() as diagnostics:
            action()
        self._status.show_diagnostics(diagnostics)
        with self._status.catching(), self._quietly():
            self._refresh()

    def _steps(self) -> Steps:
        command = self.commands[0]
        if command in ("compare", "classify"):
            yield from self._findings(self.start(command))
        elif command in ("convert", "download-atlases", "figure", "demo"):
            output = self.tasks.arguments(command).get("output", "")
            task = self.start(command)
            yield task
            if command in ("figure", "demo"):
                self._open(result_of(task), Path(output).expanduser().absolute())
        else:
            yield from self._apply()

    def _findings(self, task: Task) -> Steps:
        yield task
        result = result_of(task)
        self._show_findings(result)
        self._open(result, next(path for path in result.summary["outputs"] if path.endswith("report.html")))

    def _open(self, result: Result, path: str | Path) -> None:
        with collect_diagnostics() as diagnostics:
            open_file(path)
        result.summary.update(summarise_diagnostics([*result.diagnostics, *diagnostics]))

    def _batch(self) -> Steps:
        command = self.commands[0]
        request = self._study.read(command)
        task = self.logic.start_batch(command, request.study, request.folder, **request.options)
        yield task
        for name in ("compare", "classify"):
            self.choose(f"{name}_folderPath", request.folder)
        if request.comparison:
            yield from self._findings(self.logic.start("compare", **request.comparison))
        else:
            show_table(result_of(task)["summary"])

    def _ended(self, results: list[Result], error: Exception | None) -> None:
        if self._watcher.unsettled:
            self.restore()
        self._status.show_outcome(results, error, time.monotonic() - self._started)
        if results and not self._watcher.unsettled:
            with self._status.catching(), self._quietly():
                self._summaries.keep(results, self.result)
                self._watcher.added = []
                self._refresh()

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """Ignore the controls' signals during the block."""
        was, self._quiet = self._quiet, True
        try:
            yield
        finally:
            self._quiet = was
