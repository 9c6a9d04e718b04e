"""HemoParcel's panel."""

from __future__ import annotations

import re
from typing import ClassVar

import numpy as np

from brainform.scene import display
from brainform.scene import nodes as mrml
from brainform.scene.logics import HemoParcelLogic, Result, node_in
from brainform.scene.nodes import MODEL, SEQUENCE, TABLE, VOLUME, Node
from brainform.scene.panels.mirrors import NONE
from brainform.scene.panels.offers import Offer
from brainform.scene.panels.panel import Panel
from brainform.scene.panels.runner import Steps, result_of
from brainform.scene.panels.study import STUDY_TASKS
from brainform.utils.arrays import Floats
from brainform.utils.errors import InputError

_NEEDED = {"plot": "hrf_summary table", "table": "hrf_summary table", "clusters": "clusters table"}
_NEAR_MM = 5.0  # of a click to a vertex


class HemoParcelPanel(Panel):
    """The panel that parcellates a run, estimates its responses, and shows maps and HRFs."""

    LOGIC = HemoParcelLogic
    TASKS: ClassVar = {
        "Parcels and their responses": ("parcellate", "jde"),
        "Parcels only": ("parcellate",),
        "Responses of given parcels": ("jde",),
        "A subject of fMRIPrep's": ("hemo",),
        **STUDY_TASKS,
    }
    LEADING = ("hemo_subject", "hemo_task", "hemo_space", "parcellate_jde_mask", "parcellate_mask", "jde_mask")
    RESULT = "parcelsNode"
    OFFERS: ClassVar = {"boldNode": Offer((SEQUENCE,)), "eventsNode": Offer((TABLE,), "events")}

    def _models(self) -> list[Node]:
        if not mrml.is_a(self.result, MODEL):
            return []
        right = self.results().get("right")
        return [self.result, right] if right else [self.result]

    def _connect(self) -> None:
        self.on("mapChoice", lambda: self._show_map(self.form.value("mapChoice")))
        self.on("plotButton", self._plot)
        self.on("tableButton", lambda: display.show_table(self.results()["hrf_summary table"]))
        self.on("clustersButton", lambda: display.show_table(self.results()["clusters table"]))

    def _sample(self) -> None:
        sequence, events = self.logic.sample()
        self.choose("boldNode", sequence)
        self.choose("eventsNode", events)
        display.show_run(sequence)

    def _apply(self) -> Steps:
        steps = [(command, self.tasks.arguments(command)) for command in self.commands]  # as they are now
        parcels: dict[str, object] = {}
        for command, given in steps:
            task = self.logic.start(command, **{**given, **parcels})
            yield task
            owner = self._take(result_of(task))
            on_mesh = mrml.is_a(owner, MODEL)
            parcels = {"surface": owner, "parcellation": (owner, "parcels")} if on_mesh else {"parcellation": owner}
        run = node_in(given.get("bold"))
        scan = mrml.proxy_of(run) if run else None
        if scan:
            display.set_scan(scan)
        self._present()

    def _take(self, result: Result) -> Node:
        owner = result.nodes.get("parcels") or result["surface"]
        self.choose("parcelsNode", owner)
        if not mrml.is_a(owner, MODEL):
            self.choose("jde_parcellationNode", owner)
        return owner

    def _maps(self) -> list[str]:
        if self._models():
            return mrml.overlay_names(self.result)
        return sorted(role for role, node in self.results().items() if node.IsA(VOLUME))

    def _present(self) -> None:
        self._show_map("time_to_peak" if "time_to_peak" in self._maps() else "parcels")
        if self._models():
            mrml.set_shown(self.result, True)
            display.show_models(self.result, chart=self.results().get("HRFs"))
        else:
            display.fit_slices(self.result)

    def _show_map(self, name: str) -> None:
        for model in reversed(self._models()):
            display.show_overlay(model, name if name in mrml.overlay_names(model) else None)
        if self.result and not self._models():
            results = self.results()
            display.show_volumes(mapped=results.get(name), labels=self.result, chart=results.get("HRFs"))

    def _plot(self) -> None:
        words = [word for word in re.split(r"[,\s]+", self.form.value("plotText")) if word]
        if not all(word.isdecimal() for word in words):
            raise InputError("the parcels to plot are not whole numbers", "Give numbers such as 3, 7")
        display.show_chart(self.logic.plot(self.result, list(map(int, words)), uncertainty=len(words) == 1))

    def _clicked(self, place: Floats, in_slice: bool) -> None:
        parcel = self._parcel_at(place, in_slice) if "hrf_summary table" in self.results() else 0
        if parcel:
            self.choose("plotText", str(parcel))
            self._plot()

    def _parcel_at(self, place: Floats, in_slice: bool) -> int:
        """Return the number of the parcel that was clicked, or 0 if there is none."""
        if in_slice and not self._models():
            image = mrml.image_of(self.result)
            voxel = np.linalg.solve(image.affine, [*place, 1])[:3].round().astype(int)
            return int(image.data[tuple(voxel)]) if ((voxel >= 0) & (voxel < image.data.shape)).all() else 0
        hits = []
        for model in [model for model in self._models() if not in_slice and "parcels" in mrml.overlay_names(model)]:
            (vertex,) = display.vertices_under(model, place[None])
            gap = np.linalg.norm(mrml.world_points(mrml.drawn(model))[vertex] - place)
            hits.append((gap, int(mrml.overlay_of(model, "parcels")[vertex])))
        return min(hits)[1] if hits and min(hits)[0] < _NEAR_MM else 0

    def _refresh_results(self) -> None:
        results = self.results()
        if self._models():
            shown = mrml.shown_overlay(mrml.drawn(self.result))
        else:
            shown = next((role for role, node in results.items() if node in display.maps_on_view()), None)
        self.form.set_items("mapChoice", [NONE, *self._maps()])
        self.form.set_value("mapChoice", shown or NONE)
        self.form.set("mapChoice", "enabled", self.result is not None)
        for button, role in _NEEDED.items():
            self.form.set(f"{button}Button", "enabled", role in results)
