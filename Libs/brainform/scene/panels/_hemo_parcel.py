"""HemoParcel's panel."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import ClassVar

import qt

from brainform.scene.display import show_chart, show_in_slices, show_overlay, show_table
from brainform.scene.logics import HemoParcelLogic, Result
from brainform.scene.nodes import MODEL, VOLUME, Node, is_a, overlay_names, proxy_of, results_of
from brainform.scene.panels._panel import Panel
from brainform.scene.panels._runner import Steps, result_of
from brainform.shared import InputError

_NEEDED = {"plot": "hrf_summary table", "table": "hrf_summary table", "clusters": "clusters table", "report": "report"}


class HemoParcelPanel(Panel):
    LOGIC = HemoParcelLogic
    TASKS: ClassVar = {
        "Parcels and their responses": ("parcellate", "jde"),
        "Parcels only": ("parcellate",),
        "Responses of given parcels": ("jde",),
        "A subject of fMRIPrep's": ("hemo",),
    }
    LEADING = ("hemo_subject", "hemo_task", "hemo_space")

    @property
    def _parcels(self) -> Node | None:
        return self.form.value("parcelsNode")

    def _results(self) -> dict[str, Node]:
        return results_of(self._parcels) if self._parcels else {}

    def _connect(self) -> None:
        self.on("mapChoice", self._show_map)
        self.on("plotButton", self._plot)
        self.on("tableButton", lambda: show_table(self._results()["hrf_summary table"]))
        self.on("clustersButton", lambda: show_table(self._results()["clusters table"]))
        self.on("reportButton", lambda: _browse(self._results()["report"].GetText()))

    def _sample(self) -> None:
        sequence, events = self.logic.sample()
        self.choose("boldNode", sequence)
        self.choose("eventsNode", events)
        if proxy := proxy_of(sequence):
            show_in_slices(proxy)

    def _apply(self) -> Steps:
        steps = [(command, self.arguments(command)) for command in self.commands]  # as they are now
        made: dict[str, object] = {}
        for command, given in steps:
            yield (task := self.logic.start(command, **{**given, **made}))
            owner = self._show(result_of(task))
            made = (
                {"surface": owner, "parcellation": (owner, "parcels")}
                if is_a(owner, MODEL)
                else {"parcellation": owner}
            )

    def _show(self, result: Result) -> Node:
        owner = result.nodes.get("parcels") or result["surface"]
        self.choose("parcelsNode", owner)
        if not is_a(owner, MODEL):
            self.choose("jde_parcellationNode", owner)
            show_in_slices(owner)
        if "chart" in result.nodes:
            self.choose("mapChoice", "time_to_peak")
            self._show_map()
            show_chart(result["chart"])
        return owner

    def _show_map(self) -> None:
        name = self.form.value("mapChoice")
        if is_a(self._parcels, MODEL):
            for model in filter(None, [self._parcels, self._results().get("right")]):
                show_overlay(model, name)
        elif name in self._results():
            unit = " (s)" if name in ("time_to_peak", "width") else ""
            show_in_slices(self._results()[name], legend=name.replace("_", " ") + unit)

    def _plot(self) -> None:
        words = re.split(r"[,\s]+", self.form.value("plotText").strip())
        if not all(word.isdecimal() for word in words if word):
            raise InputError("the parcels to plot are not whole numbers", "Give numbers such as 3, 7")
        show_chart(self.logic.plot(self._parcels, [int(word) for word in words if word]))

    def _refresh_results(self) -> None:
        results = self._results()
        volumes = sorted(role for role, node in results.items() if node.IsA(VOLUME))
        self.form.set_items("mapChoice", overlay_names(self._parcels) if is_a(self._parcels, MODEL) else volumes)
        for button, role in _NEEDED.items():
            self.form.set(f"{button}Button", "enabled", role in results)


def _browse(html: str) -> None:
    (path := Path(tempfile.mkdtemp(prefix="BrainForm-")) / "report.html").write_text(html, encoding="utf-8")
    if not qt.QDesktopServices.openUrl(qt.QUrl.fromLocalFile(str(path))):
        raise InputError("no browser could be started", "Open this file in one", path)
