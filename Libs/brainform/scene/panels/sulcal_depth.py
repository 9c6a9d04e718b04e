"""SulcalDepth's panel."""

from __future__ import annotations

from functools import partial
from typing import ClassVar

import slicer

from brainform.scene import nodes as mrml
from brainform.scene.display import drawn_once, morph, show_models, show_table, start_placing, vertices_under
from brainform.scene.logics import SulcalDepthLogic
from brainform.scene.nodes import MODEL, POINTS, Node
from brainform.scene.panels.mirrors import apply_visibility, list_overlays, list_visibility, show_chosen_overlay
from brainform.scene.panels.panel import STUDY_TASKS, Offer, Panel
from brainform.scene.panels.runner import Steps, result_of, timer

_SHOWN = ("hull", "pits", "fundi", "paths")
_TABLES = {"regionsButton": "regions table", "pitsButton": "pits table"}
_TURN_S = 0.02  # that the field's thread gets at a time


class SulcalDepthPanel(Panel):
    LOGIC = SulcalDepthLogic
    TASKS: ClassVar = {"Depth, pits and fundi": ("sulci",), "Depth only": ("depth",), **STUDY_TASKS}
    RESULT = "measuredNode"
    OFFERS: ClassVar = {"surfaceNode": Offer((MODEL,), "pial")}

    def _drawn(self) -> dict[str, Node]:
        results = mrml.drawn_results(self.result) if self.result else {}
        folded = self.result and mrml.drawn(self.result) is self.result
        return {role: node for role, node in results.items() if folded or role != "hull"}

    def _connect(self) -> None:
        self._watched: list[tuple[Node, int]] = []
        self._traced: list[int] = []  # the vertices that the paths start from
        self._waiting = timer(0, lambda: self._follow(_TURN_S), once=True)
        self.on("overlayChoice", lambda: show_chosen_overlay(self.form, self.result))
        self.on("placeButton", self._place)
        for role in _SHOWN:
            self.on(f"{role}Flag", partial(self._toggle, role))
        for button, role in _TABLES.items():
            self.on(button, partial(self._show_table, role))

    def close(self) -> None:
        self._watch(None)
        self._waiting.stop()
        super().close()

    def _toggle(self, role: str) -> None:
        apply_visibility(self.form, self._drawn(), role)

    def _show_table(self, role: str) -> None:
        show_table(self.results()[role])

    def _sample(self) -> None:
        self.choose("surfaceNode", model := self.logic.sample())
        show_models(model)

    def _present(self) -> None:
        mrml.set_shown(mrml.drawn(self.result), True)
        show_models(self.result)

    def _apply(self) -> Steps:
        yield (task := self.start(self.commands[0]))
        self.choose("measuredNode", model := result_of(task)["surface"])
        morph(model, 0, "sphere")
        self._present()
        yield []
        self._traced = []
        self._prepare()

    def _place(self) -> None:
        points = mrml.set_shown(mrml.result_node(self.result, "points", POINTS), True)
        with mrml.changing(display := points.GetDisplayNode()):
            display.SetSelectedColor(0.1, 1.0, 0.1)
            display.SetGlyphScale(2.0)
            display.SetOccludedVisibility(True)  # it lies deep between two banks
            display.SetOccludedOpacity(0.8)
        self._prepare()
        start_placing(points)

    def _prepare(self) -> None:
        self.logic._tracer.prepare(self.result)
        self._waiting.start()

    def _watch(self, points: Node | None) -> None:
        if [node for node, _ in self._watched[:1]] == ([points] if points else []):
            return
        for node, observer in self._watched:
            node.RemoveObserver(observer)
        self._watched, self._traced = [], []
        if points is not None:
            events = (points.PointPositionDefinedEvent, points.PointModifiedEvent, points.PointRemovedEvent)
            self._watched = [(points, points.AddObserver(event, lambda *_: self._follow(0))) for event in events]
            if self._starts(points):
                self._traced = self._starts(points)
                self._prepare()

    def _starts(self, points: Node) -> list[int]:
        places = mrml.points_of(points)
        return vertices_under(self.result, places).tolist() if len(places) else []

    def _follow(self, wait_s: float) -> None:
        """At once if the field is ready, so that a dragged point and its path are drawn together."""
        if self.logic._tracer.working(wait_s):
            self._waiting.start()
        elif self.result and (points := self.results().get("points")) and not slicer.mrmlScene.IsBatchProcessing():
            with self._guard(), drawn_once():
                self._trace(points)

    def _trace(self, points: Node) -> None:
        if (starts := self._starts(points)) == self._traced:
            return
        self._traced = starts
        if not starts:
            for paths in filter(None, [self._drawn().get("paths")]):
                mrml.set_shown(paths, False)
            return
        depths = self.logic.paths(self.result, points).summary["depth_mm"]
        with mrml.changing(points):
            for number, depth in zip(mrml.placed_numbers(points), depths):
                points.SetNthControlPointLabel(number, f"{depth:.1f} mm")
        if "Move it onto the surface" in self.status:
            self._say("")

    def _refresh_results(self) -> None:
        results = self.results()
        list_overlays(self.form, self.result)
        list_visibility(self.form, self._drawn(), _SHOWN)
        self.form.set("placeButton", "enabled", bool(self.result) and "depth_mm" in mrml.overlay_names(self.result))
        for button, role in _TABLES.items():
            self.form.set(button, "enabled", role in results)
        self._watch(results.get("points"))
        if self.result is None:
            self.logic._tracer.forget()
