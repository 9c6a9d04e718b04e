"""SurfaceMorph's panel."""

from __future__ import annotations

from typing import ClassVar

from brainform.jobs import load_job
from brainform.scene.display import centre_3d
from brainform.scene.logics import SurfaceMorphLogic
from brainform.scene.nodes import Node, results_of
from brainform.scene.panels._overlays import list_overlays, show_chosen_overlay
from brainform.scene.panels._panel import Panel
from brainform.scene.panels._runner import Steps, result_of

_INFLATE, _FLATTEN = "Inflate", "Cut and flatten"
_MAPS = {"inflate": "inflated", "sphere": "sphere", "flatten": "flat"}


class SurfaceMorphPanel(Panel):
    LOGIC = SurfaceMorphLogic
    TASKS: ClassVar = {
        "Map to the sphere": ("sphere",),
        _FLATTEN: ("flatten",),
        _INFLATE: ("inflate",),
        "Cut only": ("cut",),
        "Measure distortion": ("distortion",),
        "Register spheres": ("register",),
        "Resample": ("resample",),
        "Project an image": ("project",),
        "Make surfaces from a segmentation": ("reconstruct",),
        "Repair a surface": ("repair",),
        "Draw a figure": ("figure",),
        "Average a batch into a template": ("template",),
    }
    LEADING = (
        *(f"register_{name}" for name in ("template", "feature", "target", "target_feature")),
        *("resample_target", "project_white", "project_pial", "figure_threshold", "figure_output", "template_output"),
        "reconstruct_segmentation",
    )

    @property
    def _model(self) -> Node | None:
        return self.form.value("surfaceNode")

    def _connect(self) -> None:
        self.on("morphSlider", self._morph)
        self.on("towardsChoice", self._morph)
        self.on("overlayChoice", self._recolour)
        self.on("reflattenButton", lambda: self.run(self._flatten_again()))

    def _sample(self) -> None:
        self.choose("surfaceNode", self.logic.sample())
        centre_3d()

    def _apply(self) -> Steps:
        (command,) = self.commands
        given = self.arguments(command)
        if command == "project" and given.keys() & {"white", "pial"}:
            given.pop("surface", None)
        yield (task := self.logic.start(command, **given))
        nodes = result_of(task).nodes
        if "surface" in nodes:
            self.choose("surfaceNode", nodes["surface"])
        if command in _MAPS:
            yield from self._show_map(nodes["surface"], _MAPS[command])
        elif "surface" in nodes:
            self.choose("morphSlider", 0.0 if command == "cut" else self.form.value("morphSlider"))
            self._morph()

    def _flatten_again(self) -> Steps:
        model, given = self._model, self.arguments("flatten", _FLATTEN)
        kept = {name: value for name, value in given.items() if name not in ("patch", "region", "region_names")}
        yield self.logic.start("flatten", **{**kept, "curves": self.logic.cuts(model)})
        yield from self._show_map(model, "flat")

    def _show_map(self, model: Node, role: str) -> Steps:
        if "inflated" not in results_of(model):  # the slider passes through it
            files = load_job("inflate").slots()
            options = {name: value for name, value in self.arguments("inflate", _INFLATE).items() if name not in files}
            yield self.logic.start("inflate", surface=model, **options)
        self.choose("surfaceNode", model)
        self.choose("distortion_mappedNode", results_of(model)[role])
        if role != "inflated":
            self.choose("towardsChoice", role)
        self.choose("morphSlider", 1.0 if role == "inflated" else 2.0)
        self._morph()

    def _recolour(self) -> None:
        show_chosen_overlay(self.form, self._model)
        self._morph()

    def _morph(self) -> None:
        if self._model is not None:
            position = min(self.form.value("morphSlider"), self.form.get("morphSlider", "maximum"))
            self.logic.morph(self._model, position * ("inflated" in results_of(self._model)), self._towards())

    def _towards(self) -> str:
        return self.form.value("towardsChoice") or "sphere"

    def _refresh_results(self) -> None:
        results = results_of(self._model) if self._model else {}
        maps = [role for role in ("sphere", "flat") if role in results]
        self.form.set_items("towardsChoice", maps)
        self.form.set("towardsChoice", "enabled", bool(maps))
        self.form.set("morphSlider", "maximum", 2.0 if maps else 1.0)
        self.form.set("morphSlider", "enabled", "inflated" in results)
        self.form.set("reflattenButton", "enabled", bool(self._model and self.logic.cuts(self._model)))
        list_overlays(self.form, self._model)
