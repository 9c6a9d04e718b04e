"""SulcalDepth's panel."""

from __future__ import annotations

from functools import partial
from typing import ClassVar

from brainform.scene.display import centre_3d, show_table, start_placing
from brainform.scene.logics import SulcalDepthLogic
from brainform.scene.nodes import POINTS, Node, overlay_names, points_of, result_node, results_of
from brainform.scene.panels._overlays import list_overlays, show_chosen_overlay
from brainform.scene.panels._panel import Panel
from brainform.scene.panels._runner import Steps, result_of, timer
from brainform.scene.panels._visibility import apply_visibility, list_visibility

_SHOWN = ("hull", "pits", "fundi", "paths")
_TABLES = {"regionsButton": "regions table", "pitsButton": "pits table"}
_SETTLE_MS = 200


class SulcalDepthPanel(Panel):
    LOGIC = SulcalDepthLogic
    TASKS: ClassVar = {"Depth, pits and fundi": ("sulci",), "Depth only": ("depth",)}

    @property
    def _model(self) -> Node | None:
        return self.form.value("measuredNode")

    def _results(self) -> dict[str, Node]:
        return results_of(self._model) if self._model else {}

    def _connect(self) -> None:
        self._watched: list[tuple[Node, int]] = []
        self._moved = timer(_SETTLE_MS, lambda: self._act(self._trace), once=True)
        self.on("overlayChoice", lambda: show_chosen_overlay(self.form, self._model))
        self.on("placeButton", lambda: start_placing(result_node(self._model, "points", POINTS)))
        for role in _SHOWN:
            self.on(f"{role}Flag", partial(self._toggle, role))
        for button, role in _TABLES.items():
            self.on(button, partial(self._show_table, role))

    def close(self) -> None:
        self._watch(None)
        self._moved.stop()
        super().close()

    def _toggle(self, role: str) -> None:
        apply_visibility(self.form, self._results(), role)

    def _show_table(self, role: str) -> None:
        show_table(self._results()[role])

    def _sample(self) -> None:
        self.choose("surfaceNode", self.logic.sample())
        centre_3d()

    def _apply(self) -> Steps:
        yield (task := self.start(self.commands[0]))
        self.choose("measuredNode", result_of(task)["surface"])
        if "points" in self._results():
            self._moved.start()

    def _watch(self, points: Node | None) -> None:
        for node, observer in self._watched:
            node.RemoveObserver(observer)
        self._watched = []
        if points is not None:
            events = (points.PointPositionDefinedEvent, points.PointEndInteractionEvent, points.PointRemovedEvent)
            self._watched = [(points, points.AddObserver(event, lambda *_: self._moved.start())) for event in events]

    def _trace(self) -> None:
        results = self._results()
        if self.busy:
            self._moved.start()
        elif "points" in results and len(points_of(results["points"])):
            self.run(self._paths(self._model, results["points"]))
        elif "paths" in results:
            results["paths"].SetDisplayVisibility(False)

    def _paths(self, model: Node, points: Node) -> Steps:
        yield (task := self.logic._start_paths(model, points))
        depths = result_of(task).summary["depth_mm"]
        for number, depth in enumerate(depths if len(depths) == points.GetNumberOfControlPoints() else []):
            points.SetNthControlPointLabel(number, f"{depth:.1f} mm")

    def _refresh_results(self) -> None:
        results = self._results()
        list_overlays(self.form, self._model)
        list_visibility(self.form, results, _SHOWN)
        self.form.set("placeButton", "enabled", bool(self._model) and "depth_mm" in overlay_names(self._model))
        for button, role in _TABLES.items():
            self.form.set(button, "enabled", role in results)
        self._watch(results.get("points"))
