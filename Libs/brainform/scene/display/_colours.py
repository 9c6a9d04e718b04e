"""Colour tables and legends. The tables are saved with the scene, and need no file of Slicer's."""

from __future__ import annotations

import colorsys
import re

import numpy as np
import slicer
from vtkmodules.vtkCommonDataModel import vtkDataObject

from brainform.scene.nodes import Node, add_node, all_nodes, is_ours, overlay_of, stamp
from brainform.shared import Array, Floats

_RAMPS = {
    "rising": [(0.99, 0.95, 0.75), (0.98, 0.68, 0.3), (0.82, 0.27, 0.33), (0.42, 0.15, 0.5), (0.1, 0.1, 0.35)],
    "signed": [(0.13, 0.3, 0.7), (0.5, 0.7, 0.9), (0.95, 0.95, 0.95), (0.96, 0.6, 0.4), (0.7, 0.1, 0.15)],
    "grey": [(0.9, 0.9, 0.9), (0.3, 0.3, 0.3)],
}
_UNITS = {"per_mm": "1/mm", "mm": "mm", "mm2": "mm2", "pct": "%", "deg": "degrees", "log2": "log2", "s": "s"}
_KIND = "BrainForm.Colours"


def title_of(name: str) -> str:
    """A label for a name: depth_mm gives Depth (mm)."""
    found = re.fullmatch(rf"(.+?)_({'|'.join(_UNITS)})", name)
    words = (f"{found[1]} ({_UNITS[found[2]]})" if found else name).replace("_", " ")
    words = re.sub(r"\b(tr|sd|hrf|bold)\b", lambda word: word[0].upper(), words)
    return "BIDS task" if name == "task" else words[:1].upper() + words[1:]  # a panel has a Task of its own


def label_colour(label: int) -> tuple[float, float, float]:
    """Hues a golden angle apart, so that labels with near numbers differ most."""
    return colorsys.hsv_to_rgb(label * 0.381966 % 1, 0.5 + 0.2 * (label % 3), 0.95 - 0.15 * (label % 2))


def label_table(highest: int, *, clear_zero: bool) -> Node:
    count = 256 * (highest // 256 + 1)
    colours = np.array([(0.85, 0.85, 0.85, float(not clear_zero))] + [(*label_colour(k), 1) for k in range(1, count)])
    return _table(f"{'parcels' if clear_zero else 'regions'} {count}", colours)


def colour_by(display: Node, values: Array, *, grey: bool = False) -> tuple[float, float]:
    """Give `display` a ramp that suits `values`, and return the range for it. Signed values centre on 0."""
    finite = values[np.isfinite(values)].astype(float)
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    signed = low < -1e-3 * abs(high)
    ramp = "grey" if grey else "signed" if signed else "rising"
    anchors = np.array(_RAMPS[ramp])
    steps = np.linspace(0, len(anchors) - 1, 256)
    channels = [np.interp(steps, np.arange(len(anchors)), channel) for channel in anchors.T]
    display.SetAndObserveColorNodeID(_table(ramp, np.column_stack([*channels, np.ones(256)])).GetID())
    if signed:
        reach = float(np.percentile(np.abs(finite[finite != 0]), 99))
        return -reach, reach
    # A few extreme values, such as those at the end of a cut, must not wash out the rest.
    return 0.0, min(high, 1.5 * float(np.percentile(finite[finite > 0], 99))) if finite.size and high > 0 else 1.0


def show_overlay(model: Node, name: str | None) -> None:
    """Colour the model by an overlay, with a legend; or, for None, plainly."""
    model.CreateDefaultDisplayNodes()
    display, title = model.GetDisplayNode(), None
    if name is not None:
        values = overlay_of(model, name)
        display.SetActiveScalar(name, vtkDataObject.POINT)
        if values.dtype.kind in "iu":
            display.SetAndObserveColorNodeID(label_table(min(int(values.max()), 65535), clear_zero=False).GetID())
            display.SetScalarRangeFlag(display.UseColorNodeScalarRange)
        else:
            display.SetScalarRangeFlag(display.UseManualScalarRange)
            display.SetScalarRange(*colour_by(display, values, grey=name == "sulc_mm"))
            title = title_of(name)
    display.SetScalarVisibility(name is not None)
    show_legend(model, title)


def _table(kind: str, colours: Floats) -> Node:
    table = next((node for node in all_nodes("vtkMRMLColorTableNode") if node.GetAttribute(_KIND) == kind), None)
    if table is None:
        table = add_node("vtkMRMLColorTableNode", f"BrainForm {kind}")
        table.SetAttribute(_KIND, kind)
        table.SetTypeToUser()
        table.SetHideFromEditors(False)  # hidden nodes are left out of the Save dialog
        modifying = table.StartModify()
        table.SetNumberOfColors(len(colours))
        for index, colour in enumerate(colours):
            table.SetColor(index, str(index), *colour)
        table.EndModify(modifying)
    table.GetLookupTable().SetNanColor(0.6, 0.6, 0.6, 1.0)
    return table


def show_legend(node: Node, title: str | None) -> None:
    """Legends share one place in a view, so ours for other nodes of the kind are hidden. None hides this one."""
    for legend in filter(is_ours, all_nodes("vtkMRMLColorLegendDisplayNode")):
        shown = legend.GetDisplayableNode()
        if shown is node or (title and shown is not None and shown.IsA(node.GetClassName())):
            legend.SetVisibility(False)
    if title:
        legend = stamp(slicer.vtkSlicerColorLogic.AddDefaultColorLegendDisplayNode(node))
        legend.SetTitleText(title)
        legend.SetUseColorNamesForLabels(False)
        legend.SetLabelFormat("%.3g")
        legend.SetVisibility(True)
