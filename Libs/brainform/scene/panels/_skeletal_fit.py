"""SkeletalFit's panel."""

from __future__ import annotations

from functools import partial
from typing import ClassVar

from brainform.scene.display import centre_3d, show_overlay, show_table
from brainform.scene.logics import LEVEL, SkeletalFitLogic
from brainform.scene.nodes import MODEL, TEXT, Node, results_of
from brainform.scene.panels._panel import Panel
from brainform.scene.panels._runner import Steps, result_of
from brainform.scene.panels._visibility import apply_visibility, list_visibility
from brainform.shared import InputError

_PARTS = ("up", "down", "crest", "sheet", "fold", "boundary")
_HEAT_MAPS = {"On the object": "object distance", "On the implied boundary": "boundary distance"}
_NONE = "(none)"


class SkeletalFitPanel(Panel):
    LOGIC = SkeletalFitLogic
    TASKS: ClassVar = {
        "Fit": ("srep-fit",),
        "Fit each segment": ("srep-fit-each",),
        "Refine": ("srep-refine",),
        "Measure": ("srep-measure",),
        "Compare a study": ("compare",),
        "Classify a study": ("classify",),
    }
    LEADING = ("compare_by", "compare_covariates", "compare_output", "classify_by", "classify_output")

    @property
    def _srep(self) -> Node | None:
        return self.form.value("shownNode")

    def _results(self) -> dict[str, Node]:
        return results_of(self._srep) if self._srep else {}

    def _connect(self) -> None:
        self.form.filter_nodes("shownNode", TEXT, LEVEL)
        self.on("levelSlider", lambda: self.logic.interpolate(self._srep, round(self.form.value("levelSlider"))))
        self.on("heatChoice", self._heat_map)
        self.on("spokesButton", lambda: show_table(self._results()["spokes table"]))
        self.on("importButton", self._import)
        self.on("exportButton", self._export)
        for role in _PARTS:
            self.on(f"{role}Flag", partial(self._toggle, role))

    def _toggle(self, role: str) -> None:
        apply_visibility(self.form, self._results(), role)

    def _sample(self) -> None:
        self.choose("objectNode", self.logic.sample())
        centre_3d()

    def _apply(self) -> Steps:
        (command,) = self.commands
        given = self.arguments(command)
        yield (task := self.logic.start(command, **given))
        if command in ("srep-fit-each", "compare", "classify"):
            nodes = result_of(task).nodes
            for node in [node for node in nodes.values() if node.IsA(TEXT)][:1]:
                self._show(node)
            if "measures" in nodes:
                show_table(nodes["measures"])
            return
        self._show(srep := result_of(task)["srep"])
        if command != "srep-measure":
            # A mirrored fit is not of the object as it lies, so there is no distance to map.
            shape = [] if given.get("mirror") else ["object", "label", "segment"]
            yield self.logic.start("srep-measure", srep=srep, **{name: given.get(name) for name in shape})

    def _show(self, srep: Node) -> None:
        if srep is not self._srep:
            for node in self._results().values():
                if node.IsA(MODEL):
                    node.SetDisplayVisibility(False)
        self.choose("shownNode", srep)
        self.choose("srepNode", srep)

    def _heat_map(self) -> None:
        results, chosen = self._results(), _HEAT_MAPS.get(self.form.value("heatChoice"))
        for role in results.keys() & _HEAT_MAPS.values():
            results[role].SetDisplayVisibility(role == chosen)
            show_overlay(results[role], "distance_mm" if role == chosen else None)

    def _file(self, name: str) -> str:
        if not self.form.value(name):
            raise InputError("no file was chosen", "Choose one beside the button")
        return self.form.value(name)

    def _import(self) -> None:
        self._show(self.logic.load(self._file("importPath"))["srep"])
        centre_3d()

    def _export(self) -> None:
        self.logic.save(self._srep, self._file("exportPath"))
        self._say(f"Saved {self._file('exportPath')}.")

    def _refresh_results(self) -> None:
        results = self._results()
        list_visibility(self.form, results, _PARTS)
        maps = {title: results[role] for title, role in _HEAT_MAPS.items() if role in results}
        self.form.set_items("heatChoice", [_NONE, *maps])
        self.form.set_value("heatChoice", next((t for t, node in maps.items() if node.GetDisplayVisibility()), _NONE))
        self.form.set_value("levelSlider", float(self._srep.GetAttribute(LEVEL) or 0) if self._srep else 0.0)
        for name in ("levelSlider", "exportButton"):
            self.form.set(name, "enabled", self._srep is not None)
        self.form.set("spokesButton", "enabled", "spokes table" in results)
