"""What the four panels share: Apply, studies, the summary, and staying in step with the scene."""

from __future__ import annotations

import json
import logging
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import slicer

from brainform.commands.registry import load_command
from brainform.scene import nodes as mrml
from brainform.scene.display import Clicks, drawn_once, hide_stale_legends, show_table
from brainform.scene.logics import Result, Task
from brainform.scene.nodes import MODEL, TABLE, Node
from brainform.scene.panels.desktop import browse, copy, open_file
from brainform.scene.panels.fields import FileField, form_text, in_panel_words, option_fields, read_fields
from brainform.scene.panels.form import Form, kind_of
from brainform.scene.panels.runner import Runner, Steps, result_of
from brainform.scene.panels.settings import Settings
from brainform.scene.panels.summary import Row, as_html, as_tsv, figures_of, rows_of
from brainform.scene.panels.tasks import Tasks
from brainform.scene.panels.watcher import Watcher
from brainform.study.options import BatchOptions
from brainform.utils.arrays import Floats
from brainform.utils.diagnostics import brief, collect_diagnostics, summarise_diagnostics
from brainform.utils.errors import InputError

STUDY_TASKS = {"Compare a study's results": ("compare",), "Classify a study's results": ("classify",)}
_FAILURES_SHOWN = 10
_LEADING = ("compare_by", "compare_covariates", "classify_by")


class Offer(NamedTuple):
    """The new nodes that an empty selector takes: of these very classes, first those named with the word."""

    kinds: tuple[str, ...]
    word: str = ""


