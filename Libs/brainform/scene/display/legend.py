"""The one legend: a small bar at the head of one view."""

from __future__ import annotations

import numpy as np
import slicer

from brainform.scene import nodes as mrml
from brainform.scene.display.window import view_size
from brainform.scene.nodes import MODEL, VOLUME, Node

_LEGEND = "vtkMRMLColorLegendDisplayNode"
_TITLE, _TICKS, _OF = "BrainForm.LegendTitle", "BrainForm.LegendTicks", "BrainForm.LegendOf"
_HEIGHT, _GAP, _TICK, _DIGIT = 80, 5, 76, 9.8  # in pixels; a space is half as wide as a digit


def legend_share(view: Node | None) -> float:
    """Of the view's height."""
    return min(_HEIGHT / view_size(view)[1], 0.3)


def set_legend(node: Node, title: str | None, ticks: int) -> None:
    """Say what the legend of the node's present colouring is, for whenever it is on view."""
    display = node.GetDisplayNode()
    for key, value in ((_TITLE, title or ""), (_TICKS, str(ticks)), (_OF, display.GetActiveScalarName() or "")):
        display.SetAttribute(key, value)


def has_legend(node: Node) -> bool:
    return _legend_of(node) is not None


def _legend_of(node: Node) -> tuple[str, int] | None:
    """None too if the model has been coloured otherwise since."""
    display = node.GetDisplayNode()
    if display is not None and display.GetAttribute(_TICKS) is None:  # an older scene has only the legend itself
        legend = slicer.vtkSlicerColorLogic.GetColorLegendDisplayNode(node) if mrml.is_a(node, MODEL, VOLUME) else None
        titled = legend and mrml.is_ours(legend) and (node.IsA(VOLUME) or mrml.shown_overlay(node))
        return (legend.GetTitleText(), legend.GetNumberOfLabels()) if legend and titled else None
    if display is None or not display.GetAttribute(_TITLE):
        return None
    same = display.GetScalarVisibility() and display.GetActiveScalarName() == display.GetAttribute(_OF)
    return (display.GetAttribute(_TITLE), int(display.GetAttribute(_TICKS))) if same or node.IsA(VOLUME) else None


def hide_stale_legends() -> None:
    """Those whose model was coloured in another module, or whose map has left the slices, as when a scan is loaded."""
    views = mrml.all_nodes("vtkMRMLSliceCompositeNode")
    layers = {name for view in views for name in (view.GetForegroundVolumeID(), view.GetBackgroundVolumeID())}
    for legend in filter(mrml.is_ours, mrml.all_nodes(_LEGEND)):
        node = legend.GetDisplayableNode() if legend.GetVisibility() else None
        if node and (not _legend_of(node) or (node.IsA(VOLUME) and views and node.GetID() not in layers)):
            legend.SetVisibility(False)


def show_legend(node: Node | None) -> None:
    """Draw this node's legend, if it has one, in one view, and hide every other that is ours."""
    stated = node and _legend_of(node)
    for legend in filter(mrml.is_ours, mrml.all_nodes(_LEGEND)):
        if not stated or legend.GetDisplayableNode() is not node:
            legend.SetVisibility(False)
    if not node or not stated:
        return
    view, (title, ticks) = mrml.first_node("vtkMRMLSliceNode" if node.IsA(VOLUME) else "vtkMRMLViewNode"), stated
    size = legend_share(view), min(ticks * _TICK / view_size(view)[0], 0.9)
    # Slicer makes the text as large as fits between two ticks, so only padding sets its size.
    display = node.GetDisplayNode()
    ends = (display.GetWindowLevelMin(), display.GetWindowLevelMax()) if node.IsA(VOLUME) else display.GetScalarRange()
    digits = max(len(f"{tick:.6g}") for tick in np.linspace(ends[0], ends[1], ticks).round(12))
    padding = " " * max(round(_TICK / _DIGIT - digits), 1)
    labels = f"{padding}%.6g{padding}"
    legend = slicer.vtkSlicerColorLogic.GetColorLegendDisplayNode(node)
    now = legend and (legend.GetTitleText(), legend.GetNumberOfLabels(), legend.GetLabelFormat(), legend.GetSize())
    spaced = legend and legend.GetLabelTextProperty().GetLineOffset()  # a scene file does not keep this
    if now == (title, ticks, labels, size) and spaced and legend.GetVisibility():
        return
    legend = mrml.stamp(slicer.vtkSlicerColorLogic.AddDefaultColorLegendDisplayNode(node))
    with mrml.changing(legend):
        legend.RemoveAllViewNodeIDs()
        if view is not None:
            legend.AddViewNodeID(view.GetID())
        legend.SetTitleText(title)
        legend.SetNumberOfLabels(ticks)
        legend.SetUseColorNamesForLabels(False)
        legend.SetLabelFormat(labels)
        legend.SetOrientation(legend.Horizontal)
        legend.SetSize(*size)
        legend.SetPosition(0.5, 0.99)
        for text, gaps in ((legend.GetLabelTextProperty(), 1), (legend.GetTitleTextProperty(), 2)):
            text.SetLineOffset(gaps * _GAP)
            text.SetFontSize(15)
            text.SetFontFamilyToArial()
            text.SetBold(False)
            text.SetItalic(False)
            text.SetShadow(True)
        legend.SetVisibility(True)


def refit_legend() -> None:
    """After its view has changed size."""
    for legend in filter(mrml.is_ours, mrml.all_nodes(_LEGEND)):
        if legend.GetVisibility():
            show_legend(legend.GetDisplayableNode())
