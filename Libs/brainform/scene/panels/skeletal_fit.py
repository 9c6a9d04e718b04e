"""SkeletalFit's panel."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import ClassVar

from brainform.scene import nodes as mrml
from brainform.scene.display import frame, show_legend, show_models, show_overlay, show_table, title_of
from brainform.scene.logics import LEVEL, OBJECT, PARTS, Result, SkeletalFitLogic, mode_of, modes_of
from brainform.scene.nodes import LABEL_MAP, MODEL, SEGMENTATION, TEXT, Node
from brainform.scene.panels.mirrors import NONE, apply_visibility, list_visibility
from brainform.scene.panels.offers import Offer
from brainform.scene.panels.panel import Panel
from brainform.scene.panels.runner import Steps, result_of
from brainform.scene.panels.study import STUDY_TASKS
from brainform.utils.errors import InputError

_DISTANCES = {"On the object": "object distance", "On the implied boundary": "boundary distance"}
_TABLES = {"spokesButton": "spokes table", "measuresButton": "measures table"}


class SkeletalFitPanel(Panel):
    """The panel that fits, refines, measures and shows s-reps."""

    LOGIC = SkeletalFitLogic
    TASKS: ClassVar = {
        "Fit": ("srep-fit",),
        "Fit each segment": ("srep-fit-each",),
        "Refine": ("srep-refine",),
        "Measure": ("srep-measure",),
        **STUDY_TASKS,
        "Convert a file": ("convert",),
    }
    RESULT = "shownNode"
    OFFERS: ClassVar = {
        "objectNode": Offer((MODEL, SEGMENTATION, LABEL_MAP)),
        "srep_fit_each_imageNode": Offer((SEGMENTATION, LABEL_MAP)),
    }

    def _connect(self) -> None:
        self.form.filter_nodes("shownNode", TEXT, LEVEL)
        self.on("levelSlider", lambda: self.logic.interpolate(self.result, round(self.form.value("levelSlider"))))
        self.on("heatChoice", self._heat_map)
        for name in ("modeChoice", "modeSlider"):
            self.on(name, lambda: self.logic.vary(self.result, *map(self.form.value, ("modeChoice", "modeSlider"))))
        self.on("importButton", self._import)
        self.on("exportButton", self._export)
        for button, role in _TABLES.items():
            self.on(button, partial(self._show_table, role))
        for role in PARTS:
            self.on(f"{role}Flag", partial(self._toggle, role))

    def _toggle(self, role: str) -> None:
        apply_visibility(self.form, self.results(), role)

    def _show_table(self, role: str) -> None:
        show_table(self.results()[role])

    def _sample(self) -> None:
        model = self.logic.sample()
        self.choose("objectNode", model)
        show_models(model, seen="broadside")

    def _apply(self) -> Steps:
        (command,) = self.commands
        given = self.tasks.arguments(command)
        task = self.logic.start(command, **given)
        yield task
        if command == "srep-fit-each":
            self._show(*result_of(task).nodes.values())
            return
        srep = result_of(task)["srep"]
        self._show(srep)
        if command != "srep-measure":
            # A mirrored fit is not of the object as it lies, so there is no distance to map.
            shape = [] if given.get("mirror") else ["object", "label", "segment"]
            yield self.logic.start("srep-measure", srep=srep, **{name: given.get(name) for name in shape})

    def _show_findings(self, result: Result) -> None:
        means = [node for name, node in result.nodes.items() if name.endswith("mean")]
        if means:
            self._show(means[0])
        else:
            super()._show_findings(result)

    def _show(self, srep: Node, *others: Node) -> None:
        self.choose("shownNode", srep)
        self.choose("srepNode", srep)
        self._present(*others)

    def _present(self, *others: Node) -> None:
        beside = [node for other in others for node in mrml.family_of(other)]
        if self._object() and self._heat_shown(mrml.is_shown) == NONE:
            beside.append(self._object())
        show_models(self.result, seen="broadside", beside=beside)

    def _object(self) -> Node | None:
        return self.result.GetNodeReference(OBJECT) if self.result else None

    def _heat_maps(self) -> dict[str, tuple[Node, str]]:
        results = self.results()
        maps = {title: (results[role], "distance_mm") for title, role in _DISTANCES.items() if role in results}
        if "difference" in results:
            model = results["difference"]
            maps |= {title_of(name): (model, name) for name in mrml.overlay_names(model)}
        return maps

    def _heat_shown(self, test: Callable[[Node], bool] = mrml.is_visible) -> str:
        maps = self._heat_maps().items()
        return next((title for title, (model, name) in maps if test(model) and mrml.shown_overlay(model) == name), NONE)

    def _heat_map(self) -> None:
        """Show the chosen heat map, and hide the translucent surfaces that would tint it."""
        maps = self._heat_maps()
        model, name = maps.get(self.form.value("heatChoice"), (None, None))
        for heat_map, _ in maps.values():
            mrml.set_shown(heat_map, heat_map is model)
        for clear in filter(None, [self.results().get("boundary"), self._object()]):
            mrml.set_shown(clear, model is None)
        if model is not None:
            show_overlay(model, name)
            frame([model])
        else:
            show_legend(None)

    def _file(self, name: str) -> str:
        if not self.form.value(name):
            raise InputError("no file was chosen", "Choose one beside the button")
        return self.form.value(name)

    def _import(self) -> None:
        self._show(self.logic.load(self._file("importPath"))["srep"])

    def _export(self) -> None:
        self.logic.save(self.result, self._file("exportPath"))
        self._status.show(f"Saved {self._file('exportPath')}.")

    def _refresh_results(self) -> None:
        form, srep, results = self.form, self.result, self.results()
        list_visibility(form, results, PARTS)
        form.set_items("heatChoice", [NONE, *self._heat_maps()])
        form.set_value("heatChoice", self._heat_shown())
        form.set_value("levelSlider", float(srep.GetAttribute(LEVEL) or 0) if srep else 0.0)
        for name in ("levelSlider", "heatChoice", "exportButton"):
            form.set(name, "enabled", srep is not None)
        for button, role in _TABLES.items():
            form.set(button, "enabled", role in results)
        modes = modes_of(srep) if srep else []
        for name in ("modeLabel", "modeChoice", "modeSlider"):
            form.set(name, "visible", bool(modes))
        form.set_items("modeChoice", modes)
        if modes:
            form.set_value("modeChoice", mode_of(srep)[0] or modes[0])
            form.set_value("modeSlider", mode_of(srep)[1])