class Panel:
    LOGIC: ClassVar[Any]
    TASKS: ClassVar[dict[str, tuple[str, ...]]]  # by title; several commands share their arguments
    LEADING: ClassVar[tuple[str, ...]] = ()  # optional arguments that stand above Advanced, as command_name
    RESULT: ClassVar[str]  # the selector of the node that the Results section is about
    OFFERS: ClassVar[dict[str, Offer]]

    def __init__(self, ui_file: str) -> None:
        self.logic, self.form, self._module = self.LOGIC(), Form(ui_file), Path(ui_file).stem
        self.root = self.form.root
        for part in ("Run", "Summary"):
            self.form.insert(f"{part.lower()}Holder", Path(__file__).with_name(f"{part}.ui"))
        named_outputs = [f"{name}_output" for name in self.LOGIC._COMMANDS if load_command(name).needs_named_output]
        leading = (*self.LEADING, *_LEADING, *named_outputs)
        self.tasks = Tasks(self.form, self.TASKS, self.LOGIC._ACCEPTS, leading)
        self._study = option_fields("study", BatchOptions)
        self.form.insert_text("studyHolder", form_text({"studyOptions": self._study}))
        self._settings = Settings(self._module, self.form)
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
        self.on("copyButton", lambda: copy(as_tsv(self.summary)))
        self.on("reportButton", lambda: browse(self._report().GetText()))
        self.on(self.RESULT, lambda: self._present() if self.result else None)
        self._connect()
        self._watcher = Watcher(self._in_use, self._runner.abandon, self.restore, self._catch_up)
        self._watcher.added = mrml.all_nodes("vtkMRMLStorableNode")
        self.restore()

    @property
    def busy(self) -> bool:
        return self._runner.busy

    @property
    def status(self) -> str:
        return self.form.get("statusLabel", "text")

    @property
    def commands(self) -> tuple[str, ...]:
        return self.TASKS[self.tasks.chosen]

    @property
    def result(self) -> Node | None:
        return self.form.value(self.RESULT)

    @property
    def summary(self) -> list[Row]:
        """That of the last run if it left no node for the Results section, or else the result's own."""
        loose = self._settings.get("summary", None)
        if isinstance(loose, str):  # an older scene has lines of text
            return [Row(0, *line.partition(": ")[::2], "") for line in loose.splitlines()]
        return rows_of(loose or json.loads((self.result and self.result.GetAttribute(self._summary_key)) or "[]"))

    def click(self, button: str) -> None:
        self.form.click(button)

    def enter(self) -> None:
        self._entered = True
        self.restore()

    def exit(self) -> None:
        self._entered = False
        self._clicks.stop()

    def close(self) -> None:
        self.exit()
        self._runner.abandon()
        self._watcher.close()

    def restore(self) -> None:
        """Set the controls from the scene."""
        if slicer.mrmlScene.IsBatchProcessing():
            return
        if self._watcher.settle():
            self._say("")
        with self._guard(), self._quietly():
            self._settings.restore_nodes()
            self._refresh()  # which segments and overlays there are to choose from
            self._settings.restore_values()
        self._catch_up(always=True)

    # What each module adds.

    def _connect(self) -> None:
        raise NotImplementedError

    def _sample(self) -> None:
        raise NotImplementedError

    def _apply(self) -> Steps:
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
        return mrml.results_of(self.result) if self.result else {}

    def on(self, name: str, action: Callable[[], object]) -> None:
        """React to a button, or to the user's change of a control."""
        if name in self.form.controls:
            self._reactions[name] = action
        else:
            self.form.on(name, partial(self._act, action))

    def run(self, steps: Steps) -> None:
        if self.busy:
            raise InputError("an analysis is still running", "Wait for it, or press Cancel")
        self._say("")
        self._started = time.monotonic()
        self._runner.start(steps)

    def start(self, command: str) -> Task:
        return self.logic.start(command, **self.tasks.arguments(command))

    def choose(self, name: str, value: Any) -> None:
        """Set a control and store it, without the reaction to a user's change."""
        with self._quietly():
            self._refresh()
            self.form.set_value(name, value)
            self._settings.store(name)
            self._refresh()

    def _show_findings(self, result: Result) -> None:
        for table in [node for node in result.nodes.values() if node.IsA(TABLE)][:1]:
            show_table(table)

    # The workings.

    @property
    def _summary_key(self) -> str:
        return f"BrainForm.{self._module}Summary"

    def _report(self) -> Node:
        return self._settings.node().GetNodeReference("report") or self.results().get("report")

    def _in_use(self, node: Node) -> bool:
        return any(kind_of(name) == "Node" and self.form.value(name) is node for name in self.form.controls)

    def _catch_up(self, *, always: bool = False) -> None:
        if self._entered or always:
            with self._guard(), self._quietly():
                hide_stale_legends()
                if not self.busy:
                    self._take_offers()
                self._refresh()

    def _take_offers(self) -> None:
        added, self._watcher.added = self._watcher.added, []
        added = [node for node in added if not node.GetHideFromEditors() and not mrml.owner_of(node)]
        for name, offer in self.OFFERS.items() if added else ():
            fitting = [node for node in reversed(added) if node.GetClassName() in offer.kinds]
            named = [node for node in fitting if offer.word in node.GetName().lower()]
            fitting = named if TABLE in offer.kinds else named + fitting
            if fitting and not self.form.value(name) and not self.form.value(name.replace("Node", "Path")):
                self.form.set_value(name, fitting[0])
                self._settings.store(name)

    def _refresh(self) -> None:
        self.tasks.refresh()
        self._parts = [
            x for x in mrml.all_nodes(MODEL) if mrml.role_of(x) not in (None, "surface") and mrml.owner_of(x)
        ]
        for name in {self.RESULT, *self.OFFERS}:
            self.form.hide_nodes(name, self._parts)
        rows = self.summary
        self.form.set("summaryLabel", "text", as_html(rows))
        self.form.set("copyButton", "enabled", bool(rows))
        self.form.set("showButton", "enabled", self.result is not None)
        self.form.set("reportButton", "visible", self._report() is not None)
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
            self._keep_loose(None, None)
        self._reactions.get(name, lambda: None)()

    def _keep_loose(self, summaries: list[dict[str, Any]] | None, report: Node | None) -> None:
        self._settings.put("summary", summaries)
        self._settings.node().SetNodeReferenceID("report", report and report.GetID())

    def _act(self, action: Callable[[], object]) -> None:
        with self._guard(), drawn_once(), collect_diagnostics() as found:
            action()
        if found:
            self._say(self._labelled("\n".join(map(brief, found))))
        with self._guard(), self._quietly():
            self._refresh()

    def _steps(self) -> Steps:
        (command, *_) = self.commands
        if command in ("compare", "classify"):
            yield from self._findings(self.start(command))
        elif command in ("convert", "figure", "demo"):
            output = self.tasks.arguments(command).get("output", "")
            yield (task := self.start(command))
            if command != "convert":
                self._open(result_of(task), Path(output).expanduser().absolute())
        else:
            yield from self._apply()

    def _findings(self, task: Task) -> Steps:
        yield task
        self._show_findings(result := result_of(task))
        self._open(result, next(path for path in result.summary["outputs"] if path.endswith("report.html")))

    def _open(self, result: Result, path: str | Path) -> None:
        with collect_diagnostics() as found:
            open_file(path)
        result.summary.update(summarise_diagnostics([*result.diagnostics, *found]))

    def _batch(self) -> Steps:
        study, folder, by = (self.form.value(name).strip() for name in ("studyPath", "studyOutputPath", "studyByText"))
        command, fields = self.commands[0], self.tasks.fields[self.tasks.chosen]
        given, declared, asked = self.tasks.arguments(command), load_command(command), self.tasks.options("compare")
        if declared.dataset:  # without a table, every subject of the folder
            given.pop("subject", None)
            study = study or given.pop(next(iter(declared.slots())), None)
        if not study or not folder:
            raise InputError("no study was chosen", "Choose a study table and a folder for the results")
        # The table names each row's inputs, and the batch its outputs.
        own = {
            f.name
            for f in fields
            if isinstance(f, FileField) and (f.slot.written or f.slot.positional or f.stem == f.name)
        }
        shared = {name: value for name, value in given.items() if name not in own}
        yield (task := self.logic.start_batch(command, study, folder, **shared, **read_fields(self.form, self._study)))
        for name in ("compare", "classify"):
            self.choose(f"{name}_folderPath", folder)
        if by:
            output = Path(folder) / re.sub(r"\W+", "_", f"compared by {by}")
            yield from self._findings(self.logic.start("compare", folder=folder, output=output, **{**asked, "by": by}))
        else:
            show_table(result_of(task)["summary"])

    def _ended(self, results: list[Result], error: Exception | None) -> None:
        diagnostics = [each for result in results for each in result.diagnostics]
        notes = [f"Warning: {brief(each)}" for each in diagnostics if each.severity == "warning"]
        for result in results:
            failures = list(result.summary.get("failures", {}).items())
            notes += [f"{name} failed: {why}" for name, why in failures[:_FAILURES_SHOWN]]
        notes += [f"Note: {brief(each)}" for each in diagnostics if each.severity == "note"]
        first = self._explain(error) if error else f"Done in {time.monotonic() - self._started:.1f} s."
        if self._watcher.unsettled:
            self.restore()
        self._say("\n".join(dict.fromkeys([first, *map(self._labelled, notes)])), alarm=error is not None)
        if results and not self._watcher.unsettled:
            with self._guard(), self._quietly():
                self._keep_summaries(results)
                self._watcher.added = []
                self._refresh()

    def _keep_summaries(self, results: list[Result]) -> None:
        nodes = [node for result in results for node in result.nodes.values()]
        summaries = [figures_of(result.summary) for result in results]
        if self.result and set(nodes) & set(mrml.family_of(self.result)):
            self.result.SetAttribute(self._summary_key, json.dumps(summaries))
            self._keep_loose(None, None)
        else:
            self._keep_loose(summaries, results[-1].nodes.get("report"))

    def _labelled(self, text: str) -> str:
        """Return a message that names controls in place of arguments, preferring those of the chosen task."""
        fields = [field for task in self.tasks.fields.values() for field in task]
        fields += [*self._study, *self.tasks.fields[self.tasks.chosen]]
        labels = {field.name: self.form.get(f"{field.stem}Label", "text").removesuffix(":") for field in fields}
        return in_panel_words(text, labels)

    def _explain(self, error: Exception) -> str:
        if isinstance(error, InputError):
            text = self._labelled(str(error))
            return text[:1].upper() + text[1:] if error.path is None and text.startswith(("the", "no ")) else text
        if isinstance(error, (RuntimeError, ImportError, OSError)):
            logging.warning("%s", error)
            return str(error)
        logging.error("BrainForm failed", exc_info=error)
        return f"This is a fault in BrainForm ({error!r}). Please report it, with the application log."

    def _say(self, text: str, *, alarm: bool = False) -> None:
        self.form.set("statusLabel", "text", text)
        self.form.set("statusLabel", "visible", bool(text))
        self.form.set("statusLabel", "styleSheet", "color: #d9480f" if alarm else "")

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._say(self._explain(error), alarm=True)

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        was, self._quiet = self._quiet, True
        try:
            yield
        finally:
            self._quiet = was
