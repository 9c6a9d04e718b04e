"""HemoParcel on a scene."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from brainform.io.bold import read_cifti_cortex
from brainform.io.images import read_image
from brainform.io.surfaces import read_surface
from brainform.scene import nodes as mrml
from brainform.scene.display import colour_by, label_colour, label_table, show_overlay
from brainform.scene.logics._call import Accepts, Call, node_in
from brainform.scene.logics._logic import Logic, load_tables, written
from brainform.scene.logics._task import Finish, Result
from brainform.scene.nodes import LABEL_MAP, MODEL, SEGMENTATION, SEQUENCE, TABLE, TEXT, VOLUME, Node
from brainform.shared import InputError

_MOST_CURVES = 8
_PREFIXES = {"L": "lh.", "R": "rh."}


class HemoParcelLogic(Logic):
    """Hemodynamic parcels and responses. Maps are volumes named as the command's files are.

    For series on a mesh, they are overlays of the model "surface" instead.
    """

    _COMMANDS = ("parcellate", "jde", "hemo")
    _ACCEPTS: ClassVar = {
        "bold": Accepts((SEQUENCE,)),
        "events": Accepts((TABLE,)),
        "confounds": Accepts((TABLE,)),
        "surface": Accepts((MODEL,)),
        "mask": Accepts((VOLUME, SEGMENTATION)),
        "parcellation": Accepts((LABEL_MAP, MODEL), overlay=True),
    }

    def sample(self) -> tuple[Node, Node]:
        """Add a synthetic BOLD sequence and the table of its events to the scene."""
        return mrml.add_run()

    def parcellate(self, bold: Any, events: Any, **arguments: Any) -> Result:
        """A new label map "parcels", and "weights", "t_<condition>" and the features. Give lists for several runs."""
        return self.start("parcellate", bold=bold, events=events, **arguments).wait()

    def jde(self, bold: Any, events: Any, parcellation: Any, **arguments: Any) -> Result:
        """Maps such as "levels_<condition>", "activation_<condition>" and "time_to_peak", the tables "hrfs",
        "hrfs_sd", "hrf_summary" and "clusters", the plot chart "chart", and "report", a text node of HTML.
        """
        return self.start("jde", bold=bold, events=events, parcellation=parcellation, **arguments).wait()

    def hemo(self, derivatives: Any, **arguments: Any) -> Result:
        """What `parcellate` and `jde` give, for a subject in fMRIPrep's output folder.

        With both hemispheres, the left one is the model "surface" and the other "right". Of CIFTI, the cortex is shown.
        """
        return self.start("hemo", derivatives=derivatives, **arguments).wait()

    def plot(self, parcellation: Node, parcels: Sequence[int] = ()) -> Node:
        """The chart of these parcels' HRFs after `jde`; by default the eight that respond most surely."""
        results = mrml.results_of(parcellation)
        if not {"hrfs table", "hrf_summary table"} <= results.keys():
            raise InputError("these parcels have no HRFs yet", "Estimate their responses", parcellation.GetName())
        summary = mrml.columns_of(results["hrf_summary table"])
        for number in set(parcels) - set(summary["parcel"]):
            raise InputError(f"there is no parcel {number}", "Give numbers from the label map")
        surest = np.argsort(-summary["log_odds"], kind="stable")[:_MOST_CURVES]
        responding = [k for k in surest if summary["responds"][k] == "yes"] or surest
        chart = mrml.result_node(parcellation, "HRFs", "vtkMRMLPlotChartNode")
        for series in [chart.GetNthPlotSeriesNode(k) for k in range(chart.GetNumberOfPlotSeriesNodes())]:
            mrml.remove_node(series)
        chart.RemoveAllPlotSeriesNodeIDs()
        for number in map(int, parcels if len(parcels) else sorted(summary["parcel"][responding])):
            chart.AddAndObservePlotSeriesNodeID(_add_curve(results["hrfs table"], number).GetID())
        chart.SetTitle("Hemodynamic responses")
        chart.SetXAxisTitle("Time (s)")
        chart.SetYAxisTitle("Response (peak 1)")
        return chart

    def _plan_parcellate(self, call: Call) -> Finish:
        call.output("output")

        def finish(summary: dict[str, Any]) -> dict[str, Node]:
            files = written(summary)
            if "surface" in call.given:
                model = _load_overlays(call.model("surface"), files)
                show_overlay(model, "parcels")
                return {"surface": model}
            parcels = _add_parcels(files.pop("parcels.nii.gz"))
            return {"parcels": parcels, **_load_maps(parcels, files)}

        return finish

    def _plan_jde(self, call: Call) -> Finish:
        call.output("output")

        def finish(summary: dict[str, Any]) -> dict[str, Node]:
            files = written(summary)
            if "surface" in call.given:
                nodes = {"surface": (owner := _load_overlays(call.model("surface"), files))}
            else:
                owner = node_in(call.given["parcellation"]) or _add_parcels(call.files["parcellation"][0])
                nodes = {"parcels": owner, **_load_maps(owner, files)}
            return {**nodes, **self._load_responses(owner, files)}

        return finish

    def _plan_hemo(self, call: Call) -> Finish:
        call.output("output")

        def finish(summary: dict[str, Any]) -> dict[str, Node]:
            files = written(summary)
            if "meshes" not in summary:
                owner = _add_parcels(files.pop("parcels.nii.gz"), f"{summary['subject']} {summary['task']} parcels")
                return {"parcels": owner, **_load_maps(owner, files), **self._load_responses(owner, files)}
            nodes = _load_hemispheres(summary, files)
            return {**nodes, **self._load_responses(nodes["surface"], files)}

        return finish

    def _load_responses(self, owner: Node, files: dict[str, Path]) -> dict[str, Node]:
        report = mrml.result_node(owner, "report", TEXT)
        report.SetText(files["report.html"].read_text(encoding="utf-8"))
        return {**load_tables(owner, files.values()), "report": report, "chart": self.plot(owner)}


