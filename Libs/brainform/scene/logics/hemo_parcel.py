"""HemoParcel on a scene."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from brainform.commands.declaration import Summary
from brainform.io.bold.grayordinates import read_cifti_cortex
from brainform.io.images.image import read_image
from brainform.io.surfaces.surface import read_surface
from brainform.provenance.outputs import Kind
from brainform.scene import nodes as mrml
from brainform.scene.display import LEVEL_UNIT, colour_volume, label_colour, map_title, show_overlay
from brainform.scene.logics.call import Accepts, Call, Written, node_in
from brainform.scene.logics.logic import Logic, add_label_map, load_tables
from brainform.scene.logics.studies import load_report
from brainform.scene.logics.task import Loading, Nodes, Result
from brainform.scene.nodes import LABEL_MAP, MODEL, SEGMENTATION, SEQUENCE, TABLE, VOLUME, Node
from brainform.utils.errors import InputError
from brainform.utils.hemisphere import Hemisphere

_MAX_CURVES, _MAX_MAPS = 8, 400
_FOR_GROUPS = re.compile(r"([lr]h\.)?(unshrunk|variance)_")
_MAIN = re.compile(r"([lr]h\.)?(parcels|weights|time_to_peak|width|levels_|contrast_)")


class HemoParcelLogic(Logic):
    """Hemodynamic parcellation and joint detection-estimation (JDE) of task fMRI, on MRML nodes.

    Each analysis runs in another process, and its method waits for the result. `start` runs one without waiting, and
    describes how nodes, segments, overlays and files are given.

    Maps are volumes that are named as the command's files are. For a series on a mesh, they are overlays of the model
    ``"surface"`` instead. Unshrunk estimates and variances are only written to the folder ``output``, and so are all
    but the levels, contrasts and timing where there are over 400 maps.
    """

    _COMMANDS = ("parcellate", "jde", "hemo", "compare", "classify")
    _ACCEPTS: ClassVar = {
        "bold": Accepts((SEQUENCE,)),
        "events": Accepts((TABLE,)),
        "confounds": Accepts((TABLE,)),
        "surface": Accepts((MODEL,)),
        "mask": Accepts((VOLUME, SEGMENTATION)),
        "parcellation": Accepts((LABEL_MAP, MODEL), overlay=True),
    }

    def sample(self) -> tuple[Node, Node]:
        """Add a synthetic BOLD run to the scene.

        Returns
        -------
        bold : vtkMRMLSequenceNode
            The run, on a grid of 24 by 24 by 1 voxels with four territories of different HRFs.
        events : vtkMRMLTableNode
            Its events.
        """
        return mrml.add_run()

    def parcellate(self, bold: Any, events: Any, **arguments: Any) -> Result:
        """Divide a run into parcels that each share a hemodynamic response function (HRF).

        Parameters
        ----------
        bold : vtkMRMLSequenceNode or path-like, or a list of them
            The BOLD series of each run.
        events : vtkMRMLTableNode or path-like, or a list of them
            The events of each run, with onsets and durations in seconds.
        **arguments
            The other files and options of ``brainform parcellate``, with underscores in their names.

        Returns
        -------
        Result
            The new label map ``"parcels"``, and the volumes ``"weights"``, ``"t_<condition>"`` and ``"features_<n>"``.

        Raises
        ------
        InputError
            If an input or option cannot be used. `start` and `Task.poll` list the other failures.

        Warns
        -----
        BrainFormWarning
            For each warning of the analysis.
        """
        return self.start("parcellate", bold=bold, events=events, **arguments).wait()

    def jde(self, bold: Any, events: Any, parcellation: Any, **arguments: Any) -> Result:
        """Estimate each parcel's HRF, and each voxel's response level and activation.

        Parameters
        ----------
        bold : vtkMRMLSequenceNode or path-like, or a list of them
            The BOLD series of each run.
        events : vtkMRMLTableNode or path-like, or a list of them
            The events of each run, with onsets and durations in seconds.
        parcellation : vtkMRMLLabelMapVolumeNode, tuple or path-like
            The parcels. On a mesh, give ``(model, "parcels")``.
        **arguments
            The other files and options of ``brainform jde``, with underscores in their names.

        Returns
        -------
        Result
            Maps such as ``"levels_<condition>"``, ``"activation_<condition>"`` and ``"time_to_peak"``; the tables
            ``"hrfs"``, ``"hrfs_sd"``, ``"hrf_summary"`` and ``"clusters"``; the plot chart ``"chart"``; and
            ``"report"``, a text node of HTML.

        Raises
        ------
        InputError
            If an input or option cannot be used. `start` and `Task.poll` list the other failures.

        Warns
        -----
        BrainFormWarning
            For each warning of the analysis.
        """
        return self.start("jde", bold=bold, events=events, parcellation=parcellation, **arguments).wait()

    def hemo(self, derivatives: Any, **arguments: Any) -> Result:
        """Run `parcellate` and `jde` on a subject in fMRIPrep's output folder.

        Parameters
        ----------
        derivatives : path-like
            fMRIPrep's output folder.
        **arguments
            The other files and options of ``brainform hemo``, with underscores in their names.

        Returns
        -------
        Result
            The nodes of both analyses. With two hemispheres, the left is the model ``"surface"`` and the other is
            ``"right"``. Of CIFTI data, only the cortex is shown. With ``by_session``, these are the first
            session's, and each session has its own too, such as ``"ses-pre parcels"``.

        Raises
        ------
        InputError
            If an input or option cannot be used. `start` and `Task.poll` list the other failures.

        Warns
        -----
        BrainFormWarning
            For each warning of the analysis.
        """
        return self.start("hemo", derivatives=derivatives, **arguments).wait()

    def plot(self, parcellation: Node, parcels: Sequence[int] = (), uncertainty: bool = False) -> Node:
        """Plot the HRFs that `jde` estimated.

        Parameters
        ----------
        parcellation : vtkMRMLNode
            The label map or model that holds the parcels.
        parcels : sequence of int, optional
            The parcels to plot. By default, up to eight with the strongest evidence of a response.
        uncertainty : bool, default=False
            Whether to draw a dashed band two standard deviations to either side of each curve.

        Returns
        -------
        vtkMRMLPlotChartNode
            The parcellation's chart, whose earlier curves are replaced.

        Raises
        ------
        InputError
            If no HRFs have been estimated, or a parcel does not exist.
        """
        results = mrml.results_of(parcellation)
        if not {"hrfs table", "hrf_summary table"} <= results.keys():
            raise InputError("these parcels have no HRFs yet", "Estimate their responses", parcellation.GetName())
        summary = mrml.columns_of(results["hrf_summary table"])
        unknown = set(parcels) - set(summary["parcel"])
        if unknown:
            raise InputError(f"there is no parcel {min(unknown)}", "Give numbers from the label map")
        strongest = np.argsort(-summary["log_odds"], kind="stable")[:_MAX_CURVES]
        responding = [k for k in strongest if summary["responds"][k] == "yes"] or strongest
        chart = mrml.result_node(parcellation, "HRFs", "vtkMRMLPlotChartNode")
        for series in [chart.GetNthPlotSeriesNode(k) for k in range(chart.GetNumberOfPlotSeriesNodes())]:
            mrml.remove_node(series)
        chart.RemoveAllPlotSeriesNodeIDs()
        numbers = list(map(int, parcels if len(parcels) else sorted(summary["parcel"][responding])))
        bands = _bands(parcellation, numbers) if uncertainty and "hrfs_sd table" in results else None
        for number in numbers:
            chart.AddAndObservePlotSeriesNodeID(_add_curve(results["hrfs table"], number).GetID())
            if bands:
                band = _add_curve(bands, number)
                band.SetName("± 2 SD")
                band.SetLineStyle(band.LineStyleDash)
                band.SetLineWidth(1)
                chart.AddAndObservePlotSeriesNodeID(band.GetID())
        chart.SetTitle(_describe(summary, numbers[0]) if uncertainty and len(numbers) == 1 else "Hemodynamic responses")
        chart.SetTitleFontSize(16)
        chart.SetAxisTitleFontSize(13)
        chart.SetLegendFontSize(12)
        chart.SetXAxisTitle("Time (s)")
        chart.SetYAxisTitle("Response (peak 1)")
        return chart

    def _load_parcellate(self, call: Call, summary: Summary) -> Loading:
        files = call.written(summary)
        if "surface" in call.given:
            model = _load_overlays(call.model("surface"), files, summary)
            show_overlay(model, "parcels")
            return {"surface": model}
        return (yield from _load_maps(_add_parcels(files["parcels.nii.gz"]), files, summary))

    def _load_jde(self, call: Call, summary: Summary) -> Loading:
        files = call.written(summary)
        if "surface" in call.given:
            owner = _load_overlays(call.model("surface"), files, summary)
            nodes = {"surface": owner}
        else:
            owner = node_in(call.given["parcellation"]) or _add_parcels(call.files["parcellation"][0])
            nodes = yield from _load_maps(owner, files, summary)
        return {**nodes, **self._load_responses(owner, files)}

    def _load_hemo(self, call: Call, summary: Summary) -> Loading:
        files = call.written(summary)
        if "sessions" not in summary:
            return (yield from self._load_subject(files, summary))
        nodes: Nodes = {}
        for session, own in summary["sessions"].items():
            loaded = yield from self._load_subject(files.within(session), own)
            nodes = loaded | nodes | {f"{session} {name}": node for name, node in loaded.items()}
        return nodes

    def _load_subject(self, files: Written, summary: Summary) -> Loading:
        if "meshes" not in summary:
            owner = _add_parcels(files["parcels.nii.gz"], f"{summary['subject']} {summary['task']} parcels")
            nodes = yield from _load_maps(owner, files, summary)
        else:
            nodes = _load_hemispheres(summary, files)
            owner = nodes["surface"]
        return {**nodes, **self._load_responses(owner, files)}

    def _load_responses(self, owner: Node, files: Written) -> dict[str, Node]:
        return {**load_tables(owner, files), "report": load_report(owner, files), "chart": self.plot(owner)}


def _add_curve(table: Node, parcel: int) -> Node:
    series = mrml.add_node("vtkMRMLPlotSeriesNode", "HRF")
    series.SetName(f"Parcel {parcel}")  # the legend shows it, so it gets no suffix
    series.SetAndObserveTableNodeID(table.GetID())
    series.SetPlotType(series.PlotTypeScatter)
    series.SetMarkerStyle(series.MarkerStyleNone)
    series.SetXColumnName("time")
    series.SetYColumnName(f"parcel_{parcel}")
    series.SetColor(*(0.8 * np.array(label_colour(parcel))))  # darker, to stand out on white
    return series


def _bands(owner: Node, parcels: list[int]) -> Node:
    """Return a table of uncertainty bands. Each column runs along the upper bound and back along the lower."""
    means, errors = (mrml.columns_of(mrml.results_of(owner)[f"{name} table"]) for name in ("hrfs", "hrfs_sd"))
    columns = {"time": np.r_[means["time"], means["time"][::-1]]}
    for name in [f"parcel_{number}" for number in parcels]:
        columns[name] = np.r_[means[name] + 2 * errors[name], (means[name] - 2 * errors[name])[::-1]]
    return mrml.set_columns(mrml.result_node(owner, "bands table", TABLE), columns)


def _describe(summary: dict[str, Any], parcel: int) -> str:
    row = {name: values[list(summary["parcel"]).index(parcel)] for name, values in summary.items()}
    if row["responds"] != "yes":
        return f"Parcel {parcel} shows no response"
    return f"Parcel {parcel} peaks at {row['time_to_peak_s']:.1f} s (SD {row['time_to_peak_sd_s']:.2g} s)"


def _add_parcels(path: Path, name: str = "Parcels") -> Node:
    return add_label_map(name, read_image(path))


def _level_unit(summary: dict[str, Any]) -> str:
    return "%" if summary.get("level_unit") == "percent" else "data units"


def _maps_to_show(files: Written, *kinds: Kind) -> dict[str, Path]:
    """Leave out the maps that are for group tests and, of very many conditions, all but their levels."""
    maps = {name: path for name, path in files.of_kind(*kinds).items() if not _FOR_GROUPS.match(name)}
    return maps if len(maps) <= _MAX_MAPS else {name: path for name, path in maps.items() if _MAIN.match(name)}


def _load_maps(parcels: Node, files: Written, summary: dict[str, Any]) -> Loading:
    nodes = {"parcels": parcels}
    for name, path in _maps_to_show(files, Kind.IMAGE).items():
        image, stem = read_image(path), name.removesuffix(".nii.gz")
        layers = np.moveaxis(image.data.reshape(*image.data.shape[:3], -1), 3, 0).astype(np.float32)
        for number, values in enumerate(layers, 1):
            role = stem if len(layers) == 1 else f"{stem}_{number}"
            nodes[role] = mrml.set_image(mrml.result_node(parcels, role, VOLUME), replace(image, data=values))
            colour_volume(nodes[role], values, map_title(role, _level_unit(summary)))
        yield
    return nodes


def _load_overlays(model: Node, files: Written, summary: dict[str, Any], prefix: str = "") -> Node:
    model.SetAttribute(LEVEL_UNIT, _level_unit(summary))
    surface = mrml.surface_of(model)
    for name, path in _maps_to_show(files, Kind.OVERLAY, Kind.LABELS).items():
        if name.startswith(prefix):
            mrml.load_overlay(model, name.removeprefix(prefix).rsplit(".", 2)[0], path, surface)
    return model


def _load_hemispheres(summary: dict[str, Any], files: Written) -> dict[str, Node]:
    nodes: dict[str, Node] = {}
    dense = {name: read_cifti_cortex(path) for name, path in _maps_to_show(files, Kind.CIFTI).items()}
    meshes = {side: summary["meshes"][side.letter] for side in Hemisphere if side.letter in summary["meshes"]}
    for side, mesh in meshes.items():
        name = f"{summary['subject']} {summary['task']} {side.prefix}"
        if nodes:
            model = nodes["right"] = mrml.result_node(nodes["surface"], "right", MODEL)
            model.SetName(name)
        else:
            model = nodes["surface"] = mrml.add_in_folder(MODEL, name)
        mrml.set_surface(model, read_surface(mesh))
        _load_overlays(model, files, summary, f"{side.prefix}.")
        for file, sides in dense.items():
            if side.letter in sides:
                values = sides[side.letter].astype(int if ".dlabel." in file else float)
                mrml.set_overlay(model, file.rsplit(".", 2)[0], values[:, 0] if values.shape[1] == 1 else values)
        show_overlay(model, "parcels")
    return nodes
