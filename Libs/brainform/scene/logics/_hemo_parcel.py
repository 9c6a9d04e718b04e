"""HemoParcel on a scene."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from brainform.io.images import read_image
from brainform.scene import nodes as mrml
from brainform.scene.display import colour_by, label_colour, label_table, show_overlay
from brainform.scene.logics._call import Accepts, Call, node_in
from brainform.scene.logics._logic import Logic, load_tables, written
from brainform.scene.logics._task import Finish, Result
from brainform.scene.nodes import LABEL_MAP, MODEL, SEGMENTATION, SEQUENCE, TABLE, VOLUME, Node
from brainform.shared import InputError

_MOST_CURVES = 8


class HemoParcelLogic(Logic):
    """Hemodynamic parcels and responses. Maps are volumes named as the command's files are.

    For series on a mesh, they are overlays of the model "surface" instead.
    """

    _COMMANDS = ("parcellate", "jde")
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
        """The maps "levels_<condition>", "activation_<condition>", "time_to_peak" and "width", the tables
        "hrfs", "hrfs_sd" and "hrf_summary", and the plot chart "chart".
        """
        return self.start("jde", bold=bold, events=events, parcellation=parcellation, **arguments).wait()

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
            nodes.update(load_tables(owner, files.values()))
            return {**nodes, "chart": self.plot(owner)}

        return finish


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


def _add_parcels(path: Path) -> Node:
    image = read_image(path)
    labels = np.nan_to_num(image.data).astype(np.int32)
    parcels = mrml.set_image(mrml.add_in_folder(LABEL_MAP, "Parcels"), labels, image.affine)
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
            display.SetApplyThreshold(low == 0)  # zero is outside the mask, or a parcel without a response
    return nodes


def _load_overlays(model: Node, files: dict[str, Path]) -> Node:
    surface = mrml.surface_of(model)
    for name, path in files.items():
        if name.endswith(".gii"):
            mrml.set_overlay(model, name.rsplit(".", 2)[0], mrml.read_values(path, surface))
    return model