def _add_curve(table: Node, parcel: int) -> Node:
    series = mrml.add_node("vtkMRMLPlotSeriesNode", "HRF")
    series.SetName(f"Parcel {parcel}")  # the legend shows it, so it gets no suffix
    series.SetAndObserveTableNodeID(table.GetID())
    series.SetPlotType(series.PlotTypeScatter)
    series.SetMarkerStyle(series.MarkerStyleNone)
    series.SetXColumnName("time")
    series.SetYColumnName(f"parcel_{parcel}")
    series.SetColor(*label_colour(parcel))
    return series


def _add_parcels(path: Path, name: str = "Parcels") -> Node:
    image = read_image(path)
    labels = np.nan_to_num(image.data).astype(np.int32)
    parcels = mrml.set_image(mrml.add_in_folder(LABEL_MAP, name), labels, image.affine)
    parcels.GetDisplayNode().SetAndObserveColorNodeID(label_table(int(labels.max()), clear_zero=True).GetID())
    return parcels


def _load_maps(parcels: Node, files: dict[str, Path]) -> dict[str, Node]:
    nodes = {}
    for name, path in files.items():
        if not name.endswith(".nii.gz"):
            continue
        image, stem = read_image(path), name.removesuffix(".nii.gz")
        layers = np.moveaxis(image.data.reshape(*image.data.shape[:3], -1), 3, 0).astype(np.float32)
        for number, values in enumerate(layers, 1):
            role = stem if len(layers) == 1 else f"{stem}_{number}"
            nodes[role] = mrml.set_image(mrml.result_node(parcels, role, VOLUME), values, image.affine)
            display = nodes[role].GetDisplayNode()
            display.SetAutoWindowLevel(False)
            display.SetInterpolate(False)
            low, high = colour_by(display, values)
            display.SetWindowLevelMinMax(low, high)
            display.SetThreshold(1e-6, float(np.finfo(np.float32).max))
            display.SetApplyThreshold(low == 0)  # zero is outside the mask, or stands for none
    return nodes


def _load_overlays(model: Node, files: dict[str, Path]) -> Node:
    surface = mrml.surface_of(model)
    for name, path in files.items():
        if name.endswith(".gii"):
            mrml.set_overlay(model, name.rsplit(".", 2)[0], mrml.read_values(path, surface))
    return model


def _load_hemispheres(summary: dict[str, Any], files: dict[str, Path]) -> dict[str, Node]:
    nodes: dict[str, Node] = {}
    dense = {name: read_cifti_cortex(path) for name, path in files.items() if name.endswith(".nii")}
    for side, mesh in summary["meshes"].items():
        prefix, name = _PREFIXES[side], f"{summary['subject']} {summary['task']} {_PREFIXES[side][:2]}"
        if nodes:
            model = nodes["right"] = mrml.result_node(nodes["surface"], "right", MODEL)
            model.SetName(name)
        else:
            model = nodes["surface"] = mrml.add_in_folder(MODEL, name)
        mrml.set_surface(model, read_surface(mesh))
        _load_overlays(model, {x.removeprefix(prefix): path for x, path in files.items() if x.startswith(prefix)})
        for file, sides in dense.items():
            if side in sides:
                values = sides[side].astype(int if ".dlabel." in file else float)
                mrml.set_overlay(model, file.rsplit(".", 2)[0], values[:, 0] if values.shape[1] == 1 else values)
        show_overlay(model, "parcels")
    return nodes
