"""SurfaceMorph's panel."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, ClassVar

import numpy as np

from brainform.scene import display
from brainform.scene import nodes as mrml
from brainform.scene.logics import PIAL, SurfaceMorphLogic, node_in
from brainform.scene.nodes import LABEL_MAP, MODEL, SEGMENTATION, SEQUENCE, VOLUME, Node
from brainform.scene.panels.mirrors import list_overlays, show_chosen_overlay
from brainform.scene.panels.offers import Offer
from brainform.scene.panels.panel import Panel
from brainform.scene.panels.runner import Steps, result_of
from brainform.scene.panels.study import STUDY_TASKS
from brainform.utils.arrays import Floats

_MAPS = {"inflate": "inflated", "sphere": "sphere", "flatten": "flat"}
_SEGMENTED = Offer((SEGMENTATION, LABEL_MAP))
_NEAR_MM = 5.0  # of a click to a vertex of the surface, and not of another model


class SurfaceMorphPanel(Panel):
    """The panel that makes a cortex's maps and morphs between them."""

    LOGIC = SurfaceMorphLogic
    TASKS: ClassVar = {
        "Map to the sphere": ("sphere",),
        "Cut and flatten": ("flatten",),
        "Inflate": ("inflate",),
        "Map a whole cortex": ("cortex",),
        "Project an image": ("project",),
        "Register spheres": ("register",),
        "Cut only": ("cut",),
        "Measure distortion": ("distortion",),
        "Resample": ("resample",),
        "Smooth an overlay": ("smooth",),
        "Carry an overlay into a volume": ("to-volume",),
        "Make surfaces from a segmentation": ("reconstruct",),
        "Repair a surface": ("repair",),
        "Draw a figure": ("figure",),
        "Average a batch into a template": ("template",),
        **STUDY_TASKS,
        "Convert a file": ("convert",),
        "Download the atlas of sulci": ("download-atlases",),
        "Run the demo": ("demo",),
    }
    LEADING = ("register_template", "resample_target", "project_pial", "figure_threshold", "smooth_fwhm_mm")
    RESULT = "surfaceNode"
    OFFERS: ClassVar = {
        "surfaceNode": Offer((MODEL,), "white"),
        "cortex_subjectNode": _SEGMENTED,
        "reconstruct_segmentationNode": _SEGMENTED,
        "project_imageNode": Offer((VOLUME,), "stat"),
    }

    def _connect(self) -> None:
        self.on("surfaceNode", self._take_surface)
        self.on("taskChoice", self._fill_in)
        self.on("shownNode", lambda: self._take_surface(self.form.value("shownNode")))
        self.on("morphSlider", lambda: self._morph(self.form.value("morphSlider"), self._towards()))
        self.on("foldedButton", lambda: self._show(0.0))
        for command, role in _MAPS.items():
            self.on(f"{role}Button", partial(self._go_to, command))
        self.on("overlayChoice", lambda: show_chosen_overlay(self.form, self.result))
        self.on(
            "thresholdSlider", lambda: show_chosen_overlay(self.form, self.result, self.form.value("thresholdSlider"))
        )
        self.on("cutsFlag", self._toggle_cuts)
        self.on("reflattenButton", lambda: self.run(self._flatten_again()))

    def _sample(self) -> None:
        self._take_surface(self.logic.sample())

    def _take_surface(self, model: Node | None = None) -> None:
        if model is not None:
            self.choose("surfaceNode", model)
        if self.result is not None:
            self.choose("project_pialNode", None)
            self._fill_in()
            self._present()

    def _fill_in(self) -> None:
        """Choose the arguments of other tasks that follow from the surface."""
        results = self.results()
        nodes = {"project_pialNode": self.form.value("project_pialNode") or _pial_of(self.result)}
        nodes |= {f"{command}_sphereNode": results.get("sphere") for command in ("register", "resample")}
        for name, node in nodes.items():
            before = self.form.value(name)
            if node or (before and mrml.owner_of(before)):
                self.choose(name, node)

    def _present(self, seen: str = "lateral") -> None:
        if self.result is not None:
            mrml.set_shown(mrml.drawn(self.result), True)
            display.show_models(self.result, seen=seen, slices=True)

    def _apply(self) -> Steps:
        (command,) = self.commands
        given = self.tasks.arguments(command)
        if command in _MAPS:
            yield from self._make_map(command, given)
            return
        if command == "project" and given.keys() & {"white", "pial"}:
            given.setdefault("white", given.pop("surface", None))
        task = self.logic.start(command, **given)
        yield task
        nodes = result_of(task).nodes
        if command == "to-volume":
            self._show_volume(nodes["volume"])
            return
        if command == "register":
            model = self._keep_registered(nodes["registered"], node_in(given.get("surface")))
        else:
            model = nodes.get("surface") or nodes["resampled"]
        self.choose("surfaceNode", model)
        self._fill_in()
        image = node_in(given.get("image"))
        if mrml.is_a(image, VOLUME):
            display.set_scan(image)
        if command == "cut":
            self._show(0.0, seen="medial")
        elif command == "cortex" or (command == "project" and "inflated" in self.results()):
            self._show(max(self._position(), 1.0))
        else:
            self._present()

    def _show_volume(self, node: Node) -> None:
        if node.IsA(SEQUENCE):
            display.show_run(node)
        elif node.IsA(LABEL_MAP):
            display.show_volumes(labels=node)
        else:
            display.show_volumes(mapped=node)

    def _keep_registered(self, registered: Node, surface: Node | None) -> Node:
        """Make a registered sphere a model of its own, coloured by the folds that were matched."""
        folds = [name for name in ("sulc_mm", "sulc") if surface and name in mrml.overlay_names(surface)]
        if folds:
            name = folds[0]
            mrml.set_overlay(registered, name, mrml.overlay_of(surface, name))
            display.show_overlay(registered, name)
        self.choose("resample_sphereNode", registered)
        mrml.disown(registered)  # it is a surface in its own right now
        return registered

    def _go_to(self, command: str) -> None:
        """Show a command's map, making it first if it is not there yet."""
        if {_MAPS[command], "inflated"} <= self.results().keys():
            self._show_map(_MAPS[command])
        else:
            self.run(self._make_map(command, {**self.tasks.options(command), "surface": self.result}))

    def _flatten_again(self) -> Steps:
        options = {name: value for name, value in self.tasks.options("flatten").items() if name != "region_names"}
        yield from self._make_map(
            "flatten", {**options, "surface": self.result, "curves": self.logic.cuts(self.result)}
        )

    def _make_map(self, command: str, given: dict[str, Any]) -> Steps:
        """Make and show a map, and also the inflated shape that the slider passes through.

        The two are made at the same time if the surface is already a node.
        """
        model, options = node_in(given.get("surface")), self.tasks.options("inflate")
        tasks = [self.logic.start(command, **given)]
        if command != "inflate" and model is not None and "inflated" not in mrml.results_of(model):
            tasks.insert(0, self.logic.start("inflate", surface=model, **options))
        yield tasks
        model = result_of(tasks[-1])["surface"]
        if "inflated" not in mrml.results_of(model):
            yield self.logic.start("inflate", surface=model, **options)
        self.choose("surfaceNode", model)
        self.choose("distortion_mappedNode", self.results()[_MAPS[command]])
        self._fill_in()
        yield []
        self._show_map(_MAPS[command])

    def _show_map(self, role: str) -> None:
        if role == "inflated":
            self._show(1.0)
        else:
            self._settings.put("towardsChoice", role)
            self._show(2.0, role)

    def _show(self, position: float, towards: str | None = None, seen: str = "lateral") -> None:
        self.logic.morph(self.result, position, towards or self._towards())
        self._present(seen)

    def _morph(self, position: float, towards: str) -> None:
        """Morph the surface, keeping the direction that it is seen from."""
        hidden = not mrml.is_visible(mrml.drawn(self.result))
        shown = self.logic.morph(self.result, position, towards)
        if hidden:
            self._present()
        else:
            display.frame([shown])

    def _position(self) -> float:
        return display.morph_state(self.result)[0] if self.result else 0.0

    def _towards(self) -> str:
        present = display.morph_state(self.result)[1] if self.result else None
        wanted = [present, self._settings.get("towardsChoice", None), "flat", "sphere"]
        return next((role for role in wanted if role in self.results()), "sphere")

    def _cuts(self) -> list[Node]:
        cuts = self.logic.cuts(self.result) if self.result else []
        stand_in = self.results().get(f"{mrml.MORPH} cuts")
        return [stand_in] if cuts and stand_in and mrml.drawn(self.result) is not self.result else cuts

    def _toggle_cuts(self) -> None:
        for node in self._cuts():
            mrml.set_shown(node, self.form.value("cutsFlag"))

    def _clicked(self, place: Floats, in_slice: bool) -> None:
        if in_slice or self.result is None:
            return
        shown = mrml.drawn(self.result)
        if not mrml.is_visible(shown):
            return
        (vertex,) = display.vertices_under(self.result, place[None])
        if np.linalg.norm(mrml.world_points(shown)[vertex] - place) < _NEAR_MM:
            folded = mrml.world_points(self.result)[vertex]
            display.jump_slices(self.result, folded)
            name = mrml.shown_overlay(shown)
            value = f"; {name} {mrml.overlay_of(self.result, name)[vertex]:.3g}" if name else ""
            if not self.busy:
                self._status.show(f"Vertex {vertex} at RAS {', '.join(f'{x:.1f}' for x in folded)} mm{value}.")

    def _refresh_results(self) -> None:
        form, model, results = self.form, self.result, self.results()
        own_row = any(field.stem == "surface" for field in self.tasks.fields[self.tasks.chosen])
        for name in ("shownLabel", "shownNode"):
            form.set(name, "visible", not own_row)
        form.hide_nodes("shownNode", self._parts)
        form.set_value("shownNode", model)
        position = float(self._position())  # the map on view may have been deleted since
        form.set("morphSlider", "maximum", 2.0 if results.keys() & {"sphere", "flat"} else max(position, 1.0))
        form.set_value("morphSlider", position)
        form.set("morphSlider", "enabled", "inflated" in results)
        for role in ("folded", *_MAPS.values()):
            form.set(f"{role}Button", "enabled", model is not None)
        cuts = self._cuts()
        for name in ("cutsFlag", "reflattenButton"):
            form.set(name, "enabled", bool(cuts))
        form.set_value("cutsFlag", any(map(mrml.is_visible, cuts)))
        list_overlays(form, model)
        self._list_threshold()

    def _list_threshold(self) -> None:
        name = self.result and mrml.shown_overlay(mrml.drawn(self.result))
        values = mrml.overlay_of(mrml.drawn(self.result), name) if name else np.zeros(0)
        largest = float(np.abs(values[np.isfinite(values)]).max(initial=0)) if values.dtype.kind == "f" else 0.0
        self.form.set("thresholdSlider", "enabled", largest > 0)
        decimals = max(2 - math.floor(math.log10(largest or 1)), 0)
        self.form.set("thresholdSlider", "decimals", decimals)
        self.form.set("thresholdSlider", "singleStep", 10.0**-decimals)
        self.form.set("thresholdSlider", "maximum", round(largest or 1.0, decimals))
        self.form.set_value("thresholdSlider", display.threshold_of(self.result) if self.result else 0.0)


def _pial_of(white: Node | None) -> Node | None:
    """Return the pial surface that was made with a white one, or that is named like it."""
    if white is None or "white" not in white.GetName():
        return white and white.GetNodeReference(PIAL)
    name = white.GetName().replace("white", "pial")
    return white.GetNodeReference(PIAL) or next((x for x in mrml.all_nodes(MODEL) if x.GetName() == name), None)
