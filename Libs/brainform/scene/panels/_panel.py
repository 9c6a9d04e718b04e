"""What the four panels share: the choice of task, derived controls, Apply, studies and saved settings."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import slicer

from brainform.jobs import load_job
from brainform.scene.display import show_table, title_of
from brainform.scene.logics import LEVEL, Accepts, Result, Task
from brainform.scene.nodes import TEXT
from brainform.scene.panels._fields import FileField, OptionField, form_text, in_panel_words, option_fields, read_fields
from brainform.scene.panels._form import Form
from brainform.scene.panels._runner import Runner, Steps, result_of, timer
from brainform.scene.panels._settings import Settings
from brainform.shared import InputError, collected_warnings
from brainform.study import BatchOptions

_MOST_FIGURES = 10


class Panel:
    """An argument whose label the module's .ui file has, as `surfaceLabel`, uses that file's controls.

    Every other argument of a task gets derived ones: above Advanced if it is required, or else within it.
    """

    LOGIC: ClassVar[Any]
    TASKS: ClassVar[dict[str, tuple[str, ...]]]  # by title; several commands share their arguments
    LEADING: ClassVar[tuple[str, ...]] = ()  # optional arguments that stand above Advanced, as command_name

    def __init__(self, ui_file: str) -> None:
        self.logic, self.form = self.LOGIC(), Form(ui_file)
        self.root = self.form.root
        self.form.insert("runHolder", Path(__file__).with_name("Run.ui"))
        self.form.set_items("taskChoice", list(self.TASKS))
        self._fields = {title: self._derive("_".join(commands), commands) for title, commands in self.TASKS.items()}
        self._study = option_fields("study", BatchOptions)
        self.form.insert_text("studyHolder", form_text("studyOptions", self._study))
        self._settings = Settings(Path(ui_file).stem, self.form)
        self._runner = Runner(self.form, self._ended)
        self._reactions: dict[str, Callable[[], object]] = {}
        self._quiet = self._loading = False
        for name in self.form.controls:
            self.form.on(name, partial(self._changed, name))
        self.on("sampleButton", self._sample)
        self.on("applyButton", lambda: self.run(self._apply()))
        self.on("studyButton", lambda: self.run(self._batch()))
        self.on("cancelButton", self._runner.cancel)
        self._connect()
        # The selectors catch up with a scene only after its events, so the settings are restored later still.
        self._later, scene = timer(0, self.restore, once=True), slicer.mrmlScene
        events = (scene.StartCloseEvent, scene.StartImportEvent, scene.EndCloseEvent, scene.EndImportEvent)
        self._observers = [scene.AddObserver(event, self._scene_changing) for event in events]
        self.restore()

    @property
    def busy(self) -> bool:
        return self._runner.busy

    @property
    def status(self) -> str:
        return self.form.get("statusLabel", "text")

    @property
    def commands(self) -> tuple[str, ...]:
        return self.TASKS[self.form.value("taskChoice")]

    def click(self, button: str) -> None:
        self.form.click(button)

    def close(self) -> None:
        self._runner.cancel()
        self._later.stop()
        for observer in self._observers:
            slicer.mrmlScene.RemoveObserver(observer)

    def restore(self) -> None:
        """Set the controls from the scene."""
        if slicer.mrmlScene.IsBatchProcessing():
            self._later.start()
            return
        self._loading = False
        with self._guard(), self._quietly():
            self._settings.restore_nodes()
            self._refresh()  # which segments and overlays there are to choose from
            self._settings.restore_values()
            self._refresh()

    # What each module adds.

    def _connect(self) -> None:
        raise NotImplementedError

    def _sample(self) -> None:
        raise NotImplementedError

    def _apply(self) -> Steps:
        raise NotImplementedError

    def _refresh_results(self) -> None:
        """Bring the result controls into line with the scene, changing nothing in it."""
        raise NotImplementedError

    # What each module can use.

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
        self._runner.start(steps)

    def arguments(self, command: str, title: str | None = None) -> dict[str, Any]:
        """What the controls of a task, by default the chosen one, give to one of its commands."""
        job = load_job(command)
        names = {*job.slots(), *vars(job.options())}
        fields = self._fields[title or self.form.value("taskChoice")]
        return read_fields(self.form, [field for field in fields if field.name in names])

    def start(self, command: str) -> Task:
        return self.logic.start(command, **self.arguments(command))

    def choose(self, name: str, value: Any) -> None:
        """Set a control and store it, without the reaction to a user's change."""
        with self._quietly():
            self._refresh()
            self.form.set_value(name, value)
            self._settings.store(name)
            self._refresh()

    # The workings.

    def _derive(self, prefix: str, commands: tuple[str, ...]) -> list[OptionField | FileField]:
        prefix = prefix.replace("-", "_")
        found: dict[str, OptionField | FileField] = {}
        for command in commands:
            job = load_job(command)
            for name, slot in job.slots().items():
                if command == commands[0] or not slot.required:  # the rest come from the command before
                    stem = name if f"{name}Label" in self.form else f"{prefix}_{name}"
                    found.setdefault(name, FileField(stem, name, slot, self.LOGIC._ACCEPTS.get(name, Accepts(()))))
            found.update({field.name: field for field in option_fields(prefix, job.options)})
        derived = [field for field in found.values() if field.stem != field.name]
        files = [field for field in derived if isinstance(field, FileField)]
        required: list[OptionField | FileField] = [
            field for field in files if field.slot.required and not field.slot.written
        ]
        required += [field for field in derived if field.stem in self.LEADING]
        rest = [field for field in derived if field not in required]
        rest.sort(key=lambda field: isinstance(field, FileField) and field.slot.written)
        self.form.insert_text("requiredHolder", form_text(f"{prefix}Required", required))
        self.form.insert_text("advancedHolder", form_text(f"{prefix}Advanced", rest))
        for field in found.values():
            if isinstance(field, FileField) and TEXT in field.accepts.kinds:
                self.form.filter_nodes(f"{field.stem}Node", TEXT, LEVEL)
        return list(found.values())

    def _refresh(self) -> None:
        chosen = self.form.value("taskChoice")
        used = {field.stem for field in self._fields[chosen]}
        for title, fields in self._fields.items():
            for part in ("Required", "Advanced"):
                self.form.set("_".join(self.TASKS[title]).replace("-", "_") + part, "visible", title == chosen)
            for field in fields:
                if isinstance(field, FileField):
                    field.refresh(self.form, shown=field.stem in used)
        self.form.set("summaryLabel", "text", self._settings.get("summary", ""))
        self._refresh_results()

    def _changed(self, name: str) -> None:
        if self._quiet or self._loading:
            return
        with self._guard():
            self._settings.store(name)
            self._reactions.get(name, lambda: None)()
            with self._quietly():
                self._refresh()

    def _act(self, action: Callable[[], object]) -> None:
        with self._guard():
            with collected_warnings() as notes:
                action()
            if notes:
                self._say("\n".join(notes))
            with self._quietly():
                self._refresh()

    def _scene_changing(self, *_: object) -> None:
        self._loading = True
        self._later.start()

    def _batch(self) -> Steps:
        study, folder = self.form.value("studyPath"), self.form.value("studyOutputPath")
        command, fields = self.commands[0], self._fields[self.form.value("taskChoice")]
        given, job = self.arguments(command), load_job(command)
        if job.dataset:  # without a table, every subject of the folder
            given.pop("subject", None)
            study = study or given.pop(next(iter(job.slots())), None)
        if not study or not folder:
            raise InputError("no study was chosen", "Choose a study table and a folder for the results")
        # The table names each row's inputs, and the batch its outputs.
        own = {f.name for f in fields if isinstance(f, FileField) and (f.slot.written or f.stem == f.name)}
        shared = {name: value for name, value in given.items() if name not in own}
        yield (task := self.logic.start_batch(command, study, folder, **shared, **read_fields(self.form, self._study)))
        show_table(result_of(task)["summary"])

    def _ended(self, results: list[Result], error: Exception | None) -> None:
        notes = [f"Warning: {note}" for result in results for note in result.summary["warnings"]]
        for result in results:
            notes += [f"{name} failed: {why}" for name, why in result.summary.get("failures", {}).items()]
        seconds = sum(result.summary["seconds"] for result in results)
        first = self._explain(error) if error else f"Done in {seconds:.1f} s."
        self._say("\n".join(dict.fromkeys([first, *notes])), alarm=error is not None)
        if results and not self._loading:
            with self._guard(), self._quietly():
                self._settings.put("summary", _figures(results))
                self._refresh()

    def _explain(self, error: Exception) -> str:
        if isinstance(error, InputError):
            return in_panel_words(error, [*self._fields[self.form.value("taskChoice")], *self._study])
        if isinstance(error, (RuntimeError, ImportError, OSError)):
            logging.warning("%s", error)
            return str(error).partition("\nTraceback")[0]
        logging.error("BrainForm failed", exc_info=error)
        return f"This is a fault in BrainForm ({error!r}). Please report it, with the application log."

    def _say(self, text: str, *, alarm: bool = False) -> None:
        self.form.set("statusLabel", "text", text)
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


def _figures(results: list[Result]) -> str:
    lines = [
        f"{title_of(name)}: {f'{value:.5g}' if isinstance(value, float) else value}"
        for result in results
        for name, value in result.summary.items()
        if isinstance(value, (int, float, str)) and name != "seconds"
    ]
    return "\n".join(list(dict.fromkeys(lines))[:_MOST_FIGURES])
