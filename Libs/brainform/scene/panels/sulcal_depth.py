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
from brainform.scene.panels.offers import Offer
from brainform.scene.panels.panel import Panel
from brainform.scene.panels.runner import Steps, result_of, timer
from brainform.scene.panels.study import STUDY_TASKS
from brainform.utils.errors import InputError

_SHOWN = ("hull", "pits", "fundi", "paths")
_TABLES = {"regionsButton": "regions table", "pitsButton": "pits table"}
_TURN_S = 0.02  # how long the depth field's thread runs at each tick of the timer


class SulcalDepthPanel(Panel):
    """The panel that measures depth, shows landmarks, and traces the paths of placed points."""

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
        self._refusal: InputError | None = None  # of the last point that was too far from the surface
        self._waiting = timer(0, lambda: self._follow(_TURN_S), once=True)
        self.on("overlayChoice", lambda: show_chosen_overlay(self.form, self.result))
        self.on("placeButton", self._place)
        for role in _SHOWN:
            self.on(f"{role}Flag", partial(self._toggle, role))
        for button, role in _TABLES.items():
            self.on(button, partial(self._show_table, role))

    def close(self) -> None:
        """Stop following the placed points, and close the panel."""
        self._watch(None)
        self._waiting.stop()
        super().close()

    def _toggle(self, role: str) -> None:
        apply_visibility(self.form, self._drawn(), role)

    def _show_table(self, role: str) -> None:
        show_table(self.results()[role])

    def _sample(self) -> None:
        model = self.logic.sample()
        self.choose("surfaceNode", model)
        show_models(model)

    def _present(self) -> None:
        mrml.set_shown(mrml.drawn(self.result), True)
        show_models(self.result)

    def _apply(self) -> Steps:
        task = self.start(self.commands[0])
        yield task
        model = result_of(task)["surface"]
        self.choose("measuredNode", model)
        morph(model, 0, "sphere")
        self._present()
        yield []
        self._traced = []
        self._prepare()

    def _place(self) -> None:
        points = mrml.set_shown(mrml.result_node(self.result, "points", POINTS), True)
        display = points.GetDisplayNode()
        with mrml.changing(display):
            display.SetSelectedColor(0.1, 1.0, 0.1)
            display.SetGlyphScale(2.0)
            display.SetOccludedVisibility(True)  # it lies deep between two banks
            display.SetOccludedOpacity(0.8)
        self._prepare()
        start_placing(points)

    def _prepare(self) -> None:
        self.logic._depth_cache.prepare(self.result)
        self._waiting.start()

    def _watch(self, points: Node | None) -> None:
        watched = self._watched[0][0] if self._watched else None
        if watched is points:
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
        """Trace the paths, at once if the field is ready, so that a dragged point and its path move together."""
        if self.logic._depth_cache.working(wait_s):
            self._waiting.start()
            return
        points = self.results().get("points")
        if points and not slicer.mrmlScene.IsBatchProcessing():
            with self._status.catching(), drawn_once():
                self._trace(points)

    def _trace(self, points: Node) -> None:
        starts = self._starts(points)
        if starts == self._traced:
            return
        self._traced = starts
        if not starts:
            if "paths" in self._drawn():
                mrml.set_shown(self._drawn()["paths"], False)
            return
        try:
            depths = self.logic.paths(self.result, points).summary["depth_mm"]
        except InputError as error:
            self._refusal = error
            raise
        with mrml.changing(points):
            for number, depth in zip(mrml.placed_indices(points), depths):
                points.SetNthControlPointLabel(number, f"{depth:.1f} mm")
        self._status.retract(self._refusal)

    def _refresh_results(self) -> None:
        results = self.results()
        list_overlays(self.form, self.result)
        list_visibility(self.form, self._drawn(), _SHOWN)
        self.form.set("placeButton", "enabled", bool(self.result) and "depth_mm" in mrml.overlay_names(self.result))
        for button, role in _TABLES.items():
            self.form.set(button, "enabled", role in results)
        self._watch(results.get("points"))
        if self.result is None:
            self.logic._depth_cache.forget()
